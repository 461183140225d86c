from typing import Annotated

import typer

from planner.cli import common


def wind(
    case: common.CaseArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=FROM:TO:COUNT",
            help="Find the switch points along this input. Give two for a map of the winner.",
        ),
    ] = None,
    settings: common.SetOption = None,
    seed: common.SeedOption = 1,
    as_json: common.JsonOption = False,
    out: common.OutOption = None,
    lang: common.LangOption = common.Lang.en,
) -> None:
    """Should a wind farm own storage, lease it, or do without?

    For the best price under a cap, add --set prices.cap_per_mwh=CAP. For the papers' algebra,
    add --set reading=published.
    """
    loaded = common.load(case, settings, out)
    common.answer("wind", loaded, as_json, out, lang.value, vary=vary, seed=seed)
