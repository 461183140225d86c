import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from planner.cli import common
from planner.errors import Fault, InputError
from planner.packages import bundled
from planner.text import say

if TYPE_CHECKING:
    from planner.case.loader import Case
    from planner.reports.render.language import Language


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the case.")],
    load: Annotated[str | None, _option("--load", "FILE", "The site's load.")] = None,
    kind: Annotated[
        str | None,
        _option(
            "--kind",
            "KIND",
            "factory, factory-solar, farm, independent or grid-side; by default what the files "
            "suggest.",
        ),
    ] = None,
    solar: Annotated[str | None, _option("--solar", "FILE", "A solar plant's output.")] = None,
    wind: Annotated[str | None, _option("--wind", "FILE", "A wind farm's output.")] = None,
    plant_kw: Annotated[
        float | None, _option("--plant-kw", "KW", "The size of that plant, if it is built.")
    ] = None,
    column: Annotated[str | None, _option("--column", "NAME", "The main file's column.")] = None,
    unit: Annotated[str | None, _option("--unit", "UNIT", "Its unit, such as kW.")] = None,
    tariff: Annotated[
        Path | None, _option("--tariff", "FILE", "A table of time-of-use periods and prices.")
    ] = None,
    prices: Annotated[str | None, _option("--prices", "FILE", "Market prices instead.")] = None,
    demand_charge: Annotated[
        float | None, _option("--demand-charge", "PRICE", "For each kW of a month's peak.")
    ] = None,
    transformer_kw: Annotated[
        float | None, _option("--transformer-kw", "KW", "The transformer or grid connection.")
    ] = None,
    installed_price: Annotated[
        float | None, _option("--installed-price", "PRICE", "For each kWh of storage, all in.")
    ] = None,
    discount_rate: Annotated[
        str | None, _option("--discount-rate", "RATE", "Such as 8% or 0.08.")
    ] = None,
    currency: Annotated[
        str | None, _option("--currency", "CODE", "By default that of the prices, or CNY.")
    ] = None,
    name: Annotated[str | None, _option("--name", "TEXT", "By default the file's name.")] = None,
    settings: common.SetOption = None,
    defaults: Annotated[
        bool, typer.Option("--defaults", help="Ask nothing; take examples for what is not given.")
    ] = False,
    source: Annotated[
        str | None,
        _option("--from", "NAME", "Copy a bundled case instead; jiangsu if no flag is given."),
    ] = None,
    lang: common.LangOption = common.Lang.en,
) -> None:
    """Start a project from your own data, or copy a bundled case to edit."""
    from planner.case.overrides import parse_settings
    from planner.cli.interview import Interview, rate
    from planner.start.kinds import DEMAND_CHARGE, DISCOUNT_RATE, INSTALLED_PRICE

    _refuse_to_overwrite(folder, ["case.toml"])
    files = {"site.load": load, "solar.output": solar, "wind.output": wind, "tariff.prices": prices}
    values = {
        "name": name,
        DEMAND_CHARGE: demand_charge,
        INSTALLED_PRICE: installed_price,
        DISCOUNT_RATE: None if discount_rate is None else rate(discount_rate),
    }
    interview = Interview(
        lang=lang.value,
        asks=not defaults and sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty(),
        kind=kind,
        files=_given(files),
        reading=_given({"column": column, "unit": unit}),
        currency=currency,
        tariff=tariff,
        limit_kw=transformer_kw,
        plant_kw=plant_kw,
        values=_given(values),
        settings=parse_settings(settings or ()),
    )
    if not interview.has_answers:
        _write(folder, *_bundled(source or "jiangsu"), lang.value, is_own=False)
    elif source is None:
        _write(folder, *interview.project(folder), lang.value, is_own=True)
    else:
        problem = say("copies a bundled case as it is; leave it out to start from your own data")
        raise InputError(Fault(problem, "--from"))


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _bundled(source: str) -> tuple[dict[str, bytes], "Case"]:
    from planner.case.loader import load_case

    names = bundled()
    if source not in names:
        problem = say("is {given!r}; give one of {names}", given=source, names=", ".join(names))
        raise InputError(Fault(problem, "--from"))
    case = load_case(names[source])
    home = case.source.path.parent
    files = {str(each.path.relative_to(home)): each.path.read_bytes() for each in case.sources[1:]}
    return files | {"case.toml": case.source.path.read_bytes()}, case


def _refuse_to_overwrite(folder: Path, names: list[str]) -> None:
    if taken := [folder / name for name in names if os.path.lexists(folder / name)]:
        problem = say("already exists; choose another folder")
        raise InputError(Fault(problem, file=str(path)) for path in taken)


def _write(
    folder: Path, files: dict[str, bytes], case: "Case", lang: "Language", is_own: bool
) -> None:
    from planner.case.loader import COMMANDS
    from planner.findings.notes import warnings_before_a_run
    from planner.reports.render.folder import write_files
    from planner.reports.render.terminal import literal
    from planner.reports.render.wording import wording_of

    w = wording_of(case, lang)
    warnings = warnings_before_a_run(case) if is_own else []
    read = {each.path for each in case.sources[1:]}  # The user's data may be in place already.
    files = {name: data for name, data in files.items() if (folder / name).resolve() not in read}
    _refuse_to_overwrite(folder, list(files))
    write_files(folder, files)
    for note in [note for note in case.notes if note not in warnings] * is_own:
        print(literal(w.label(note)))
    if case.example_values:
        print(w.say("Still example values, to be replaced with the project's own:"))
        print(*(f"  {w.key_name(key)}" for key in case.example_values), sep="\n")
    path = folder / "case.toml"
    command = f"planner {COMMANDS[case.spec.kind]} " + (
        f'"{path}"' if " " in str(path) else str(path)
    )
    command += " --lang zh" * (lang == "zh")
    print(
        w.say("Wrote {path}. Edit it, then run: {command}", path=path, command=command), flush=True
    )
    for note in warnings:
        print(literal(w.say("Warning: {note}", note=note)), file=sys.stderr)
