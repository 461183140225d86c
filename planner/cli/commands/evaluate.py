from planner.cli import common


def evaluate(
    case: common.CaseArgument,
    settings: common.SetOption = None,
    seed: common.SeedOption = 1,
    as_json: common.JsonOption = False,
    out: common.OutOption = None,
) -> None:
    """What is this fixed design worth?"""
    loaded = common.load(case, settings, out, writes=["case.toml"])

    from planner.reports.station.report import station_report
    from planner.studies.evaluate import evaluate

    with common.progress_bar():
        result = evaluate(loaded)
    common.deliver(result, station_report(result), as_json, out)
