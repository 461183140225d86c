from typing import Annotated

import typer

from algorithms.optimisers import DEFAULT, TITLES
from planner.cli import common


def optimize(
    case: common.CaseArgument,
    settings: common.SetOption = None,
    algorithm: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"One of {', '.join(TITLES)}; by default {DEFAULT}."),
    ] = None,
    seed: common.SeedOption = 1,
    as_json: common.JsonOption = False,
    out: common.OutOption = None,
    lang: common.LangOption = common.Lang.en,
) -> None:
    """Which size, windows and reserve share give the highest NPV?"""
    loaded = common.load(case, settings, out, writes=["case.toml"])
    common.answer("optimize", loaded, as_json, out, lang.value, algorithm=algorithm, seed=seed)
