import os
from typing import Annotated

import typer

from algorithms.optimisers import TITLES
from planner.cli import common
from planner.errors import InputError
from planner.text import say


def compare(
    case: common.CaseArgument,
    algorithms: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help=f"By default all: {', '.join(TITLES)}. "
            "The first three may end in +station, for the station's own operators.",
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="Runs of each algorithm.")] = 10,
    budget: Annotated[
        int | None,
        typer.Option(metavar="EVALUATIONS", help="For each run; by default 25 generations' worth."),
    ] = None,
    scan: Annotated[
        bool, typer.Option("--scan", help="Also run the modified GA over a grid of r and k.")
    ] = False,
    settings: common.SetOption = None,
    seed: common.SeedOption = 1,
    workers: common.WorkersOption = None,
    scheduler: common.SchedulerOption = None,
    as_json: common.JsonOption = False,
    out: common.OutOption = None,
    lang: common.LangOption = common.Lang.en,
) -> None:
    """Which optimiser does best?

    CASE may also be a standard function: sphere, rosenbrock, rastrigin, ackley or griewank. It has
    10 dimensions, or as many as in rastrigin:20. bbob:8:20 is BBOB's function 8 in 20 dimensions.

    Or it may be a suite: stations, stations:200-209, bbob or bbob:1-5:20.
    """
    from planner.studies.compare.subjects import FAMILIES

    is_named = case.partition(":")[0] in FAMILIES and not _is_on_disk(case)
    subject = _named(case, settings) if is_named else common.load(case, settings, out)
    common.answer(
        "compare",
        subject,
        as_json,
        out,
        lang.value,
        algorithms=algorithms,
        seeds=seeds,
        budget=budget,
        scan=scan,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
    )


def _is_on_disk(case: str) -> bool:
    return os.path.isfile(case) or os.path.isfile(os.path.join(case, "case.toml"))


def _named(name: str, settings: list[str] | None) -> object:
    from planner.case.loader import Case
    from planner.case.overrides import parse_settings
    from planner.studies.compare.subjects import members

    if not settings:
        return name
    if not (cases := [each for each in members(name) if isinstance(each, Case)]):
        raise InputError(
            say("{name} is a standard function, and has no keys; leave --set out", name=name)
        )
    return [each.with_values(parse_settings(settings)) for each in cases]
