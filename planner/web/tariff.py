"""Time-of-use periods as a coloured grid to paint on, with their prices, and a pasted table."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st
from pydantic import TypeAdapter, ValidationError

from planner.case.clock import ALL_MONTHS
from planner.case.tariff import EnergyPeriod, EnergyPeriods
from planner.case.units import in_megawatts, rescale
from planner.days import month_name
from planner.errors import InputError
from planner.start.grid import LEVELS, Cell, Grid, level_name
from planner.start.project import with_table
from planner.start.tariff_table import TariffTable, read_tariff, rows_of
from planner.text import joined, say
from planner.web import widgets
from planner.web.cells import Form, remark
from planner.web.entries import Entry, entries_along
from planner.web.shapes import is_number

_MOST_PRICES = 10
_MOST_SLOTS = 96


def show_tariff(form: Form) -> bool:
    """Returns whether the periods can be edited here in full, without their table."""
    periods, is_whole = _periods(form), False
    if periods and len((grid := Grid.of(periods)).rows[0]) <= _MOST_SLOTS:
        weekend = Grid.of(periods, weekend=True)
        is_whole = grid == weekend and all(each.days == "all" for each in periods)
        is_whole = is_whole and len(grid.levels()) <= _MOST_PRICES
        if grid == weekend:
            _grid(form, grid, "", can_paint=is_whole)
        else:
            _grid(form, grid, say("Weekdays"), can_paint=False)
            _grid(form, weekend, say("Weekends"), can_paint=False)
        if is_whole:
            _prices(form, grid, periods)
    _paste(form)
    return is_whole


def _periods(form: Form) -> Sequence[EnergyPeriod]:
    try:
        given = in_megawatts(form.draft.get("tariff.periods"), [])
        return TypeAdapter(EnergyPeriods).validate_python(given)
    except ValidationError:  # Their table shows why.
        return ()


def _price_entry(form: Form, number: int) -> Entry:
    periods = entries_along(form.draft.schema, "tariff.periods", form.session.style)[-1][0]
    row = periods.inner(EnergyPeriod, f"[{number}]")
    return next(each for each in row if each.name == "price_per_mwh")


def _exponent(form: Form) -> int:
    """From money per MWh to the form's unit."""
    return -3 * form.session.style.prices_per_kw


def _grid(form: Form, grid: Grid, title: str, can_paint: bool) -> None:
    session, levels, entry = form.session, grid.levels(), _price_entry(form, 1)
    cells = list(levels)
    data = {
        "title": session.tidy(title),
        "months": [session.tidy(month_name(month)) for month in ALL_MONTHS],
        "rows": [[cells.index(cell) for cell in row] for row in grid.rows],
        "cells": [
            {
                "level": levels[cell],
                "tip": f"{cell.name} {entry.text(rescale(cell.price_per_mwh, _exponent(form)))} "
                + entry.unit,
            }
            for cell in cells
        ],
        "names": {level: level_name(level, session.lang).capitalize() for level in LEVELS},
        "hint": session.say("Choose a period, then drag over the grid.") if can_paint else "",
    }
    widgets.component(session, "tariff_grid", f"grid:{title}", data, partial(_paint, form))


def _paint(form: Form, stroke: Mapping[str, Any]) -> None:
    grid = Grid.of(_periods(form))  # Not the one drawn: a price may have been typed since.
    session, level, levels = form.session, stroke["level"], grid.levels()
    (first, last), (start, stop) = stroke["months"], stroke["slots"]
    name = level_name(level, session.lang)
    own = [cell for cell in (*grid.rows[first - 1], *levels) if levels[cell] == level]
    spare = session.places.get(f"price:{level}")
    if not own and spare is None:
        raise InputError(say("Give the price of {name} first, below the grid.", name=name))
    cell = own[0] if own else Cell(name, spare or 0.0)
    periods = grid.painted(range(first, last + 1), range(start, stop + 1), cell).periods()
    # A period that is painted over keeps its price, for when it is painted again.
    session.places |= {f"price:{levels[each]}": each.price_per_mwh for each in levels}
    table = TariffTable(periods, kept=tuple(each["name"] for each in periods))
    form.draft.document = with_table(form.draft.document, table)
    session.edition += 1


def _prices(form: Form, grid: Grid, periods: Sequence[EnergyPeriod]) -> None:
    levels = grid.levels()
    fields: list[tuple[str, Cell | None]] = []
    for level in LEVELS:
        fields += [(level, cell) for cell in levels if levels[cell] == level] or [(level, None)]
    for n, (level, cell) in enumerate(fields):
        if n % len(LEVELS) == 0:
            columns = st.columns(len(LEVELS))
        rows = [row for row, each in enumerate(periods, 1) if (each.name, each.price) == cell]
        title = level_name(level, form.session.lang).capitalize()
        if (namesakes := [each for each in fields[: n + 1] if each[0] == level])[1:]:
            title += f" {len(namesakes)}"
        with columns[n % len(LEVELS)]:
            _price(form, level, title, cell, [_price_entry(form, row) for row in rows])


def _price(form: Form, level: str, title: str, cell: Cell | None, entries: list[Entry]) -> None:
    """One field for all the periods that share a name and a price."""
    session, like, spare = form.session, _price_entry(form, 1), f"price:{level}"
    price = cell.price_per_mwh if cell else session.places.get(spare)

    def change(text: str) -> None:
        value = like.parse(text)
        if not is_number(value) and (value is not None or entries):
            raise InputError(
                say("Give a number without a unit, with a point for decimals: 1234.5.")
            )
        session.places[spare] = rescale(value, -_exponent(form))
        for entry in entries:
            form.draft.set(entry.key, value)

    key, text = f"price:{level}:{title}", like.text(rescale(price, _exponent(form)))
    options = {"placeholder": session.say("not used"), "autocomplete": "off"}
    widgets.bound(session, st.text_input, f"{title} ({like.unit})", key, text, change, **options)
    is_example = any(form.is_example(entry.key) for entry in entries)
    form.marked += [key] * is_example
    doubts = [doubt for entry in entries for doubt in form.doubts_at(entry.key)]
    remark(doubts or [form.example_mark] * is_example)


def _paste(form: Form) -> None:
    session = form.session

    def take() -> None:
        rows = rows_of(session.places.get("pasted", ""))
        table = read_tariff(rows, _periods(form), session.lang)
        form.draft.document = with_table(form.draft.document, table)
        session.places["pasted"] = ""
        session.places["kept"] = table.kept, form.draft.document

    with st.expander(session.say("Paste a table from Excel")):
        label = session.say(
            "A grid of months by hours, holding names such as peak or prices; or a row for each "
            "period, with its name, hours, price and any months; or just names and prices. Prices "
            "are per kWh unless a heading says MWh."
        )
        keep = partial(session.places.__setitem__, "pasted")
        widgets.bound(
            session, st.text_area, label, "pasted", session.places.get("pasted", ""), keep
        )
        widgets.button(session, session.say("Use this table"), "use-table", take)
    kept, document = session.places.get("kept", ((), None))
    if kept and document is form.draft.document:
        words = say(
            "The table has no price for {names}, which stays as it was.", names=joined(", ", kept)
        )
        widgets.write(session.tidy(words), "doubt")
