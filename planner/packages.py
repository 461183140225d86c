"""The packages that are installed beside this one, under names that a user's file may also have."""

import sys
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path

HOME = Path(__file__).absolute().parent.parent
CODE = ("algorithms", "costmodels", "planner")


def bundled() -> dict[str, Path]:
    """Each bundled case's file, by name. Not imported by name, which a user's cases.py may take."""
    spec = spec_from_file_location("bundled_cases", HOME / "cases" / "__init__.py")
    assert spec and spec.loader
    spec.loader.exec_module(cases := module_from_spec(spec))
    return cases.bundled()


def location(name: str) -> Path:
    """The folder, or the lone file, that `import name` gives. It may be a copy of the user's."""
    found = getattr(sys.modules.get(name), "__file__", None)
    path = Path(found or getattr(find_spec(name), "origin", None) or HOME / name)
    return path.parent if path.stem == "__init__" else path


def check_not_hidden() -> None:
    for name in CODE:
        if (own := location(name)).resolve() != (HOME / name).resolve():
            raise ImportError(
                f"{own} hides Storage Planner's own package {name!r}; rename it, "
                f"such as to my_{own.name}"
            ) from None
