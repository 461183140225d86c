from typing import Annotated, Any

import typer

from planner.cli import common
from planner.errors import InputError
from planner.text import say


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def inspect(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help='A file, a folder, or a pattern such as "*.csv".')
    ],
    quantity: Annotated[
        str | None,
        _option("load|output|price", "What the file holds; by default what it says.", "--as"),
    ] = None,
    column: Annotated[str | None, _option("NAME", "The column of values.")] = None,
    sheet: Annotated[str | None, _option("NAME", 'A sheet of a workbook; "*" joins all.')] = None,
    where: Annotated[
        list[str] | None,
        _option("COLUMN=VALUE", "Keep only these rows; * stands for anything. Repeatable."),
    ] = None,
    unit: Annotated[
        str | None, _option("UNIT", "Such as kW, MWh, CNY/kWh or EUR/MWh.", "--unit")
    ] = None,
    year: Annotated[int | None, _option("YEAR", "Read only this year.", "--year")] = None,
    decimal: Annotated[str | None, _option("MARK", '"." or ",", if it is in doubt.')] = None,
    dates: Annotated[
        str | None, _option("ORDER", "day-first, month-first or year-first, if it is in doubt.")
    ] = None,
    stamps: Annotated[
        str | None, _option("start|end", "Which end of its interval each time marks.")
    ] = None,
    timezone: Annotated[
        str | None, _option("ZONE", "The local clock, such as Europe/Berlin, for times in UTC.")
    ] = None,
    cumulative: Annotated[
        bool | None,
        typer.Option(
            "--cumulative/--not-cumulative",
            help="Whether the values are a meter's running total.",
            show_default=False,
        ),
    ] = None,
    multiplier: Annotated[
        str | None, _option("NUMBER|COLUMN", "The meter's ratio, by which to multiply.")
    ] = None,
    as_json: common.JsonOption = False,
    out: common.OutOption = None,
    lang: common.LangOption = common.Lang.en,
) -> None:
    """How was this data file read? With --out, it is plotted too."""
    pairs = [each.partition("=") for each in where or ()]
    if wrong := [name for name, equals, _ in pairs if not equals]:
        raise InputError(
            say("--where {text}: write COLUMN=VALUE, such as Hub=North", text=text)
            for text in wrong
        )
    wanted: dict[str, list[str]] = {}
    for name, _, value in pairs:
        wanted.setdefault(name.strip(), []).append(value.strip())
    common.answer(
        "inspect",
        file,
        as_json,
        out,
        lang.value,
        quantity=quantity,
        column=column,
        sheet=sheet,
        where={name: each if len(each) > 1 else each[0] for name, each in wanted.items()},
        unit=unit,
        year=year,
        decimal=decimal,
        dates=dates,
        stamps=stamps,
        timezone=timezone,
        cumulative=cumulative,
        multiplier=multiplier,
    )
