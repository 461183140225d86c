from planner.cli import common


def optimize(
    case: common.CaseArgument,
    settings: common.SetOption = None,
    seed: common.SeedOption = 1,
    as_json: common.JsonOption = False,
    out: common.OutOption = None,
    lang: common.LangOption = common.Lang.en,
) -> None:
    """Which size, windows and reserve share give the highest NPV?"""
    loaded = common.load(case, settings, out, writes=["case.toml"])

    from planner.studies.optimize import optimize

    with common.progress_bar(lang.value) as progress:
        result = optimize(loaded, seed=seed, progress=progress)
    common.deliver_station(result, lang.value, as_json, out)
