import logging
from typing import Annotated

import typer

from planner.cli import common
from planner.text import say


def pareto(
    case: common.CaseArgument,
    against: Annotated[
        str, typer.Option(metavar="AIM", help="investment, payback or peak_reduction.")
    ] = "investment",
    points: Annotated[int, typer.Option(metavar="N", help="The most designs to report.")] = 12,
    seeds: Annotated[int, typer.Option(metavar="N", help="Runs with each survival.")] = 3,
    budget: Annotated[
        int | None,
        typer.Option(metavar="EVALUATIONS", help="For each run; by default it suits the case."),
    ] = None,
    settings: common.SetOption = None,
    seed: common.SeedOption = 1,
    workers: common.WorkersOption = None,
    scheduler: common.SchedulerOption = None,
    as_json: common.JsonOption = False,
    out: common.OutOption = None,
    lang: common.LangOption = common.Lang.en,
) -> None:
    """What is the trade-off between NPV and investment, payback or peak reduction?"""
    loaded = common.load(case, settings, out)
    result = common.answer(
        "pareto",
        loaded,
        as_json,
        out,
        lang.value,
        against=against,
        points=points,
        seeds=seeds,
        budget=budget,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
    )
    if out is not None and (stale := out / f"point-{len(result.points) + 1}.toml").exists():
        logging.getLogger("planner").warning(
            say(
                "{file} and any later points there are of an earlier front, not this one.",
                file=stale,
            )
        )
