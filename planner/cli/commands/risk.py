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

    from planner.reports.risk import risk_report
    from planner.studies.executor import runs_folder
    from planner.studies.risk import risk

    with common.progress_bar(lang.value) as progress:
        result = risk(
            loaded,
            seed=seed,
            progress=progress,
            samples=samples,
            workers=workers,
            scheduler=scheduler,
            checkpoints=runs_folder(out),
        )
    common.deliver(result, risk_report(result, lang.value), as_json, out)
