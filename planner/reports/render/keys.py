"""What readers call a case's keys, and their units. Reports and the web form both use these."""

import re
from collections.abc import Iterable

from pydantic import BaseModel

from planner.case.overrides import split_key
from planner.case.shapes import Shape, shapes_of
from planner.case.units import canonical
from planner.reports.render.language import Language, catalogue, currency_name

_SYMBOLS = {"mw": "MW", "mwh": "MWh", "kw": "kW", "kwh": "kWh", "kg": "kg", "tonnes": "t"}
_TIMES = {"hour": ("h", "h"), "day": ("day", "日"), "month": ("month", "月"), "year": ("yr", "年")}
_PLAIN_MONEY = ("fixed", "max_investment", "capacity_charge_per_month")
_UNIT = re.compile(r"(^|_)((kg|tonnes|mwh)_)?per_(mwh?|kg|hour)(_\w+)?$|_mwh?$")
# Where a key's own name says too little. The longest ending of a dotted key counts.
_LABELS = {
    "battery.power_mw": "Rated power",
    "battery.energy_mwh": "Rated energy",
    "round_trip_efficiency": "Round-trip efficiency",
    "behind_meter": "Behind the meter",
    "tariff.prices": "Price series",
    "urdb": "URDB rate",
    "tariff.changes": "Later tariffs",
    "spread_per_mwh": "Stretch to a spread of",
    "spread_anchor": "What holds still",
    "shift_per_mwh": "Shift all prices by",
    "demand_charges": "Demand charges by time of use",
    "per_mw_month": "Charge",
    "demand_window_minutes": "Demand window (minutes)",
    "ratchet.months": "Months looked back",
    "grid_charging": "May charge from the grid",
    "measured_mw": "Size of the measured plant",
    "per_mw": "By power",
    "per_mwh": "By energy",
    "per_mwh_discharged": "By energy discharged",
    "income": "Other income",
    "expenses": "Other expenses",
    "per_mw_year": "By power",
    "per_mwh_year": "By energy",
    "failures.per_year": "Failures a year",
    "every_years": "Every (years)",
    "learning": "Price of cells",
    "deferral": "Grid deferral",
    "avoided": "Fuel and emissions avoided",
    "kg_per_mwh": "Emitted",
    "income_rate": "Income tax",
    "min_dscr": "Least debt-service cover",
    "life_years": "Operating years",
    "regulation": "Frequency regulation",
    "performance": "Score K",
    "mileage_per_hour": "Mileage an hour",
    "reserve.days": "Days a year",
    "own": "Owning",
    "lease": "Leasing",
    "offpeak_ratio": "Off-peak ratio",
    "co2_tonnes_per_mwh": "CO₂",
    "sd": "SD",
    "by": "Choose by",
    "where": "Only rows where",
    "cumulative": "Meter's running total",
    "reserve.max_mw": "Most that the market takes",
    "regulation.max_mw": "Most that the market takes",
    "existing_mw": "Existing size",
    "new_mw": "New size",
    "replace_at_capacity": "Renew cells below",
    "end_of_life_capacity": "Health at end of life",
}
_PERIODS = {"尖": "sharp", "峰": "peak", "平": "flat", "谷": "valley", "深谷": "deep valley"}
_CHOICES = {".": "Point", ",": "Comma", "pert": "PERT"}


def key_label(key: str, lang: Language) -> str:
    """A key with no label of its own is named after itself, so a new one appears unaided."""
    parts = key.split(".")
    endings = [".".join(parts[n:]) for n in range(len(parts))]
    chinese = [catalogue().get(f"key:{each}") for each in endings] if lang == "zh" else []
    own = _UNIT.sub("", parts[-1]).replace("_", " ").capitalize()
    return next(filter(None, [*chinese, *map(_LABELS.get, endings)]), None) or re.sub(
        r"\b[Vv]at\b", "VAT", own
    )


def choice_label(value: str, lang: Language) -> str:
    english = _CHOICES.get(value) or value.replace("_", " ").capitalize()
    return catalogue().get(f"choice:{value}", english) if lang == "zh" else english


def period_label(name: str, lang: Language) -> str:
    """The usual names of a tariff's periods are translated, and any other is the user's own."""
    return (
        catalogue().get(f"period:{name.lower()}", name)
        if lang == "zh"
        else _PERIODS.get(name, name)
    )


def unit_of(name: str, currency: str, lang: Language) -> str:
    """The unit that a key's own name states, such as CNY/kW/month; empty if it states none."""
    if name == "mileage_per_hour":  # MW for each MW offered, and no price.
        return ""
    money = currency_name(currency, lang)
    above, _, below = name.partition("per_")
    symbol, words = _SYMBOLS.get(above.rstrip("_").rpartition("_")[2]), below.split("_")
    if words[0] not in (*_SYMBOLS, "hour"):
        return money if name in _PLAIN_MONEY else symbol or ""
    units = [_TIMES[w][lang == "zh"] if w in _TIMES else _SYMBOLS.get(w, w) for w in words]
    return "/".join([symbol or money, *(each for each in units if each != "discharged")])


def is_percent(name: str, shapes: Iterable[Shape]) -> bool:
    return name.endswith("_growth") or any(shape.is_fraction for shape in shapes)


def fields_along(schema: type[BaseModel], key: str) -> list[tuple[str, list[Shape]]]:
    """Each part of a dotted key, in MW, and what it may hold. A row's number or name holds none."""
    found: list[tuple[str, list[Shape]]] = []
    tables, is_row = [schema], False
    for part in split_key(key):
        name = canonical(part)[0]
        fields = [table.model_fields[name] for table in tables if name in table.model_fields]
        if is_row or not fields:
            found.append((part, []))
            is_row = False
            continue
        shapes = list(shapes_of(fields[0].annotation, fields[0].metadata))
        found.append((name, shapes))
        tables = [shape.table for shape in shapes if shape.table]
        is_row = any(shape.kind in ("rows", "keyed") for shape in shapes)
    return found


def path_labels(schema: type[BaseModel], key: str, lang: Language) -> list[str]:
    """A dotted key in words, from its section down."""
    labels: list[str] = []
    names: list[str] = []
    for name, shapes in fields_along(schema, key):
        if shapes:
            names.append(name)
            labels.append(key_label(".".join(names), lang))
        else:
            labels.append(" ".join([*(labels and [labels.pop()]), name]))
    return labels
