from typing import Annotated

import typer

from planner.cli import common


def sweep(
    case: common.CaseArgument,
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=FROM:TO:COUNT", help="An input and its values. Give one or two."),
    ],
    optimize: Annotated[
        bool, typer.Option("--optimize", help="Search again at every point, holding no design.")
    ] = False,
    settings: common.SetOption = None,
    seed: common.SeedOption = 1,
    workers: common.WorkersOption = None,
    scheduler: common.SchedulerOption = None,
    as_json: common.JsonOption = False,
    out: common.OutOption = None,
    lang: common.LangOption = common.Lang.en,
) -> None:
    """How does the answer move with one or two inputs?"""
    loaded = common.load(case, settings, out, writes=["sweep.csv"])
    common.answer(
        "sweep",
        loaded,
        as_json,
        out,
        lang.value,
        vary=vary,
        optimize=optimize,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
    )
