import numpy as np
import pandas as pd
import pytest
from scipy import stats

import planner
from algorithms.compiled import limit_threads
from planner.reports.render.frame import Table
from planner.reports.share.report import share_report
from planner.studies.share.notes import shortfall_notes
from planner.text import is_warning
from tests.planner.studies.farms import farms, write_case

LINES = ("lease_revenue", "fixed_fees", "penalty", "energy_bought", "energy_sold", "wear")
SCHEMES = ("no_overselling", "overselling")
QUICK = {"scenarios.count": 2, "store.energy_mwh": 200}


def study(folder, tables, overrides=QUICK):
    return planner.share(planner.load_case(write_case(folder, *tables, overrides)))


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return study(tmp_path_factory.mktemp("share"), farms())


def test_totals_are_sums_of_their_lines_and_agree_across_tables(result):
    found, tables = result.to_dict(), result.tables()
    for name in SCHEMES:
        scheme = found[name]
        for prefix in ("", "backtest_"):
            total = sum(scheme[prefix + line] for line in LINES)
            assert scheme[f"{prefix}net_revenue"] == pytest.approx(total)
        days, bills = (tables[key].query(f"scheme == {name!r}") for key in ("backtest", "bills"))
        assert days["date"].tolist() == [f"2025-03-{day:02}" for day in range(2, 21, 2)]
        assert days["net_revenue"].mean() == pytest.approx(scheme["backtest_net_revenue"])
        interval = stats.ttest_1samp(days["net_revenue"], 0).confidence_interval(0.95)
        assert scheme["backtest_margin"] == pytest.approx((interval.high - interval.low) / 2)
        assert scheme["worst_days"][0]["net_revenue"] == days["net_revenue"].min()
        assert bills["bill"].sum() == pytest.approx(scheme["lease_revenue"] + scheme["fixed_fees"])
    by_factor = {row["factor"]: row["net_revenue"] for row in found["sensitivity"]}
    assert list(by_factor) == [0.8, 0.9, 1.0, 1.1, 1.2]
    assert max(by_factor.values()) == by_factor[1.0] == found["overselling"]["net_revenue"]


def test_every_contract_is_operated_below_its_ceiling_and_none_beats_the_recommended(result):
    found, days = result.to_dict(), result.tables()["operated"]
    for name, scheme in result.schemes.items():
        figures = found[name]
        assert (scheme.operated.net_by_day <= scheme.backtest.net_by_day + 1e-6).all()
        total = sum(figures[f"operated_{line}"] for line in LINES)
        assert figures["operated_net_revenue"] == pytest.approx(total)
        assert days.query("scheme == @name")["net_revenue"].mean() == pytest.approx(total)
    assert found["recommended"]["fitted_net_revenue"] >= found["plain"]["fitted_net_revenue"]
    assert result.contract["firm_mw"].max() <= 8 + 1e-9
    assert result.tenant_mixes.filter(like="operated").notna().all(axis=None)


def test_the_exports_balance_in_every_scenario_and_give_back_the_revenue(result):
    tables = result.tables()
    assert tables["service"].query("scheme == 'no_overselling'")["contracted_mw"].max() <= 8
    hours = tables["service"].query("scheme == 'overselling'")
    hours = hours.merge(tables["scenarios"], on=["scenario", "hour"], suffixes=("", "_full"))
    hours = hours.merge(tables["contract"][["hour", "requested_mw"]])
    called = hours.eval("abs(call_mw_full) * contracted_mw / requested_mw")
    assert hours.eval("served_mw + unserved_mw").to_numpy() == pytest.approx(called.to_numpy())
    for _, day in hours.sort_values("hour").groupby("scenario"):
        stored = 100 + day.eval("0.9 * charge_mw - discharge_mw / 0.9").cumsum().to_numpy()
        assert day["stored_mwh"].to_numpy() == pytest.approx(stored)
        assert stored[-1] == pytest.approx(100)
    money = hours.eval("70 * contracted_mw - 100 * unserved_mw - 50 * bought_mw + 35 * sold_mw")
    scheme = result.to_dict()["overselling"]
    assert scheme["peak_oversold_mw"] > 0
    assert scheme["net_revenue"] == pytest.approx(hours.probability @ money + scheme["fixed_fees"])
    assert scheme["utilisation"] == pytest.approx(hours.probability @ hours.served_mw / (8 * 24))


def test_nothing_fitted_depends_on_the_days_kept_out_or_on_threads(result, tmp_path):
    tables = farms()
    for table, other in zip(tables, farms(seed=9), strict=True):
        table[table.index.day % 2 == 0] = 3 * other
    threads = limit_threads(1)
    try:
        changed = study(tmp_path, tables)
    finally:
        limit_threads(threads)
    for name in ("clusters", "curves", "copula", "scenarios", "contract", "service"):
        pd.testing.assert_frame_equal(
            changed.tables()[name], result.tables()[name], check_exact=True
        )
    assert not changed.tables()["backtest"].equals(result.tables()["backtest"])


def test_bills_and_revenue_match_a_hand_calculation(tmp_path):
    # Every day, one farm is 12 MW short at 10:00 and the other 2 MW over. The store serves 8 of the
    # net 10 MW. The last MW leased earns 70 and costs 10/14 × 90, so all 14 MW are.
    forecast = farms()[0][["wind_1", "wind_2"]]
    actual = forecast - np.outer(forecast.index.hour == 10, [12, -2])
    changes = {"stations.solar": None, "stations.wind.choose": 2, "market.penalty_factor": 1.8}
    found = study(tmp_path, (forecast, actual), changes).to_dict()
    fees = 10 * 14 + 5 * 1.1 * 14
    for key in ("net_revenue", "backtest_net_revenue"):
        assert found["overselling"][key] == pytest.approx(fees + 980 - 2 * 90 - 50 * 8 / 0.81)
        assert found["no_overselling"][key] == pytest.approx(fees + 560 - 50 * 80 / 14 / 0.81)
    # These days are all alike, so foresight is worth nothing.
    best = found["overselling"]["net_revenue"]
    assert found["recommended"]["operated_net_revenue"] == pytest.approx(best)
    short, over = found["bills"][2:]
    assert short["bill"] == pytest.approx(120 + 66 + 840)
    assert over["bill"] == pytest.approx(20 + 11 + 140)
    assert (short["avoided_penalty"], over["avoided_penalty"]) == pytest.approx((1500, 300))
    assert not any("the promise" in note or "gap" in note for note in found["notes"])


def test_centroids_break_their_promise_and_the_user_is_warned(tmp_path):
    changes = {"scenarios.method": "centroids", "market.penalty_factor": 9}
    found = study(tmp_path, farms(), changes)
    assert any("promise does not hold" in note for note in filter(is_warning, found.notes))
    report = share_report(found)
    assert not report.verdict[0].startswith("Oversell ")
    assert any("promise does not hold" in sentence for sentence in report.verdict)
    # The contract that is written and the bills that are printed are the recommended one's.
    leased_mw = found.contract[["recommended_mw", "contracted_mw"]].sum()
    assert leased_mw["recommended_mw"] < 0.9 * leased_mw["contracted_mw"]
    tables = [block for block in report.blocks() if isinstance(block, Table) and block.in_terminal]
    (bills,) = (table.frame for table in tables if "Total bill" in table.frame)
    assert bills["Leasing"].sum() == pytest.approx(70 * leased_mw["recommended_mw"])


@pytest.mark.parametrize(
    ("earned", "margin", "finding"),
    [(900, 50, "does not hold"), (900, 150, "is in doubt"), (970, 10, None), (1200, 10, None)],
)
def test_a_shortfall_is_judged_against_the_backtests_own_margin(earned, margin, finding):
    notes = list(shortfall_notes("With overselling", 1000, earned, margin, "USD"))
    assert [finding in note and is_warning(note) for note in notes] == [True] * bool(finding)


def test_with_no_penalty_everything_is_sold_and_the_poor_service_is_flagged(tmp_path):
    changes = {"market.penalty_factor": 0, "market.buy_per_mwh": [30] * 8 + [90] * 16}
    found = study(tmp_path, farms(), changes)
    assert found.contract["contracted_mw"].tolist() == pytest.approx(found.contract["requested_mw"])
    assert any("go unserved" in note for note in filter(is_warning, found.notes))
    assert any("sold and mostly not served" in n for n in filter(is_warning, found.headline_notes))
    assert any("costs nothing in 00:00–24:00" in note for note in filter(is_warning, found.notes))
    assert any("not swapped" in note for note in filter(is_warning, found.notes))  # 35 > 30.


def test_a_store_larger_than_the_requests_is_not_oversold(tmp_path):
    changes = {"store.power_mw": 100, "market.deviation_penalty_per_mwh": None}
    done = study(tmp_path, farms(), changes)
    found = done.to_dict()
    assert share_report(done).verdict[0].startswith("There is nothing to oversell")
    assert found["overselling"] == found["no_overselling"]
    assert found["bills"][0]["avoided_penalty"] is None
    assert any("No deviation penalty" in note for note in found["notes"])


def test_the_command_prints_json_and_writes_the_report(tmp_path, run_planner):
    forecast, actual = (table.add_suffix("<i>$") for table in farms())
    out = tmp_path / "out"
    done = run_planner(
        "share", write_case(tmp_path, forecast, actual), "--json", "--out", out, "--lang", "zh"
    )
    assert len(done.json["stations"]) == 2 and 0 < done.json["matching_degree"] <= 1
    columns = list(pd.read_csv(out / "contract.csv"))
    assert columns[:3] == ["hour", "requested_mw", "contracted_mw"]
    assert {"plain_mw", "recommended_mw"} <= set(columns)
    assert list(pd.read_csv(out / "scenarios.csv")) == [
        "scenario",
        "probability",
        "hour",
        "call_mw",
    ]
    page = (out / "report.html").read_text("utf-8")
    assert "&lt;i&gt;$" in page and "<i>$" not in page and "推荐合同" in page
    drawn = {path.stem for path in (out / "figures").iterdir()}
    assert drawn >= {"matched_curves", "copula", "scenarios", "service", "sensitivity"}
    assert drawn >= {"candidates", "forecasts"}


@pytest.mark.slow
def test_overselling_wins_on_unseen_days_of_public_data(shared):
    found = planner.share(planner.load_case(shared / "cases" / "shared-storage.toml")).to_dict()
    assert found["backtest_gain"]["low"] > 0
    for name in SCHEMES:
        assert found[name]["backtest_net_revenue"] == pytest.approx(found[name]["net_revenue"], 0.1)
    assert any("stopped with a gap" in note for note in found["notes"])
    assert found["operated_gain"]["low"] > 0
    earned = {name: found[name]["operated_net_revenue"] for name in ("recommended", "plain")}
    assert earned["recommended"] > earned["plain"]
    matched, richest = found["tenant_choices"][:2]
    assert richest["operated_net_revenue"] > 1.15 * matched["operated_net_revenue"]
    assert any("clearly more" in note and 'by = "revenue"' in note for note in found["notes"])
