"""Storage Planner. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from planner.packages import check_not_hidden as _check_not_hidden
from planner.questions import STUDIES as _STUDIES

__version__ = "1.1.0"

_HOMES = {
    "InputError": "errors",
    "load_case": "case.loader",
    "problem": "studies.compare.problem",
    **{name: f"studies.{study.home}" for name, study in _STUDIES.items()},
}
__all__ = [*_HOMES]

if TYPE_CHECKING:  # What editors see. A test keeps it in step with `__all__`.
    from planner.case.loader import load_case as load_case
    from planner.errors import InputError as InputError
    from planner.studies.compare.problem import problem as problem
    from planner.studies.compare.study import compare as compare
    from planner.studies.critical.study import critical as critical
    from planner.studies.evaluate import evaluate as evaluate
    from planner.studies.inspect import inspect as inspect
    from planner.studies.learn import learn as learn
    from planner.studies.optimize import optimize as optimize
    from planner.studies.pareto.study import pareto as pareto
    from planner.studies.risk.study import risk as risk
    from planner.studies.share.study import share as share
    from planner.studies.sweep import sweep as sweep
    from planner.studies.wind.study import wind as wind
else:  # Imported on first use, so that the command line starts at once.

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'planner' has no attribute {name!r}")
        try:
            # Noted now, since a notebook may outlive an edit or an upgrade.
            import_module("planner.runs.checkpoints").running_code()
            return getattr(import_module(f"planner.{_HOMES[name]}"), name)
        except Exception:  # A user's module of the same name may raise anything.
            _check_not_hidden()
            raise


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
