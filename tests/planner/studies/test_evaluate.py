"""The worked cases, against figures computed independently of the product."""

import numpy as np
import pytest

import planner
from planner.appraisal.appraise import appraised
from tests.peers import best_saving
from tests.planner.stations import AGEING, busy_load, line, series_file

NAMES = [
    "investment",
    "npv",
    "irr",
    "payback_years",
    "discounted_payback_years",
    "lcos_per_mwh",
    "first_year_discharge_mwh",
]


def test_the_two_level_case(simple):
    metrics = planner.evaluate(simple()).metrics
    expected = [20e6, 7_757_370.05, 0.159912, 4.834811, 6.363212, 824.0370, 6570]
    assert [metrics[name] for name in NAMES] == pytest.approx(expected, rel=1e-5)
    assert (metrics["peak_reduction_mw"], metrics["replacement_years"]) == (None, [])


@pytest.mark.parametrize(
    ("strategy", "expected", "reserve", "peak_cut_mw", "replaced"),
    [
        (
            "equal_capacity",
            [60_826_580, 38_778_700.69, 0.150661, 5.576675, 7.362524, 742.7100, 23_470.330],
            420_329.74,
            5.0770,
            [10],
        ),
        (
            "fixed",
            [60_826_580, 56_174_099.40, 0.181835, 4.822769, 6.069388, 705.6789, 31_761.619],
            72_945.35,
            -2.2145,
            [9],
        ),
    ],
)
def test_the_full_case(shared, strategy, expected, reserve, peak_cut_mw, replaced):
    case = planner.load_case(shared / "cases/worked-full.toml", {"dispatch.strategy": strategy})
    result = planner.evaluate(case)
    assert [result.metrics[name] for name in NAMES] == pytest.approx(expected, rel=1e-5)
    assert result.cashflow["reserve"][2] == pytest.approx(reserve, rel=1e-5)
    assert result.metrics["peak_reduction_mw"] == pytest.approx(peak_cut_mw, abs=1e-4)
    assert result.metrics["replacement_years"] == replaced
    assert any("raises the peak" in note for note in result.notes) == (peak_cut_mw < 0)
    rivals = result.strategies.set_index(["strategy", "reserve"])["npv"]
    assert rivals["fixed", True] == pytest.approx(56_174_099.40, rel=1e-5)
    assert rivals["equal_capacity", True] == pytest.approx(38_778_700.69, rel=1e-5)


def test_the_merchant_year_is_within_a_quarter_percent_of_the_milp(shared):
    appraisal = appraised(planner.load_case(shared / "cases/merchant.toml"))
    price = appraisal.station.timeline.prices[0].per_mwh.ravel()
    best = best_saving(price, 1.0, 10.0, 20.0, 0.88, one_way_at_a_time=True)
    assert best == pytest.approx(797_535.09, abs=0.1)
    assert best * (1 - 0.0025) <= appraisal.npv[0] + appraisal.investment[0] <= best + 0.1


@pytest.mark.parametrize(
    ("charge", "expected", "share"), [(40e3, 243_058.13, 5e-3), (0, 160_208.96, 1e-7)]
)
def test_the_factory_year_against_the_lp(shared, charge, expected, share):
    changes = {"battery.power_kw": 200, "battery.energy_kwh": 645, "finance.life_years": 1}
    changes["tariff.demand_charge_per_mw_month"] = charge
    appraisal = appraised(planner.load_case(shared / "cases/factory.toml", changes))
    timeline = appraisal.station.timeline
    best = best_saving(
        *(timeline.prices[0].per_mwh.ravel(), 0.25, 0.2, 0.645 * 0.9, 0.88),
        load=timeline.load_mw.ravel(),
        import_limit=0.63,
        behind_meter=True,
        month=timeline.months.of_day.repeat(96),
        demand_charges=[(timeline.load_mw.ravel() > -1, charge)] if charge else (),
    )
    assert best == pytest.approx(expected, abs=0.02)
    saved = sum(line(appraisal, name)[1] for name in ("arbitrage", "losses", "demand_charge"))
    assert best * (1 - share) <= saved <= best + 0.01


def test_every_total_is_the_sum_of_its_lines(simple):
    stages = [{"name": "trial", "years": 2}, {"name": "stable", "years": 8}]
    changes = {"ageing": AGEING, "stages": stages, "finance.construction_years": 2}
    result = planner.evaluate(simple(changes))
    cash, npv = result.cashflow, result.metrics["npv"]
    assert cash[list(result.present_values)].sum(axis=1).tolist() == pytest.approx(
        cash["net"].tolist()
    )
    assert (cash["net"] / 1.08 ** cash["year"]).sum() == pytest.approx(npv)
    assert sum(result.present_values.values()) == pytest.approx(npv)
    assert result.stages["present_value"].sum() == pytest.approx(npv)
    assert result.stages["first_year"].tolist() == [0, 3, 5]


def test_each_rule_captures_a_share_of_the_optimum(simple, tmp_path):
    load = series_file(tmp_path, "load_mw", busy_load(4))
    result = planner.evaluate(simple({"site.load": load, "dispatch.windows[1].energy_share": 0.5}))
    shares = result.strategies.set_index("strategy")["share_of_optimal"]
    assert (shares["fixed"], shares["optimal"]) == pytest.approx((0.5, 1))
    assert 0 < shares["equal_capacity"] <= 0.5 + 1e-9


def test_ranges_are_refused_with_a_remedy():
    with pytest.raises(planner.InputError, match=r"--set battery\.power_mw=60"):
        planner.evaluate(planner.load_case("jiangsu"))


def test_what_is_absent_undefined_or_ambiguous_is_noted(simple):
    notes = " ".join(planner.evaluate(simple({"site.operating_days": 0})).notes)
    for phrase in ("No ageing given", "no IRR", "no payback", "no levelised cost", "no load"):
        assert phrase in notes
    assert "several IRRs" in " ".join(planner.evaluate(simple({"scrap.disposal.fixed": 1e7})).notes)


def test_a_load_over_the_import_limit_is_run_with_a_warning(simple, tmp_path):
    site = {
        "load": series_file(tmp_path, "load_mw", np.tile(busy_load(1), 2)),
        "import_limit_mw": 40,
    }
    result = planner.evaluate(simple({"site": site}))
    assert result.metrics["first_year_discharge_mwh"] == pytest.approx(6570)
    assert any("exceeds the import limit" in note for note in result.notes)
