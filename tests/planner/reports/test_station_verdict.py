"""What a station's verdict says."""

import pytest

import planner
from planner.reports.station.report import station_report
from planner.studies import evaluate as evaluate_module
from tests.planner.reports.reading import ANNUITY, pages_of, printed, verdict

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def test_the_verdict_gives_the_figures_worked_by_hand(simple):
    yearly = 365 * (18 * 1000 - 20 / 0.9 * 300)
    critical = (20e6 / ANNUITY / 365 + 20 / 0.9 * 300) / 18 - 300
    said = verdict(planner.evaluate(simple()))
    npv = (yearly * ANNUITY - 20e6) / 1e6
    assert said.startswith(f"Invest: 10 MW / 20 MWh has an NPV of {npv:.3g} million CNY.")
    assert f"pays back in {20e6 / yearly:.1f} years" in said
    assert f"of {critical:.4g} CNY/MWh; the case has 700 CNY/MWh" in said
    assert "would earn more" not in said
    found = planner.optimize(simple()).to_dict()
    assert found["critical_spread_per_mwh"] == pytest.approx(critical, rel=1e-4)


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"costs.equipment.per_mwh": 9e6}, "The least bad, 10 MW / 10 MWh,"),
        ({"limits.max_investment": 1000}, "keeps to limits.max_investment = 1,000."),
        (
            {"costs.equipment": {"per_mwh": 9e6}, "battery.energy_mwh": {"min": 0, "max": 20}},
            "building nothing",
        ),
    ],
)
def test_a_search_that_fails_says_why(simple, overrides, expected):
    ranged = {"battery.energy_mwh": {"min": 10, "max": 20, "step": 10}}
    said = verdict(planner.optimize(simple(ranged | overrides)))
    assert said.startswith("Do not invest")
    assert expected in said


def test_a_design_that_pays_but_breaks_a_limit_is_not_recommended(simple):
    said = verdict(planner.evaluate(simple({"limits.max_payback_years": 3})))
    assert said.startswith("Do not invest: 10 MW / 20 MWh breaks limits.max_payback_years = 3.")


def test_a_better_strategy_comes_with_its_money_and_its_peak(loaded):
    # Constant power buys 2 of its 10 hours at the peak price; the lines buy only in the valley.
    said = verdict(planner.evaluate(loaded({"dispatch.strategy": "fixed"})))
    assert "the equal-capacity strategy would earn more" in said
    assert f"up by {2 * 700 * 365 * ANNUITY / 1e6:.3g} million CNY" in said
    assert "It cuts the peak by 7 MW, where the case's strategy cuts the peak by 1 MW." in said


def test_a_peak_that_rises_only_in_later_years_is_warned_of(loaded):
    # From year 4 it charges 10 MWh in the hour of the 100 MW peak.
    late = {"charge": "18:00-19:00", "discharge": "19:00-22:00", "from_year": 4}
    windows = [{"charge": "02:00-04:00", "discharge": "18:00-20:00"}, late]
    result = planner.evaluate(loaded({"dispatch": {"strategy": "fixed", "windows": windows}}))
    assert result.metrics["peak_reduction_mw"] == pytest.approx(5)
    (note,) = (note for note in result.notes if "raises the peak" in note)
    assert note.warning and "up to 10 MW, in operating year 4" in note


def test_settlement_by_windows_has_the_clock_npv_beside_it(loaded):
    case = loaded({"dispatch.strategy": "fixed"})
    said = verdict(planner.evaluate(case.with_values({"tariff.settlement": "windows"})))
    by_clock = planner.evaluate(case).metrics["npv"]
    assert f"By the clock, the same operation has an NPV of {round(by_clock, -3):,.0f} CNY" in said


def test_an_undefined_critical_spread_is_null_with_its_reason(simple):
    flat = {"tariff.periods": [{"hours": ["00:00-24:00"], "price_per_mwh": 500}]}
    found = planner.optimize(simple(flat)).to_dict()
    assert found["critical_spread_per_mwh"] is None
    assert any("no critical spread" in note for note in found["notes"])


def test_the_critical_spread_is_lazy_and_never_costs_the_answer(simple, monkeypatch):
    calls = []

    def fail(case):
        calls.append(case)
        raise planner.InputError("too wide")

    monkeypatch.setattr(evaluate_module, "critical_spread", fail)
    result = planner.evaluate(simple())
    result.to_dict()
    assert not calls
    assert verdict(result).startswith("Invest")
    assert "could not be found: too wide" in verdict(result)
    assert len(calls) == 1


def test_what_the_verdict_has_no_room_for_is_still_told(loaded):
    windows = [{"charge": "02:00-04:00", "discharge": "18:00-19:00", "energy_share": 0.2}]
    keys = {"dispatch.windows": windows, "tariff.settlement": "windows"}
    report = station_report(planner.evaluate(loaded(keys)))
    assert report.verdict[0].startswith("Do not invest") and "By the clock" in report.verdict[-2]
    assert "would earn more" in report.verdict[-1] and "breaks even" in report.details[0]
    assert all(
        each in pages_of(report)[1] and each in printed(report, 400) for each in report.details
    )
