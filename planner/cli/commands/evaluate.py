from planner.cli import common


def evaluate(
    case: common.CaseArgument,
    settings: common.SetOption = None,
    seed: common.SeedOption = 1,
    as_json: common.JsonOption = False,
    out: common.OutOption = None,
    lang: common.LangOption = common.Lang.en,
) -> None:
    """What is this fixed design worth?"""
    loaded = common.load(case, settings, out, writes=["case.toml"])
    common.answer("evaluate", loaded, as_json, out, lang.value)
