"""What the page calls things, and how users' text stays text."""

import html
import logging
import re

from planner.reports.render.language import Language, catalogue
from planner.text import printable, say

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
}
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


def failure(error: Exception) -> str:
    """For a fault of ours, which must not cost the form. Its traceback goes to the terminal."""
    logging.getLogger("planner.web").error("The planner itself failed", exc_info=error)
    return say("The planner itself failed: {error}", error=f"{type(error).__name__}: {error}")


def literal(text: str) -> str:
    """For a widget's label or help, where Streamlit would render Markdown, links and LaTeX."""
    # Escapes alone stop neither emoji codes nor bare links, which are found after they are read.
    joined = re.sub(r"([:@])(?=\S)|(?<=www)(\.)", "\\g<0>\u2060", printable(text))
    return re.sub(r"[\\`*_\[\]<>$~|&#]", r"\\\g<0>", joined)


def tag(name: str, text: str, style: str = "") -> str:
    """An HTML element that holds nothing but this text."""
    attribute = f' class="{style}"' if style else ""
    return f"<{name}{attribute}>{html.escape(printable(text))}</{name}>"
