"""Dispatch on forecasts: it is causal, keeps every limit, and earns its share."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from algorithms.dispatch import inputs as at
from algorithms.forecast.history import from_history
from planner.appraisal.appraise import appraised
from planner.appraisal.station import Station
from planner.case.overrides import overridden
from planner.case.writer import toml_text
from planner.findings.foresight import foresight_notes
from planner.reports.station.report import terminal_report
from planner.text import is_warning

DAYS, HOURS = 120, np.arange(120 * 24)
CASE = {
    "site": {"load": "load.csv", "behind_meter": True, "import_limit_mw": 3.2},
    "tariff": {"prices": "prices.csv"},
    "battery": {"power_mw": 0.5, "energy_mwh": 1.5, "round_trip_efficiency": 0.81},
    "dispatch": {"strategy": "optimal"},
    "forecast": {},
    "costs": {"equipment": {"per_mwh": 1000}},
    "finance": {"life_years": 1, "discount_rate": 0},
}
DEMAND = {
    "tariff.demand_charge_per_mw_month": 6000,
    "tariff.demand_charges": [{"per_mw_month": 3000, "hours": ["16:00-21:00"], "days": "weekday"}],
    "tariff.ratchet": {"share": 0.9},
}
SOLAR = {
    "solar": {"output": "output.csv", "existing_mw": 1},
    "tariff.export_price_per_mwh": 20,
    "site.export_limit_mw": 0.3,
}
CAPPED = {"battery.max_cycles_per_year": 120}
MARKET = {
    "site": None,
    "regulation": {
        "price_per_mw_hour": "regulation.csv",
        "block_hours": 4,
        "activation_share": 0.1,
    },
}
WINDOWS = {"dispatch.windows": [{"charge": "22:00-07:00", "discharge": "09:00-21:00"}]}
ON_SITE = {
    "regulation": {"up_price_per_mw_hour": "regulation.csv", "down_price_per_mw_hour": 4},
    "regulation.block_hours": 4,
    "site.import_limit_mw": 2.9,
    "reserve": {"price_per_mw_hour": 1, "power_share": 1},
}
RUNS = {
    "optimal": {},
    "day_ahead": {"forecast.prices": "day_ahead"},
    "given": DEMAND | {"forecast.load": "expected.csv"},
    "demand": DEMAND | CAPPED | {"tariff.capacity_charge_per_month": 24_000},
    "solar": DEMAND | SOLAR,
    "regulation": MARKET | CAPPED,
    "regulation_by_rule": MARKET | WINDOWS | {"dispatch.strategy": "fixed"},
    "offers_on_site": ON_SITE | DEMAND,
    "offers_on_site_by_rule": ON_SITE | SOLAR | WINDOWS | {"dispatch.strategy": "equal_capacity"},
    "offers_by_the_hour": ON_SITE | {"regulation.block_hours": 1},
    "fixed_with_solar": WINDOWS | SOLAR | {"dispatch.strategy": "fixed"},
    "fixed": WINDOWS | {"dispatch.strategy": "fixed"},
    "lines": WINDOWS | CAPPED | {"dispatch.strategy": "equal_capacity"},
    "whole_day": CAPPED | {"dispatch.strategy": "equal_capacity", "dispatch.windows": "whole_day"},
}


def outcomes(seed, noise=1.0):
    random, wave = np.random.default_rng(seed), -np.cos((HOURS - 3) * np.pi / 12)

    def error():
        return noise * (random.normal(size=DAYS).repeat(24) + random.normal(size=len(HOURS)))

    return {
        "load": np.maximum(2 + 0.8 * wave + 0.2 * error(), 0.05),
        "prices": 60 + 50 * wave + 15 * error(),
        "output": np.maximum(wave, 0) * np.clip(3 + error(), 0, 4),
        "regulation": np.maximum(10 + 5 * error(), 0),
        "expected": 2 + 0.8 * wave,
    }


@pytest.fixture(scope="module")
def case_of(tmp_path_factory):
    units = {"prices": "price_per_mwh", "regulation": "price_per_mw_hour", "output": "output_mw"}

    def load(series, overrides=None, starts=None):
        folder = tmp_path_factory.mktemp("forecast")
        for name, values in series.items():
            start = (starts or {}).get(name, "2023-01-01")
            times = pd.date_range(start, periods=len(values), freq="h")
            table = pd.DataFrame({"time": times, units.get(name, "load_mw"): values.round(4)})
            table.to_csv(folder / f"{name}.csv", index=False)
        (folder / "case.toml").write_text(toml_text(overridden(CASE, overrides or {})), "utf-8")
        return planner.load_case(folder / "case.toml")

    return load


def income(case):
    appraisal = appraised(case)
    return float(appraisal.npv[0] + appraisal.investment[0])


@pytest.mark.parametrize("run", RUNS)
@settings(max_examples=4)
@given(seed=st.integers(0, 999), now=st.integers(0, (DAYS - 62) * 24), scale=st.floats(0.5, 1.6))
def test_what_is_not_yet_known_changes_no_decision(case_of, run, seed, now, scale):
    real, other, end = outcomes(seed), outcomes(seed + 1), (DAYS - 60) * 24
    price_from = (now // 24 + 1) * 24 if run == "day_ahead" else now
    unknown_from = {"load": now + 1, "output": now + 1, "prices": price_from, "regulation": now}
    changed = {name: values.copy() for name, values in real.items()}
    for name, start in unknown_from.items():
        changed[name][start:end] = scale * other[name][start:end]
    one, two = (appraised(case_of(each, RUNS[run])).first_year_trace() for each in (real, changed))
    assert np.array_equal(one[:, : now + 1], two[:, : now + 1])
    assert one[at.NET].any()
    assert RUNS[run].get("dispatch.strategy") == "fixed" or not np.array_equal(one, two)


@pytest.mark.parametrize("run", RUNS)
def test_every_limit_holds_and_the_bill_settles_what_was_done(case_of, run):
    appraisal = appraised(case_of(outcomes(1), RUNS[run]))
    trace, flows = appraisal.first_year_trace(), appraisal.first_year_flows()
    net, stored, load = trace[at.NET], trace[at.STORED], (flows.load_mw - flows.output_mw).ravel()
    assert np.abs(net).max() <= 0.5 + 1e-9
    first = stored[-1] if run == "regulation_by_rule" else 0  # That rule needs no forecast.
    assert stored == pytest.approx(first - np.cumsum(np.maximum(net / 0.9, net * 0.9)), abs=1e-6)
    assert stored.max() <= 1.5
    if "regulation" in run:
        up = trace[at.UP]
        assert up.any() and not np.ptp(up.reshape(-1, 4), axis=1).any()
        assert (up + np.abs(net) <= 0.5 + 1e-9).all() and (up * 0.25 / 0.9 <= stored + 1e-9).all()
    else:
        assert (net <= np.maximum(load, 0) + 1e-9).all()
        assert (load - net <= np.maximum(load, 3.2) + 1e-9).all()
    if "battery.max_cycles_per_year" in RUNS[run]:
        cycles = np.maximum(net, 0).sum() / 0.9 / 1.5 * 365 / DAYS
        assert 0.8 * 120 < cycles <= 120 + 1e-6
    if "offers" in run:
        up, down, before = trace[at.UP], trace[at.DOWN], np.append(0, stored[:-1])
        assert up.any() and down.any()
        assert (net + up + trace[at.OFFERED] <= np.clip(load, 0, 0.5) + 1e-9).all()
        assert (down - net <= np.minimum(0.5, 2.9 - load) + 1e-9)[down > 0].all()
        assert (up * 0.25 / 0.9 <= np.minimum(before, stored) + 1e-9).all()
        assert (down * 0.25 * 0.9 <= 1.5 - np.maximum(before, stored) + 1e-9).all()
        block = 1 if run == "offers_by_the_hour" else 4
        up, down = up.reshape(-1, block), down.reshape(-1, block)
        assert (np.diff([up, down]) <= 0).all()
        price = outcomes(1)["regulation"].round(4).reshape(-1, block)
        paid = (up[:, -1] @ price.sum(axis=1) + 4 * block * down[:, -1].sum()) * 365 / DAYS
        assert appraisal.ledger.lines["regulation"][0, 1] == pytest.approx(paid)
    bills, lines = appraisal.first_year_bills(), appraisal.ledger.lines
    if "regulation" not in run:
        saved = sum(lines[name][0, 1] for name in ("arbitrage", "losses", "demand_charge"))
        assert saved == pytest.approx(bills.between.total - bills.after.total)


@pytest.mark.parametrize("run", RUNS)
def test_days_that_repeat_need_no_foresight(case_of, run):
    case = case_of(outcomes(0, noise=0), RUNS[run])
    known = income(case.with_values({"forecast": None}))
    # Scarce cycles are shared less well between prices and demand caps.
    assert income(case) == pytest.approx(known, rel=0.15 if run == "demand" else 0.03)


def test_the_bill_is_of_the_outcome_and_not_of_the_forecast(case_of):
    # Told that the prices are the reverse, it buys 1.5 / 0.9 MWh at 100 and sells 1.35 at 10.
    dear_first = np.tile(np.repeat([100.0, 10.0], 12), DAYS)
    series = {"prices": dear_first, "regulation": dear_first[::-1]}
    told = {"file": "regulation.csv", "unit": "CNY/MWh"}
    case = case_of(series, {"site": None, "forecast.prices": told})
    assert income(case) == pytest.approx(365 * (13.5 - 150 / 0.9))


def test_history_learns_which_weekdays_are_alike():
    # Six working days, on a calendar whose weekend is two of them.
    day = np.arange(70)
    values = np.where(day % 7 == 2, 10.0, 100.0)[:, None] + np.zeros(24)
    forecast = from_history(values, day % 7 >= 5)
    assert forecast == pytest.approx(np.hstack([values, np.roll(values, -1, axis=0)]), abs=6)


def test_all_known_is_foresight(case_of):
    case = case_of(outcomes(2), DEMAND | {"forecast": {"prices": "known", "load": "known"}})
    assert income(case) == income(case.with_values({"forecast": None}))


def test_a_known_load_keeps_its_demand_saving(case_of):
    case = case_of(outcomes(2), DEMAND | {"forecast": {"prices": "day_ahead", "load": "known"}})
    assert income(case) > 0.9 * income(case.with_values({"forecast": None}))


@pytest.mark.parametrize(
    ("days", "overrides", "starts", "words"),
    [
        (7, {}, {}, "forecast.prices: there is too little history"),
        (DAYS, RUNS["given"], {"expected": "2022-01-01"}, "forecast.load: runs from 2022-01-01"),
        (DAYS, RUNS["given"], {"expected": "2023-01-09"}, "the same dates as the outcome"),
        (DAYS, {"forecast.output": "output.csv"}, {}, "forecast.output: is a series, but"),
        (DAYS, {"forecast.prices": "dayahead"}, {}, "day_ahead"),
    ],
)
def test_forecasts_that_cannot_serve_are_refused(case_of, days, overrides, starts, words):
    series = {name: values[: days * 24] for name, values in outcomes(0).items()}
    with pytest.raises(planner.InputError, match=words):
        planner.evaluate(case_of(series, overrides, starts))


def test_a_case_with_foresight_is_told_what_forecasts_would_earn(case_of):
    on_forecasts = case_of(outcomes(3), DEMAND)
    known = on_forecasts.with_values({"forecast": None})
    result, real = planner.evaluate(known), planner.evaluate(on_forecasts)
    assert result.metrics["forecast_npv"] == real.metrics["npv"] < result.metrics["npv"]
    assert real.metrics["foresight_npv"] == result.metrics["npv"]
    assert "with prices and the load known in advance" in " ".join(terminal_report(result).verdict)
    assert not any("in advance" in said for said in [*terminal_report(real).verdict, *real.notes])
    totals = result.tables()["foresight"].filter(like="present_value").sum().tolist()
    assert totals == pytest.approx([result.metrics["npv"], real.metrics["npv"]])

    between = (result.metrics["npv"] + real.metrics["npv"]) / 2
    marginal = planner.evaluate(known.with_values({"costs.equipment.fixed": between}))
    assert terminal_report(marginal).verdict[0].startswith("It pays only with foresight")


@pytest.mark.parametrize(
    ("days", "told", "words"),
    [
        (DAYS, lambda series: series["expected"], None),
        (DAYS, lambda series: series["load"], "hardly differs from site.load"),
        (DAYS, lambda series: series["expected"] / 1000, "times as much as a mean of past days"),
        (DAYS, lambda series: np.roll(series["expected"], 8), "Check its unit, column and clock"),
        (30, lambda series: series["expected"], "With only 30 days of data"),
    ],
)
def test_forecasts_that_would_mislead_are_warned_of(case_of, days, told, words):
    series = {name: values[: days * 24] for name, values in outcomes(0).items()}
    case = case_of(series | {"expected": told(series)}, {"forecast.load": "expected.csv"})
    warnings = list(filter(is_warning, foresight_notes(Station.of(case))))
    assert [words in each for each in warnings] == ([True] if words else [])


def test_a_rule_that_takes_any_price_for_regulation_needs_no_foresight(case_of):
    free_calls = RUNS["regulation_by_rule"] | {"regulation.activation_share": 0, "forecast": None}
    assert not Station.of(case_of(outcomes(0), free_calls)).unknowns


def test_a_tariff_needs_no_forecast(simple):
    metrics = planner.evaluate(simple({"dispatch.strategy": "optimal"})).metrics
    assert "forecast_npv" not in metrics
    assert (
        metrics
        == planner.evaluate(simple({"dispatch.strategy": "optimal", "forecast": {}})).metrics
    )


@pytest.mark.parametrize(
    ("name", "overrides", "least"),
    [
        ("merchant", {"forecast.prices": "history"}, 0.90),
        ("merchant", {"forecast.prices": "day_ahead"}, 0.96),
        *(
            ("factory", {"forecast": {}, "battery.power_kw": kw, "battery.energy_kwh": kwh}, 0.70)
            for kw, kwh in ((150, 430), (250, 645), (400, 1290))
        ),
    ],
)
def test_the_share_of_the_income_with_foresight(shared, name, overrides, least):
    case = planner.load_case(shared / "cases" / f"{name}.toml", overrides)
    forecast, known = (
        sum(appraised(each).ledger.lines[n][0, 1] for n in ("arbitrage", "losses", "demand_charge"))
        for each in (case, case.with_values({"forecast": None}))
    )
    assert least < forecast / known < 1
