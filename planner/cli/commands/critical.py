from typing import Annotated

import typer

from planner.cli import common


def critical(
    case: common.CaseArgument,
    solve: Annotated[
        str | None,
        typer.Option(metavar="KEY", help="Also find the break-even value of this numeric input."),
    ] = None,
    until: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="The last start year to try; by default 2035."),
    ] = None,
    settings: common.SetOption = None,
    seed: common.SeedOption = 1,
    as_json: common.JsonOption = False,
    out: common.OutOption = None,
    lang: common.LangOption = common.Lang.en,
) -> None:
    """At what spread of prices does it break even, and in which year should it be built?"""
    loaded = common.load(case, settings, out)
    common.answer("critical", loaded, as_json, out, lang.value, seed=seed, until=until, solve=solve)
