from pathlib import Path
from typing import Annotated

import typer

from planner.cli import common
from planner.errors import InputError
from planner.text import say


def learn(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="By year: cost, cumulative output, and any research."),
    ],
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=NAME", help="The heading of year, cost, output or research. Repeatable."
        ),
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet.")] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help='"." or ",", if the file leaves it in doubt.')
    ] = None,
    growth: Annotated[
        float | None,
        typer.Option(
            metavar="RATE", help="Future yearly growth of cumulative output, such as 0.2."
        ),
    ] = None,
    until: Annotated[
        int | None, typer.Option(metavar="YEAR", help="The last year to project.")
    ] = None,
    as_json: common.JsonOption = False,
    out: common.OutOption = None,
    lang: common.LangOption = common.Lang.en,
) -> None:
    """Which learning curve fits this cost history?"""
    pairs = [each.partition("=") for each in column or ()]
    if wrong := [role for role, _, name in pairs if not name]:
        raise InputError(
            say("--column {text}: write ROLE=NAME, such as cost=Price", text=text) for text in wrong
        )
    columns = {role.strip(): name for role, _, name in pairs}
    common.answer(
        "learn",
        file,
        as_json,
        out,
        lang.value,
        columns=columns,
        sheet=sheet,
        decimal=decimal,
        growth=growth,
        until=until,
    )
