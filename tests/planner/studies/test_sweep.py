import pytest
from matplotlib.figure import Figure

import planner
from planner.case.axes import axes_of
from planner.reports.sweep import sweep_report
from tests.planner.stations import ENERGY, POWER, SIZES, drawn

RATE = "finance.discount_rate"


def test_each_point_of_a_sweep_equals_a_run_on_its_own(simple):
    vary = ["costs.equipment.per_kwh=600:1500:4", "finance.life_years=5:15:3"]
    result = planner.sweep(simple(), vary=vary)
    assert len(result.points) == 12
    for row in result.to_dict()["points"]:
        keys = ("costs.equipment.per_mwh", "finance.life_years")
        alone = planner.evaluate(simple({key: int(row[key]) for key in keys})).metrics
        assert (row["npv"], row["irr"]) == (alone["npv"], alone["irr"])
        assert row["invest"] is (alone["npv"] > 0)
    assert result.points["costs.equipment.per_mwh"].unique().tolist() == [6e5, 9e5, 12e5, 15e5]
    assert "npv" in drawn(sweep_report(result))


def test_an_axis_that_the_case_overrides_is_warned_of(simple):
    case = simple({"tax": {"income_rate": 0.25, "schedule": "macrs_5"}})
    notes = planner.sweep(case, vary={RATE: [0.05, 0.08], "tax.depreciation_years": [5, 9]}).notes
    assert [n for n in notes if "does not move" in n] == [
        "The NPV does not move with tax.depreciation_years here."
    ]


def test_a_sweep_holds_the_best_design_unless_it_is_to_search_again(simple):
    case, vary = simple(SIZES), {RATE: [0.08, 0.5]}
    held = planner.sweep(case, vary=vary)
    again = planner.sweep(case, vary=vary, optimize=True, seed=3, workers=1)
    assert held.points["investment"].tolist() == pytest.approx([33.4e6] * 2)
    assert again.points["energy_mwh"].tolist() == [36, 7.2]
    alone = planner.optimize(case.with_values({RATE: 0.5}), seed=3)
    assert again.points["npv"][1] == alone.metrics["npv"] > held.points["npv"][1]
    for result in (held, again):
        assert sum(f"{ENERGY} is on a bound" in note for note in result.notes) == 1
    assert '"invest" to "do not invest"' in sweep_report(again).verdict[-1]


def test_a_sweep_of_a_wind_case_equals_its_study():
    case, key = planner.load_case("wind-own"), "prices.thermal_per_mwh"
    result = planner.sweep(case, vary={key: [700, 900]})
    alone = planner.wind(case.with_values({key: 900}))
    best = alone.strategies.set_index("code").loc[alone.best]
    assert result.points["best"][1] == alone.best
    assert result.points["profit_per_day"][1] == pytest.approx(best["profit_per_day"])
    assert "profit_per_day" in drawn(sweep_report(result))


def test_a_sweep_says_when_nothing_moves(simple):
    result = planner.sweep(simple(), vary="limits.max_investment=1e7:3e7:3")
    assert result.points["invest"].tolist() == [False, True, True]
    assert any("same at every point" in note for note in result.notes)
    assert sweep_report(result).verdict[0].startswith("NPV does not change: ")


def test_a_sweep_is_told_in_labels_and_in_the_units_that_were_varied(simple):
    vary = ["costs.equipment.per_kwh=620:1500:2", f"{RATE}=0.04:0.1:2"]
    result = planner.sweep(simple(), vary=vary)
    english, chinese = (sweep_report(result, lang) for lang in ("en", "zh"))
    assert english.verdict[0].endswith("with Cell price at 620 CNY/kWh and Discount rate at 4%.")
    assert "620 元/kWh" in chinese.verdict[0]
    assert [row[:2] for row in chinese.blocks()[-1].rows()[:2]] == [["620", "4"], ["620", "10"]]
    chinese.blocks()[0].draw(figure := Figure())
    written = [float(each.get_text().replace(",", "")) for each in figure.axes[0].texts]
    assert sorted(written) == pytest.approx(sorted(result.points["npv"] / 1e4), abs=0.5)


def test_a_warning_names_its_first_point_in_words(simple):
    result = planner.sweep(simple({"limits.max_investment": 2e7}), vary=f"{ENERGY}=10:40:2")
    assert any("first at Battery › Rated energy at 40 MWh" in n for n in sweep_report(result).notes)


def test_a_wind_sweep_warns_of_a_slip_in_the_case():
    case = planner.load_case("wind-own", {"policy.mandate_mwh_per_mw": 20})
    notes = planner.sweep(case, vary={"prices.thermal_per_mwh": [700, 900]}).notes
    assert any("policy.mandate_mwh_per_mw asks for 20 hours" in note for note in notes)


def test_grid_values_are_those_that_a_user_would_type(simple):
    rate, power = axes_of(simple(), [f"{RATE}=0.1:0.04:7", "battery.power_kw=100:300:3"])
    assert rate.values == (0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1)
    assert (power.key, power.values) == (POWER, (0.1, 0.2, 0.3))


@pytest.mark.parametrize(
    "vary, words",
    [
        ([], "one or two"),
        ([f"{RATE}=0:0.1"], "KEY=FROM:TO:COUNT"),
        ([f"{RATE}=0:nan:3"], "finite"),
        ([f"{RATE}=0:0.1:1000000000"], "COUNT"),
        ([f"{RATE}=4:10:3"], RATE),
        (["finance.discount=0:0.1:3"], f"did you mean {RATE}"),
        (["finance.life_years=5:10:3"], "whole numbers, not 7.5"),
        (["dispatch.strategy=1:2:2"], "not a number"),
        ([f"{POWER}=1:2:2", "battery.power_kw=1:2:2"], "twice"),
        ([f"{POWER}=1:2:1000", f"{ENERGY}=1:2:1000"], "1,000,000 points"),
        (["search.grades=1:2:2"], "--optimize"),
    ],
)
def test_a_bad_sweep_is_refused(simple, vary, words):
    with pytest.raises(planner.InputError, match=words):
        planner.sweep(simple(), vary=vary)
