"""A rate's energy prices, demand charges and fixed charges, in MW and MWh."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.days import DAY_CLASSES, DEMAND_WINDOWS_MINUTES
from planner.errors import Fault, InputError
from planner.readers.folder import DataFolder, Source, read_bytes
from planner.readers.reference import RateRef
from planner.readers.urdb.document import Fields, find_rate, number, numbers, schedule, structure
from planner.readers.urdb.remarks import is_set, missed_parts, remarks
from planner.text import Text, say

MAX_RATE_BYTES = 20 * 1024 * 1024
_ENERGY_UNITS = ("kwh", "kwh daily", "kwh/kw", "kwh/kw daily")
_TIMES_A_MONTH = {"day": 365 / 12, "month": 1.0, "year": 1 / 12}


class Tiers(NamedTuple):
    """Arrays of [period, tier]. A limit that does not apply is infinite."""

    price: np.ndarray  # Per MWh, or per MW.
    up_to: np.ndarray  # MWh, or MW.
    up_to_hours: np.ndarray  # MWh for each MW of the month's peak.
    daily: np.ndarray  # Whether `up_to` is for a day, and not a month.
    hours_daily: np.ndarray


class Demand(NamedTuple):
    hours: np.ndarray  # [day class, hour]
    per_mw: np.ndarray  # [calendar month, tier]
    up_to_mw: np.ndarray
    daily: bool  # The price is for each day of the month.


class Lookback(NamedTuple):
    """A ratchet. The share is the product of the billed month's and the earlier month's."""

    of_billed: np.ndarray  # [calendar month]
    of_earlier: np.ndarray
    months: int


@dataclass(frozen=True, eq=False)
class Rate:
    period: np.ndarray  # [day class, hour] by the local clock.
    energy: Tiers
    sell_per_mwh: np.ndarray | None  # [period]
    net_metered: bool
    flat_demand: Demand | None
    timed_demand: tuple[Demand, ...]
    lookback: Lookback | None
    demand_window_minutes: int | None
    fixed_per_month: float
    minimum_per_month: float
    minimum_per_year: float
    is_whole: bool  # Nothing is left out that may change what storage saves.
    currency: str | None
    sources: tuple[Source, ...]
    notes: tuple[str, ...]

    @property
    def has_demand_charge(self) -> bool:
        return bool(self.flat_demand or self.timed_demand)


def read_rate(reference: RateRef, folder: DataFolder) -> Rate:
    path = folder.locate(reference.file)
    content, source = read_bytes(path, MAX_RATE_BYTES)
    try:
        return _rate(find_rate(content, reference.label), reference.tier, path.name, source)
    except InputError as error:
        raise InputError(Fault(fault.message, file=str(path)) for fault in error.faults) from None
    except RecursionError:
        problem = say("is nested too deeply; download it again")
        raise InputError(Fault(problem, file=str(path))) from None


def _rate(rate: Fields, tier: int | None, file: str, source: Source) -> Rate:
    missed = missed_parts(rate)
    period = _by_class(rate, "energy")
    energy = _tiers(rate, "energyratestructure", period, tier)
    flat, timed = _flat_demand(rate, tier, missed), tuple(_timed_demand(rate, tier, missed))
    lookback = _lookback(rate)
    if lookback and not flat and (timed or np.isfinite(energy.up_to_hours).any()):
        missed.append(say("the demand ratchet"))
    window = number(rate, "demandwindow")
    if window and window not in DEMAND_WINDOWS_MINUTES:
        missed.append(say("the demand averaging window"))
    least, each_month = _per_month(rate, "mincharge", "minchargeunits")
    yearly = each_month == _TIMES_A_MONTH["year"]
    fixed, times = _per_month(rate, "fixedchargefirstmeter", "fixedchargeunits")
    return Rate(
        period,
        energy,
        _sell_prices(rate, tier),
        rate.get("dgrules") == "Net Metering" or rate.get("usenetmetering") is True,
        flat,
        timed,
        lookback,
        int(window) if window in DEMAND_WINDOWS_MINUTES else None,
        fixed * times or number(rate, "fixedmonthlycharge"),
        (0.0 if yearly else least * each_month) or number(rate, "minmonthlycharge"),
        (least if yearly else 0.0) or number(rate, "annualmincharge"),
        not missed,
        "USD" if rate.get("country", "USA") == "USA" else None,
        (source,),
        tuple(remarks(rate, list(dict.fromkeys(missed)), file)),
    )


def _per_month(rate: Fields, key: str, unit_key: str) -> tuple[float, float]:
    """An amount, and how many times a month it falls."""
    amount, unit = number(rate, key), str(rate.get(unit_key) or "month").rpartition("/")[2].lower()
    if amount and unit not in _TIMES_A_MONTH:
        raise InputError(
            say('{key} is not known; give "$/day", "$/month" or "$/year"', key=unit_key)
        )
    return amount, _TIMES_A_MONTH.get(unit, 1.0)


def _by_class(rate: Fields, kind: str) -> np.ndarray:
    of = f"{kind}ratestructure"
    periods = len(structure(rate, of))
    days = [
        schedule(rate, f"{kind}{days}schedule", (12, 24), periods, of)
        for days in ("weekday", "weekend")
    ]
    return np.stack(days, axis=1).reshape(DAY_CLASSES, 24)


def _kept(tiers: list[Fields], tier: int | None) -> list[Fields]:
    return tiers if tier is None else tiers[:tier][-1:]


def _tiers(rate: Fields, key: str, used: np.ndarray, only: int | None) -> Tiers:
    """Each price is the rate plus its adjustment. A period that is never used may lack one."""
    periods = [_kept(tiers, only) for tiers in structure(rate, key)]
    shape, is_energy = (len(periods), max(1, *map(len, periods))), key == "energyratestructure"
    unlimited, never = np.full((2, *shape), np.inf), np.zeros((2, *shape), bool)
    found = Tiers(np.zeros(shape), unlimited[0], unlimited[1], never[0], never[1])
    for p in np.unique(used):
        place, tiers = say(" in period {period} of {key}", period=p, key=key), periods[p]
        if not tiers or (is_energy and all(not {"rate", "adj"} & each.keys() for each in tiers)):
            raise InputError(
                say(
                    "period {period} of {key} has no rate that is a number; give it one",
                    period=p,
                    key=key,
                )
            )
        units = [str(each.get("unit") or "kWh").lower() if is_energy else "kwh" for each in tiers]
        limits = [number(each, "max", place, np.inf) for each in tiers]
        if len(tiers) > 1 and not set(units) <= set(_ENERGY_UNITS):
            raise InputError(
                say(
                    "a unit{place} is not known; correct it, or set tier to use only one",
                    place=place,
                )
            )
        for t, each in enumerate(tiers):
            price = number(each, "rate", place) + number(each, "adj", place)
            found.price[p, t:] = round(1000 * price, 9)
            if "/kw" not in units[t]:
                found.up_to[p, t], found.daily[p, t] = limits[t] / 1000, "daily" in units[t]
                continue
            # A block in kWh/kW may only be the heading of tiers in kWh, which it then limits.
            heads = t + 1 < len(tiers) and "/kw" not in units[t + 1] and limits[t + 1] < 1e30
            block = slice(t, None if heads else t + 1)
            found.up_to_hours[p, t:] = np.inf
            found.up_to_hours[p, block], found.hours_daily[p, block] = (
                limits[t],
                "daily" in units[t],
            )
            found.up_to[p, t] = 0.0 if heads else np.inf
        found.up_to[p, len(tiers) - 1 :] = found.up_to_hours[p, len(tiers) - 1 :] = np.inf
    return found


def _sell_prices(rate: Fields, tier: int | None) -> np.ndarray | None:
    firsts = [(_kept(tiers, tier) or [{}])[0] for tiers in structure(rate, "energyratestructure")]
    if all(each.get("sell") is None for each in firsts):
        return None
    return np.array(
        [1000 * number(each, "sell", say(" in energyratestructure")) for each in firsts]
    )


def _demand(
    rate: Fields,
    unit_key: str,
    tiers: Tiers,
    period: np.ndarray,
    hours: np.ndarray,
    missed: list[Text],
) -> Demand | None:
    """`period` is that of each calendar month."""
    per_mw, unit = tiers.price[period], str(rate.get(unit_key) or rate.get("demandunits") or "kW")
    if not per_mw.any():
        return None
    if unit.lower() not in ("kw", "kw daily"):
        missed.append(say("demand charges per {unit}", unit=unit))
    elif per_mw.min() < 0:
        missed.append(say("demand charges below zero"))
    else:
        up_to_mw = np.maximum.accumulate(tiers.up_to[period], axis=1)
        return Demand(hours, per_mw, up_to_mw, "daily" in unit.lower())
    return None


def _flat_demand(rate: Fields, tier: int | None, missed: list[Text]) -> Demand | None:
    key = "flatdemandstructure"
    if not (periods := len(structure(rate, key))):
        return None
    period = np.zeros(12, int)
    if periods > 1:
        period = schedule(rate, "flatdemandmonths", (12,), periods, key)
    always = np.ones((DAY_CLASSES, 24), bool)
    return _demand(rate, "flatdemandunit", _tiers(rate, key, period, tier), period, always, missed)


def _timed_demand(rate: Fields, tier: int | None, missed: list[Text]) -> Iterator[Demand]:
    key = "demandratestructure"
    if not is_set(structure(rate, key)):
        return
    if not (rate.get("demandweekdayschedule") or rate.get("demandweekendschedule")):
        missed.append(say("time-of-use demand charges, for which it gives no hours"))
        return
    period = _by_class(rate, "demand")
    tiers = _tiers(rate, key, period, tier)
    for p in np.unique(period):
        if charge := _demand(rate, "demandrateunit", tiers, np.full(12, p), period == p, missed):
            yield charge


def _lookback(rate: Fields) -> Lookback | None:
    billed: np.ndarray = np.full(12, number(rate, "lookbackpercent"))
    earlier: np.ndarray = np.ones(12)
    if not billed.any() and is_set(rate.get("demandratchetpercentage")):
        billed = numbers(rate, "demandratchetpercentage", (12,))
    if is_set(rate.get("lookbackmonths")):
        earlier = 1.0 * (numbers(rate, "lookbackmonths", (12,)) > 0)
    share = np.clip(billed / (100 if billed.max() > 1 else 1), 0, 1)  # Some give percentages.
    months = int(number(rate, "lookbackrange")) or 11
    return Lookback(share, earlier, months) if share.any() else None
