"""Storage Planner. Only the names in `__all__` are public."""

from importlib import import_module
from typing import Any

__version__ = "1.0.0"

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "InputError": "errors",
    "load_case": "case.loader",
    "evaluate": "studies.evaluate",
    "optimize": "studies.optimize",
    "critical": "studies.critical",
    "learn": "studies.learn",
    "compare": "studies.compare",
    "pareto": "studies.pareto",
    "sweep": "studies.sweep",
    "risk": "studies.risk",
    "wind": "studies.wind",
    "share": "studies.share",
    "inspect": "studies.inspect",
}
__all__ = [*_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'planner' has no attribute {name!r}")
    return getattr(import_module(f"planner.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
