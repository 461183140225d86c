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
) -> None:
    """How does the answer move with one or two inputs?"""
    loaded = common.load(case, settings, out, writes=["sweep.csv"])

    from planner.reports.sweep import sweep_report
    from planner.studies.executor import runs_folder
    from planner.studies.sweep import sweep

    with common.progress_bar() as progress:
        result = sweep(
            loaded,
            vary=vary,
            optimize=optimize,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            checkpoints=runs_folder(out),
            progress=progress,
        )
    common.deliver(result, sweep_report(result), as_json, out)
