"""Describe the public surface of the planner that is installed, as JSON data.

Only `import planner` and the command line are used, so this runs on any release.
"""

import csv
import inspect
import io
import json
import os
import re
import runpy
import sys
import tempfile
from collections.abc import Mapping
from contextlib import redirect_stdout
from pathlib import Path
from unittest import mock

import pandas as pd

import planner

HERE = Path(__file__).parent
STATION = "inputs/station.toml"
QUICK = {"workers": 1}

# Each run is a study, its input, and options that are both Python's keywords and the flags.
RUNS = {
    "evaluate": ("evaluate", "format-1-station/case.toml", {}),
    "evaluate-financed": ("evaluate", "format-1-financed/case.toml", {}),
    "optimize": ("optimize", STATION, {}),
    "critical": ("critical", STATION, {"solve": "costs.equipment.per_mwh", "until": 2026}),
    "learn": ("learn", "inputs/synthetic-cost-history.csv", {"growth": 0.2, "until": 2030}),
    "compare": (
        "compare",
        STATION,
        {"algorithms": "modified_ga,random", "seeds": 2, "budget": 100, "scan": True, **QUICK},
    ),
    "pareto": ("pareto", STATION, {"points": 3, "seeds": 2, "budget": 100, **QUICK}),
    "sweep": ("sweep", STATION, {"vary": ["finance.discount_rate=0.06:0.08:2"], **QUICK}),
    "sweep-optimize": (
        "sweep",
        STATION,
        {"vary": ["finance.discount_rate=0.06:0.08:2"], "optimize": True, **QUICK},
    ),
    "risk": ("risk", STATION, {"samples": 20, **QUICK}),
    "wind": ("wind", "format-1-wind/case.toml", {"vary": ["prices.thermal_per_mwh=400:1200:5"]}),
    "share": ("share", "format-1-shared/case.toml", {}),
    "inspect": ("inspect", "inputs/synthetic-load.csv", {}),
}

# Checkpoints may be deleted at any time, and the number of points on a front is the search's.
NOT_HELD = re.compile(r"runs/.*|\.planner-.*|point-(?!1\.toml).*")


def command_line(*arguments):
    """What `python -m planner` prints. It runs in this process, to import the libraries once."""
    with (
        mock.patch.object(sys, "argv", ["planner", *map(str, arguments)]),
        mock.patch.dict(os.environ),
        redirect_stdout(io.StringIO()) as printed,
    ):
        try:
            runpy.run_module("planner", run_name="__main__")
        except SystemExit as stop:
            assert not stop.code, f"planner {arguments} exited with {stop.code}"
    return printed.getvalue()


def help_entries(text, heading):
    """The entries under a heading of --help, as pairs of the term and its description."""
    section = re.search(rf"^{heading}:\n((?:  .*\n)+)", text, re.MULTILINE)
    entries = re.findall(r"^  (\S+(?: \S+)*)(.*(?:\n   .*)*)", section[1] if section else "", re.M)
    return [(term, " ".join(words.split())) for term, words in entries]


def command(*name):
    """A command's arguments in order and its flags, read from its help."""
    text = command_line(*name, "--help")
    usage = text.splitlines()[0].partition("[OPTIONS]")[2].split() if name else []
    flags = {}
    for term, words in help_entries(text, "Options"):
        spellings = re.findall(r"(?:^|(?<= ))--?[\w-]+", term)
        for spelling in spellings:
            flags[spelling] = {
                "takes_value": not term.endswith(spellings[-1]),
                "required": "required]" in words,
            }
    arguments = [{"name": word.strip("[]{}."), "required": word[0] != "["} for word in usage]
    return {"arguments": arguments, "flags": flags}


def parameters(function):
    def described(parameter):
        found = {"name": parameter.name, "kind": parameter.kind.name.lower()}
        if parameter.default is not parameter.empty:
            found["default"] = "a function" if callable(parameter.default) else parameter.default
        return found

    return [described(each) for each in inspect.signature(function).parameters.values()]


def kind_of(value):
    kinds = {
        "null": type(None),
        "boolean": bool,
        "number": int | float,
        "text": str,
        "list": list | tuple,
        "mapping": Mapping,
        "table": pd.DataFrame,
        "method": type(HERE.exists),
    }
    return next((name for name, kind in kinds.items() if isinstance(value, kind)), "object")


def json_keys(document):
    """The kinds of value at each path, such as `points[].metrics.npv`."""
    found = {}

    def visit(path, value):
        found.setdefault(path, set()).add(kind_of(value))
        if isinstance(value, dict):
            for key, each in value.items():
                visit(f"{path}.{key}", each)
        elif isinstance(value, list):
            for each in value:
                visit(f"{path}[]", each)

    for key, value in document.items():
        visit(key, value)
    return {path: " or ".join(sorted(kinds)) for path, kinds in found.items()}


def files_in(folder):
    """Each file, with its columns if it is a CSV."""

    def columns(path):
        with path.open(encoding="utf-8-sig", newline="") as file:
            return next(csv.reader(file))

    paths = {p.relative_to(folder).as_posix(): p for p in sorted(folder.rglob("*")) if p.is_file()}
    return {
        name: columns(path) if name.endswith(".csv") else []
        for name, path in paths.items()
        if not NOT_HELD.fullmatch(name)
    }


def from_command_line(run):
    """The JSON that a run prints, and the files that it writes."""
    study, path, options = RUNS[run]
    flags = []
    for name, given in options.items():
        for value in given if isinstance(given, list) else [given]:
            flags += [f"--{name}"] if value is True else [f"--{name}", value]
    with tempfile.TemporaryDirectory() as out:
        printed = command_line(study, HERE / path, *flags, "--json", "--out", out)
        return {"json": json_keys(json.loads(printed)), "files": files_in(Path(out))}


def from_python(run):
    """The public attributes of a run's result, with their keys, columns or parameters."""
    study, path, options = RUNS[run]
    subject = planner.load_case(HERE / path) if path.endswith(".toml") else HERE / path
    result = getattr(planner, study)(subject, **options)
    values = {name: getattr(result, name) for name in dir(result) if not name.startswith("_")}
    kinds = {name: kind_of(value) for name, value in values.items()}
    return {
        "attributes": kinds,
        "keys": {
            name: [*map(str, values[name])]
            for name, kind in kinds.items()
            if kind in ("mapping", "table")
        },
        "methods": {name: parameters(values[name]) for name in kinds if kinds[name] == "method"},
        "tables": {name: [*map(str, table)] for name, table in result.tables().items()},
        "to_dict": json_keys(result.to_dict()),
    }


def bundled_cases():
    listed = json.loads(command_line("cases", "--json"))
    return {"json": json_keys(listed), "kinds": {c["name"]: c["kind"] for c in listed["cases"]}}


def record():
    names = [name for name, _ in help_entries(command_line("--help"), "Commands")]
    studies = {run: from_command_line(run) | from_python(run) for run in RUNS}
    for found in studies.values():
        assert found.pop("to_dict") == found["json"]
    return {
        "root": command(),
        "commands": {name: command(name) for name in names},
        "functions": {name: parameters(getattr(planner, name)) for name in planner.__all__},
        "cases": bundled_cases(),
        "studies": studies,
    }


if __name__ == "__main__":
    print(json.dumps(record(), indent=1))
