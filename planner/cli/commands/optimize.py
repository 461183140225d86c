from planner.cli import common


def optimize(
    case: common.CaseArgument,
    settings: common.SetOption = None,
    seed: common.SeedOption = 1,
    as_json: common.JsonOption = False,
    out: common.OutOption = None,
) -> None:
    """Which size, windows and reserve share give the highest NPV?"""
    loaded = common.load(case, settings, out, writes=["case.toml"])

    from planner.reports.station.report import station_report
    from planner.studies.optimize import optimize

    with common.progress_bar() as progress:
        result = optimize(loaded, seed=seed, progress=progress)
    common.deliver(result, station_report(result), as_json, out)
