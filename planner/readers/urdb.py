"""A rate of the OpenEI Utility Rate Database, and which parts of it the planner leaves out."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.errors import Fault, InputError
from planner.readers.choices import quoted
from planner.readers.folder import DataFolder, Source, read_bytes
from planner.readers.reference import RateRef
from planner.readers.tables.decoding import decode
from planner.text import Text, say, warn

MAX_RATE_BYTES = 20 * 1024 * 1024

# The bulk download names some fields differently from the API.
_ALIASES = {
    "energyratestrux": "energyratestructure",
    "demandratestrux": "demandratestructure",
    "flatdemandstrux": "flatdemandstructure",
    "coincidentratestrux": "coincidentratestructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "flatdemandunits": "flatdemandunit",
    "ratename": "name",
}
# These change what storage saves.
_MISSED = {
    "demandratestructure": say("time-of-use demand charges"),
    "coincidentratestructure": say("coincident demand charges"),
    "demandratchetpercentage lookbackpercent": say("the demand ratchet"),
    "fueladjustmentsmonthly": say("monthly fuel adjustments"),
}
# These seldom do.
_IGNORED = {
    "fixedmonthlycharge fixedchargefirstmeter fixedchargeeaaddl": say("fixed charges"),
    "minmonthlycharge annualmincharge mincharge": say("minimum charges"),
    "demandreactivepowercharge demandreactpwrcharge": say("reactive power charges"),
    "demandwindow": say("the demand averaging window"),
    "dgrules usenetmetering": say("net metering rules"),
    "energyattrs demandattrs fixedattrs energykeyvals demandkeyvals fixedkeyvals": say(
        "riders and discounts given as text"
    ),
    "peakkwcapacitymin peakkwcapacitymax peakkwhusagemin peakkwhusagemax": say(
        "limits on who may take the rate"
    ),
}


@dataclass(frozen=True, eq=False)
class Rate:
    per_mwh: np.ndarray  # [day class, hour] by the local clock.
    demand_charge_per_mw_month: float
    currency: str | None
    sources: tuple[Source, ...]
    notes: tuple[str, ...]


def read_rate(reference: RateRef, folder: DataFolder) -> Rate:
    path = folder.locate(reference.file)
    content, source = read_bytes(path, MAX_RATE_BYTES)
    try:
        rate = _chosen(_parsed(content), reference.label)
        energy = _structure(rate, "energyratestructure")
        prices = _prices(energy, reference.tier, "energyratestructure")
        days = [
            prices[_schedule(rate, f"energy{kind}schedule", (12, 24), len(prices))]
            for kind in ("weekday", "weekend")
        ]
        notes: list[str] = []
        charge = _flat_demand_charge(rate, reference.tier, path.name, notes)
        notes += _left_out(rate, reference.tier, path.name)
    except InputError as error:
        raise InputError(Fault(fault.message, file=str(path)) for fault in error.faults) from None
    except RecursionError:
        raise InputError(Fault("is nested too deeply; download it again", file=str(path))) from None
    currency = "USD" if rate.get("country", "USA") == "USA" else None
    return Rate(np.stack(days, axis=1).reshape(24, 24), charge, currency, (source,), tuple(notes))


def _parsed(content: bytes) -> list[dict[str, Any]]:
    try:
        return list(_rates_in(json.loads(decode(content)[0])))
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid JSON ({error}); download the rate again") from None


def _rates_in(node: Any) -> Iterator[dict[str, Any]]:
    """Rates at any depth, even where JSON has been put inside a JSON string."""
    if isinstance(node, str) and node.lstrip().startswith(("{", "[", '"')) and "energy" in node:
        yield from _rates_in(json.loads(node))
    elif isinstance(node, dict):
        fields = {_ALIASES.get(key.lower(), key.lower()): value for key, value in node.items()}
        if "energyratestructure" in fields:
            yield fields
        else:
            yield from _rates_in(list(node.values()))
    elif isinstance(node, list):
        for each in node:
            yield from _rates_in(each)


def _chosen(rates: list[dict[str, Any]], label: str | None) -> dict[str, Any]:
    if not rates:
        raise InputError(
            "there is no URDB rate with energy prices here (energyratestructure); download one "
            "as JSON with detail=full"
        )
    found = [rate for rate in rates if label in (None, rate.get("label"), rate.get("name"))]
    if len(found) == 1:
        return found[0]
    options = ", ".join(
        f"{quoted(rate.get('label', rate.get('name')))} ({rate.get('name')})" for rate in rates[:24]
    )
    raise InputError(f"{len(found)} of the file's rates fit; set label to one of {options}")


def _structure(rate: dict[str, Any], key: str) -> list[list[dict[str, Any]]]:
    """Each period's tiers."""
    periods = rate.get(key) or []
    if isinstance(periods, list):
        periods = [next(iter(p.values()), None) if isinstance(p, dict) else p for p in periods]
        if all(isinstance(p, list) and p and all(isinstance(t, dict) for t in p) for p in periods):
            return periods
    raise InputError(
        f"{key} is not a list of periods, each with its tiers; download the rate again"
    )


def _prices(periods: list[list[dict[str, Any]]], tier: int, key: str) -> np.ndarray:
    """Per MWh or per MW: each period's rate plus its adjustment."""
    prices = []
    for number, tiers in enumerate(periods):
        chosen = tiers[min(tier, len(tiers)) - 1]
        try:
            price = math.fsum(float(chosen[part]) for part in ("rate", "adj") if part in chosen)
        except (TypeError, ValueError, OverflowError):
            price = math.nan
        unpriced = key == "energyratestructure" and not {"rate", "adj"} & chosen.keys()
        if unpriced or not abs(price) < 1e9:
            raise InputError(f"period {number} of {key} has no rate that is a number; give it one")
        prices.append(round(1000 * price, 9))
    return np.array(prices)


def _schedule(rate: dict[str, Any], key: str, shape: tuple[int, ...], periods: int) -> np.ndarray:
    try:
        schedule = np.array(rate.get(key), float)
    except (TypeError, ValueError, OverflowError):
        schedule = np.empty(0)
    if schedule.shape != shape or not np.isin(schedule, np.arange(periods)).all():
        raise InputError(
            f"{key} must hold {' × '.join(map(str, shape))} period numbers, each below {periods}; "
            "correct it, or download the rate again"
        )
    return schedule.astype(int)


def _flat_demand_charge(rate: dict[str, Any], tier: int, file: str, notes: list[str]) -> float:
    prices = _prices(_structure(rate, "flatdemandstructure"), tier, "flatdemandstructure")
    if not prices.any():
        return 0.0
    unit = str(rate.get("flatdemandunit") or rate.get("demandunits") or "kW")
    if unit.lower() != "kw" or prices.min() < 0:
        notes.append(
            warn(
                "{file}: the flat demand charge (per {unit}) is not modelled; give "
                "tariff.demand_charge_per_kw_month instead.",
                file=file,
                unit=unit,
            )
        )
        return 0.0
    if len(prices) > 1:
        prices = prices[_schedule(rate, "flatdemandmonths", (12,), len(prices))]
    if np.ptp(prices):
        notes.append(
            warn(
                "{file}: the demand charge varies by month, from {low:g} to {high:g} per kW; its "
                "mean, {mean:.4g}, is used in every month.",
                file=file,
                low=prices.min() / 1000,
                high=prices.max() / 1000,
                mean=prices.mean() / 1000,
            )
        )
    return float(prices.mean())


def _is_set(value: Any) -> bool:
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return any(_is_set(each) for key, each in items if key not in ("unit", "max"))
    return bool(value)


def _together(parts: list[Text]) -> Text:
    first, *rest = parts
    return say("{first}; {rest}", first=first, rest=_together(rest)) if rest else first


def _left_out(rate: dict[str, Any], tier: int, file: str) -> Iterator[str]:
    def present(parts: dict[str, Text]) -> list[Text]:
        return [
            name for keys, name in parts.items() if any(_is_set(rate.get(k)) for k in keys.split())
        ]

    energy = _structure(rate, "energyratestructure")
    periods = [*energy, *_structure(rate, "flatdemandstructure")]
    if (most := max(map(len, periods))) > 1:
        yield warn(
            "{file}: tiers are not modelled, and all use is priced at tier {tier} of {most}; set "
            "tier to the one in which the site's last kWh and kW fall.",
            file=file,
            tier=min(tier, most),
            most=most,
        )
    missed = present(_MISSED)
    if any(each.get("sell") is not None for tiers in energy for each in tiers):
        missed.append(say("sell rates (exports earn the buying price)"))
    if missed:
        yield warn(
            "{file}: these parts of the rate are not modelled, and may change what storage saves: "
            "{parts}.",
            file=file,
            parts=_together(missed),
        )
    if ignored := present(_IGNORED):
        yield say(
            "{file}: these parts of the rate are not modelled, and seldom change what storage "
            "saves: {parts}.",
            file=file,
            parts=_together(ignored),
        )
