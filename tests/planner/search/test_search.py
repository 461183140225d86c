"""The genome, and the default search on cases whose optimum is known another way."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planner
from planner.appraisal.appraise import appraise, measured
from planner.appraisal.station import Station
from planner.case.fields import Range
from planner.findings.metrics import fixed_case
from planner.search.aims import HIGHEST_NPV, Figures, figures_of
from planner.search.choice import find_best
from planner.search.genome import Genome, gene_of, value_of

POWER, ENERGY = "battery.power_mw", "battery.energy_mwh"
TWO_GENES = {
    "dispatch.windows": [
        {"charge": "00:00-08:00", "discharge": "08:00-12:00"},
        {"charge": "12:00-17:00", "discharge": "17:00-21:00"},
    ],
    "reserve.power_share": 1,
    "reserve.held_energy_share": 0,
    "ageing.replace_at_capacity": 0.6,
}
ONE_SEASON = {"dispatch.seasons": [list(range(1, 13))], "dispatch.windows": None}


def span(low, high, step=None):
    return {"min": low, "max": high, **({"step": step} if step else {})}


def score(station, designs):
    return -HIGHEST_NPV.cost(Figures(*measured(station, designs, figures_of).T))


def best_of(case, seed=1):
    station = Station.of(case)
    found = find_best(station, seed)
    return found, score(station, found.designs)[0]


def grid_scores(case, found, powers, energies):
    power_mw, energy_mwh = np.meshgrid(powers, energies)
    designs = found.designs.varied(power_mw=power_mw, energy_mwh=energy_mwh)
    return score(Station.of(case), designs)


@pytest.fixture(scope="module")
def genome():
    return Genome.of(Station.of(planner.load_case("jiangsu")))


@given(st.integers(0, 999), st.booleans())
def test_any_genes_are_a_design_that_a_case_file_accepts(genome, seed, at_the_ends):
    genes = np.random.default_rng(seed).random((1, genome.size))
    designs = genome.decode(np.round(genes * 2) / 2 if at_the_ends else genes)
    written = Station.of(fixed_case(genome.station, designs))
    expected = appraise(written, written.own_design()).npv
    assert appraise(genome.station, designs).npv == pytest.approx(expected, rel=1e-9)


@given(st.integers(0, 999))
def test_windows_survive_the_trip_to_genes_and_back(genome, seed):
    genes = np.random.default_rng(seed).random((1, genome.size))
    windows = genome.decode(genes).windows
    genes = genome.write(genome.draft_of(windows))
    assert genome.decode(genes).windows.as_entries(0) == windows.as_entries(0)


@pytest.mark.parametrize("low, high", [(5, 60), (0, 1e5), (0.215, 3.225), (7, 7), (0, 0)])
def test_a_gene_spans_its_range_and_keeps_round_values(low, high):
    searched = Range(min=low, max=high)
    values = value_of(searched, np.linspace(0, 1, 50))
    assert (values[0], values[-1]) == (low, high) and (np.diff(values) >= 0).all()
    middle = round((low + high) / 2, 2)
    assert value_of(searched, gene_of(searched, middle)) == middle


@pytest.mark.parametrize(
    "limits, expected",
    [((0, 1, 0.25), [0, 0.25, 0.5, 0.75, 1]), ((0.2, 0.7, 0.215), [0.215, 0.43, 0.645])],
)
def test_a_stepped_gene_gives_every_whole_multiple_and_nothing_else(limits, expected):
    searched = Range(**span(*limits))
    assert np.unique(value_of(searched, np.linspace(0, 1, 200))).tolist() == expected
    assert value_of(searched, gene_of(searched, np.array(expected))).tolist() == expected


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {POWER: span(0, 5000), ENERGY: span(0, 50_000)},
        {"limits.max_investment": 3e7},
        {"limits.max_payback_years": 4.5},
        {POWER: span(0, 60, 0.1), ENERGY: span(0, 240)},
    ],
    ids=["plain", "wide", "investment", "payback", "one step"],
)
def test_two_genes_come_within_a_thousandth_of_a_fine_grid(changes):
    case = planner.load_case("jiangsu", TWO_GENES | changes)
    found, npv = best_of(case)
    coarse = grid_scores(case, found, np.arange(5, 60.0, 2), np.arange(10, 240.0, 6))
    row, column = np.unravel_index(coarse.argmax(), (39, 28))
    near = np.linspace(-1, 1, 41)
    fine = grid_scores(case, found, 5 + 2 * column + 2 * near, 10 + 6 * row + 6 * near)
    assert npv >= 0.999 * fine.max() > 0


def test_a_small_grid_of_cabinets_ends_at_its_true_optimum():
    steps = {POWER: span(5, 60, 2.5), ENERGY: span(10, 240, 10), "limits.max_investment": 5e7}
    case = planner.load_case("jiangsu", TWO_GENES | steps)
    found, npv = best_of(case)
    every = grid_scores(case, found, np.arange(5, 61, 2.5), np.arange(10, 241, 10))
    assert npv == pytest.approx(every.max(), rel=1e-12)


@pytest.mark.parametrize("changes", [{}, ONE_SEASON, {"dispatch.strategy": "optimal"}])
def test_the_power_that_just_fills_the_store_is_found_in_round_figures(simple, changes):
    # Eight hours at 0.9 one way fill 36 MWh at 5 MW, and more power only costs.
    found, _ = best_of(simple({POWER: span(0, 100), ENERGY: span(1, 36)} | changes))
    assert (found.designs.power_mw[0], found.designs.energy_mwh[0]) == (5, 36)


def test_an_investment_limit_is_met_at_the_right_duration(simple):
    # A MW with its 7.2 MWh costs 6.68 million.
    sizes = {POWER: span(0, 100), ENERGY: span(0, 500), "limits.max_investment": 20_040_000}
    _, npv = best_of(simple(sizes | {"dispatch.strategy": "optimal"}))
    exact = planner.evaluate(simple({POWER: 3, ENERGY: 21.6})).metrics["npv"]
    assert npv == pytest.approx(exact, rel=2e-4)


def test_spans_and_duration_move_together():
    # Five-hour charging is a hill of its own, 0.8% lower than four-hour charging.
    changes = {"site.load": None, "deferral": None, "dispatch.strategy": "fixed"}
    found, _ = best_of(planner.load_case("jiangsu", TWO_GENES | ONE_SEASON | changes), seed=2)
    assert found.designs.energy_mwh[0] == 240
    assert found.designs.power_mw[0] == pytest.approx(240 * 0.9 / 0.88**0.5 / 4, rel=1e-3)


def test_spans_under_one_tariff_move_with_the_power_while_a_later_tariff_keeps_its_own():
    # Charging for five hours until the change, at 52.9 MW, is a hill 0.14% lower.
    hours = {0.15: ["10:00-14:00"], 1.1: ["18:00-22:00"], 0.5: ["22:00-10:00", "14:00-18:00"]}
    periods = [{"hours": spans, "price_per_kwh": price} for price, spans in hours.items()]
    changes = {"site.load": None, "deferral": None, "dispatch.strategy": "fixed"}
    changes["tariff.changes"] = [{"from_year": 4, "periods": periods}]
    found, _ = best_of(planner.load_case("jiangsu", ONE_SEASON | changes), seed=2)
    assert found.designs.power_mw[0] == pytest.approx(240 * 0.9 / 0.88**0.5 / 4, rel=1e-3)


def one_cycle_npv(case, charge, discharge, energy_mwh, held):
    design = TWO_GENES | {POWER: 60, ENERGY: energy_mwh, "reserve.held_energy_share": held}
    design["dispatch.windows"] = [{"charge": charge, "discharge": discharge}]
    return planner.evaluate(case.with_values(design)).metrics["npv"]


@pytest.mark.slow
def test_a_short_discharge_leaves_the_evening_peak_for_a_better_morning():
    # At the size that suits the evening the morning is a little worse, and at its own 1% better.
    case = planner.load_case("jiangsu", ONE_SEASON | {"reserve.price_per_mw_hour": 80})
    npv = best_of(case)[1]
    assert npv >= 0.999 * one_cycle_npv(case, "02:30-04:30", "09:15-11:00", 112.6, 0.35)


def test_spans_shorten_while_the_energy_held_for_reserve_stays():
    changes = {"site.load": None, "deferral": None, "reserve.price_per_mw_hour": 150}
    changes["dispatch.strategy"] = "fixed"
    case = planner.load_case("jiangsu", ONE_SEASON | changes)
    npv = best_of(case)[1]
    assert npv >= 0.999 * one_cycle_npv(case, "00:00-01:00", "11:00-12:00", 104.6, 0.386)


def test_when_nothing_pays_the_least_bad_is_the_smallest(simple):
    case = simple({POWER: span(1, 9), ENERGY: span(2, 50), "costs.equipment.per_mwh": 9e6})
    result = planner.optimize(case)
    assert not result.invest
    assert (result.design["power_mw"], result.design["energy_mwh"]) == (1, 2)


def test_an_infeasible_search_names_the_limit(simple):
    result = planner.optimize(simple({ENERGY: span(10, 50), "limits.max_investment": 1e6}))
    assert not result.invest
    assert "No design was found that keeps to limits.max_investment." in result.notes


def test_a_seed_gives_one_result_and_leaves_global_generators_alone():
    def state():
        return random.getstate(), repr(np.random.get_state())  # noqa: NPY002

    case, before = planner.load_case("jiangsu", TWO_GENES), state()
    first, again, other = (best_of(case, seed)[0].history for seed in (5, 5, 6))
    assert first == again != other
    assert state() == before


def test_the_search_section_is_obeyed(simple):
    asked = {"algorithm": "pso", "population": 7, "generations": 30, "polish": False}
    found, _ = best_of(simple({POWER: span(1, 9), "search": asked}))
    assert found.polish_from == 210
    with pytest.raises(planner.InputError, match="did you mean cmaes"):
        simple({"search.algorithm": "CMA-ES"})
