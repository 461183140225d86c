from typing import Annotated

import typer

from planner.cli import common


def risk(
    case: common.CaseArgument,
    samples: Annotated[int, typer.Option(metavar="N", help="Monte Carlo samples.")] = 1000,
    settings: common.SetOption = None,
    seed: common.SeedOption = 1,
    workers: common.WorkersOption = None,
    scheduler: common.SchedulerOption = None,
    as_json: common.JsonOption = False,
    out: common.OutOption = None,
    lang: common.LangOption = common.Lang.en,
) -> None:
    """What matters most, and how likely is a loss?"""
    loaded = common.load(case, settings, out)
    common.answer(
        "risk",
        loaded,
        as_json,
        out,
        lang.value,
        seed=seed,
        samples=samples,
        workers=workers,
        scheduler=scheduler,
    )
