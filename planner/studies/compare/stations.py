"""Varied station cases with synthetic data, each made from its number alone."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planner.case.loader import Case, load_case
from planner.case.writer import toml_text

# The suite: the first eight from 200 on that are quick to appraise (a rule on typical days, with
# no demand charge or weekend prices) and have a design that pays in their first population.
SUITE = (207, 211, 216, 223, 228, 235, 237, 255)

_HOURS = np.arange(24)
# The level of each hour's price: 0 valley, 1 flat, 2 peak, 3 sharp.
_DAYS = (
    "000000002222111112222111",
    "000000002220022221111111",
    "110000111100001122222211",
    "000000011222112222211100",
    "000000111222000112233221",
    "000000111111111122222110",
)
_LOADS = ("two shifts", "three shifts", "office", "evening")


def _periods(random: np.random.Generator, weekends: bool) -> list[dict[str, Any]]:
    valley = random.uniform(200, 380)
    peak = valley + random.uniform(480, 850)
    prices = np.round([valley, (valley + peak) * random.uniform(0.42, 0.52), peak, peak * 1.2])
    usual, summer = random.choice(_DAYS, 2)
    seasons = [([1, 2, 3, 4, 5, 9, 10, 11, 12], usual), ([6, 7, 8], summer)]
    periods: list[dict[str, Any]] = []
    for months, day in seasons if random.random() < 0.5 else [(list(range(1, 13)), usual)]:
        for level in sorted(set(day)):
            hours = [f"{h:02}:00-{h + 1:02}:00" for h in _HOURS if day[h] == level]
            period = {"hours": hours, "months": months, "price_per_mwh": prices[int(level)]}
            periods.append(period | ({"days": "weekday"} if weekends else {}))
    if weekends:
        periods.append({"hours": ["00:00-24:00"], "days": "weekend", "price_per_mwh": valley + 60})
    return [each | {"price_per_mwh": round(float(each["price_per_mwh"]))} for each in periods]


def _bump(hour: float, width: float) -> np.ndarray:
    return np.exp(-(((_HOURS - hour) / width) ** 2))


def _load_day(kind: str, random: np.random.Generator) -> np.ndarray:
    noon, late = random.uniform(9, 11.5), random.uniform(14, 20)
    shape = {
        "two shifts": 0.3 + 0.45 * ((_HOURS >= 7) & (_HOURS < 22)) - 0.2 * _bump(12, 1),
        "three shifts": np.full(24, 0.75),
        "office": 0.2 + 0.6 * _bump(13, 4.5),
        "evening": 0.45 + 0.4 * _bump(19.5, 2.5),
    }[kind]
    return shape + 0.15 * _bump(noon, 1.5) + 0.15 * _bump(late, 2)


def _load_table(
    peak_mw: float, random: np.random.Generator, dated: bool, step_minutes: int
) -> pd.DataFrame:
    kind, per_hour = random.choice(_LOADS), 60 // step_minutes
    days = [peak_mw * random.uniform(0.8, 1) * _load_day(kind, random) for _ in range(4)]
    if dated:
        times = pd.date_range("2023-03-01", "2023-08-31 23:00", freq="h", name="time")
        load = np.array(days)[(times.month // 3) % 4, times.hour]
        load *= np.where(times.dayofweek > 4, random.uniform(0.4, 1), 1)
        hourly = {"load_mw": load * random.normal(1, 0.04, len(load))}
        index = pd.date_range(times[0], periods=len(times) * per_hour, freq=f"{step_minutes}min")
    else:
        hourly = dict(zip(["winter_mw", "spring_mw", "summer_mw", "autumn_mw"], days, strict=True))
        index = pd.Index([f"{m // 60:02}:{m % 60:02}" for m in range(0, 24 * 60, step_minutes)])
    at_hours = (np.arange(len(index)) + 0.5) / per_hour - 0.5  # Each interval's middle.
    columns = {
        name: np.interp(at_hours, np.arange(len(each)), each, period=len(each))
        for name, each in hourly.items()
    }
    return pd.DataFrame(columns, index.rename("time"))


def _write_prices(path: Path, random: np.random.Generator) -> None:
    times = pd.date_range("2023-03-01", "2023-08-31 23:00", freq="h", name="time")
    day = 350 + 250 * _bump(8, 2) + 600 * _bump(19, 2.5) - random.uniform(0, 330) * _bump(13, 3)
    swing = np.repeat(random.lognormal(0, 0.4, len(times) // 24), 24)
    price = 400 + (day[times.hour] - 400) * swing + random.normal(0, 40, len(times))
    pd.DataFrame({"price (CNY/MWh)": price}, times).to_csv(path, float_format="%.2f")


def _size(random: np.random.Generator, peak_mw: float) -> tuple[str, dict[str, Any]]:
    kind = random.choice(["free", "free", "from zero", "steps", "cabinets", "duration"])
    top = round(peak_mw * random.choice([0.6, 1, 3]), 1)
    power, energy = {"min": round(top / 30, 2), "max": top}, {"min": top / 10, "max": 5 * top}
    ways: dict[str, dict[str, Any]] = {
        "free": {"power_mw": power, "energy_mwh": energy},
        "from zero": {"power_mw": power | {"min": 0}, "energy_mwh": energy | {"min": 0}},
        "steps": {"power_mw": power | {"step": 0.1}, "energy_mwh": energy | {"step": 0.215}},
        "cabinets": {
            "cabinets": {"min": 0, "max": round(top / 0.125)},
            "cabinet_power_kw": 125,
            "cabinet_energy_kwh": 261,
        },
        "duration": {"power_mw": power, "duration_hours": {"min": 1, "max": 6}},
    }
    return kind, ways[kind]


def write_case(number: int, folder: Path, step_minutes: int = 60) -> tuple[Path, str]:
    """The case's file, and a few words on what it has. `step_minutes` is the load's."""
    random = np.random.default_rng([number, 14])
    strategy = ("fixed", "equal_capacity", "optimal")[number % 3]
    peak_mw = float(random.choice([1.5, 4, 20]))
    chance = {
        "weekends": 0.35,
        "demand": 0.35,
        "dated": 0.3,
        "renewal": 0.55,
        "reserve": 0.25,
        "spot": 0.2,
    }
    has = {name for name, share in chance.items() if random.random() < share}
    folder.mkdir(parents=True, exist_ok=True)
    load = _load_table(peak_mw, random, "dated" in has, step_minutes)
    load.to_csv(folder / "load.csv", float_format="%.5f")
    site = {"load": "load.csv", "operating_days": 330, "behind_meter": bool(random.random() < 0.65)}
    if random.random() < 0.4:
        site["import_limit_mw"] = round(peak_mw * random.uniform(1.15, 1.6), 2)
    tariff: dict[str, Any] = {"periods": _periods(random, "weekends" in has)}
    if "spot" in has:
        _write_prices(folder / "prices.csv", random)
        tariff, has = {"prices": "prices.csv"}, has - {"weekends"}
    if "demand" in has:
        tariff["demand_charge_per_kw_month"] = int(random.integers(20, 50))
    sizing, battery = _size(random, peak_mw)
    ageing: dict[str, Any] = {"calendar_fade_per_year": 0.01, "cycle_life": 6000}
    dispatch = {"strategy": strategy, "cycles_per_day": int(random.choice([1, 2, 2, 2, 3]))}
    if "renewal" in has:
        ageing["cycle_life"] = int(random.integers(3500, 7000))
        ageing["replace_at_capacity"] = [0.7, {"min": 0.65, "max": 0.9}][random.integers(2)]
        ageing["renewal"] = str(
            random.choice(["replace", "replace", "replace_or_retire", "augment"])
        )
        if strategy == "optimal":
            dispatch["wear_cost_per_mwh"] = {"min": 0, "max": 400}
    case: dict[str, Any] = {
        "site": site,
        "tariff": tariff,
        "battery": battery | {"round_trip_efficiency": 0.88, "depth_of_discharge": 0.9},
        "dispatch": dispatch,
        "ageing": ageing,
        "costs": {
            "equipment": {"per_kwh": int(random.integers(420, 950)), "per_kw": 300},
            "installation": {"share": 0.15, "fixed": round(peak_mw * random.uniform(0, 1.5e5))},
            "routine_maintenance": {"share": 0.02},
        },
        "finance": {"life_years": int(random.choice([10, 12, 15])), "discount_rate": 0.07},
    }
    if "reserve" in has:
        shares = {"power_share": {"min": 0, "max": 1}, "held_energy_share": {"min": 0, "max": 0.4}}
        case["reserve"] = shares | {"price_per_mw_hour": int(random.integers(8, 50))}
    limit = random.choice(["", "", "", "investment", "payback", "peak"])
    if limit:
        case["limits"] = {
            "investment": {"max_investment": round(peak_mw * random.uniform(5e5, 1.5e6))},
            "payback": {"max_payback_years": round(random.uniform(4.5, 7), 1)},
            "peak": {"min_peak_reduction_mw": round(0.05 * peak_mw, 2)},
        }[limit]
    (folder / "case.toml").write_text(toml_text(case), "utf-8")
    cycles = [] if strategy == "optimal" else [f"{dispatch['cycles_per_day']} cycles"]
    words = [strategy, *cycles, str(sizing), *sorted(has), *([f"{limit} limit"] if limit else [])]
    return folder / "case.toml", ", ".join(words)


def station_case(number: int) -> Case:
    with tempfile.TemporaryDirectory() as folder:
        return load_case(write_case(number, Path(folder))[0], {"name": f"stations:{number}"})
