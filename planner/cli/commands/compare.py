import os
from typing import Annotated

import typer

from algorithms.optimisers import TITLES
from planner.cli import common
from planner.errors import InputError


def compare(
    case: common.CaseArgument,
    algorithms: Annotated[
        str | None, typer.Option(metavar="A,B", help=f"By default all: {', '.join(TITLES)}.")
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
) -> None:
    """Which optimiser does best?

    CASE may also be a standard function: sphere, rosenbrock, rastrigin, ackley or griewank. It has
    10 dimensions, or as many as in rastrigin:20.
    """
    from algorithms.functions import FUNCTIONS

    is_function = case.partition(":")[0] in FUNCTIONS and not os.path.isfile(case)
    if is_function and settings:
        raise InputError(f"{case} is a standard function, and has no keys; leave --set out")
    subject = case if is_function else common.load(case, settings, out)
    common.answer(
        "compare",
        subject,
        as_json,
        out,
        algorithms=algorithms,
        seeds=seeds,
        budget=budget,
        scan=scan,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
    )
