"""What the search adds on a case with many local optima, and what it says of its doubts."""

from dataclasses import replace

import numpy as np
import pytest

import planner
from planner.appraisal.station import Station
from planner.search import rivals
from planner.search.aims import within_limits
from planner.search.choice import choice_notes, find_best
from planner.search.difficulty import is_smooth
from planner.search.genome import Genome
from planner.search.moves import Moves
from planner.search.resizing import across_durations, resized
from planner.search.sizes import Sizer
from planner.search.starts import across_ranges, layouts
from tests.planner.stations import ENERGY, POWER, series_file

# Every strategy earns one whole cycle a day, so the price of the cells sets what they all lose.
INCOME = 365 * (1 - 1.08**-10) / 0.08 * 20 * (0.9 * 1000 - 300 / 0.9)


def test_each_set_of_windows_is_judged_at_a_size_of_its_own(simple):
    sizes = {POWER: {"min": 1, "max": 20}, ENERGY: {"min": 1, "max": 99}, "dispatch.windows": None}
    genome, random = Genome.of(Station.of(simple(sizes))), np.random.default_rng(1)
    moves, drafts = Moves(Sizer(genome, None), layouts(genome)), layouts(genome).copies(2)
    drafts.values[:], drafts.shares[1] = (5, 20), 0.0

    def cost(each):
        """The second set of windows is better, but only with a fifth more energy."""
        cliff = (each.values[:, 1] < 24) * 5 - 1
        return each.values[:, 1] / 100 + np.where(each.shares[:, 0, 0] == 0, cliff, 0)

    assert cost(drafts).argmin() == 0
    found, costs = resized(moves, cost, drafts.take([0] + [1] * 5), random)
    assert costs.argmin() > 0 and 24 <= found.values[costs.argmin(), 1] < 26
    assert (found.edges == drafts.edges[0]).all() and (costs == cost(found)).all()


def test_runs_that_end_far_apart_are_warned_of(simple):
    found = find_best(Station.of(simple({})), 1)  # It costs 20 million.
    assert not [*choice_notes([replace(found, lead=99_000)])]
    assert "101,000 CNY lower" in next(choice_notes([replace(found, lead=101_000)]))


def test_a_single_run_says_so_and_can_be_confirmed(simple):
    case = simple({"dispatch.windows": None, "search.generations": 3})
    once, confirmed = (
        planner.optimize(case.with_values({"search.confirm": c})) for c in (False, True)
    )
    assert any("search.confirm" in note for note in once.notes)
    assert not any("search.confirm" in note for note in confirmed.notes)
    assert confirmed.search["evaluations"] > once.search["evaluations"]
    assert confirmed.metrics["npv"] >= once.metrics["npv"] - 1


@pytest.mark.parametrize(("loss", "is_confirmed"), [(0.02, True), (0.3, False)])
def test_a_near_miss_gets_further_runs(simple, loss, is_confirmed):
    costs = {"costs.equipment": {"per_mwh": INCOME / (1 - loss) / 20}}
    found = find_best(Station.of(simple(costs | {POWER: {"min": 9, "max": 10}})), 1)
    assert (found.lead is not None) == is_confirmed


@pytest.mark.parametrize(
    ("battery", "smooth"),
    [
        ({}, True),
        ({f"{POWER}.step": 2.5}, False),
        ({ENERGY: None, "battery.duration_hours": 2}, False),
    ],
)
def test_sizes_that_cannot_adapt_to_the_spans_are_not_smooth(battery, smooth):
    assert is_smooth(Genome.of(Station.of(planner.load_case("jiangsu", battery)))) == smooth


def test_windows_alone_are_searched_on_quarter_hours(simple, tmp_path):
    load = series_file(tmp_path, "load_mw", [30] * 192, step_minutes=15)
    best = planner.optimize(simple({"dispatch.windows": None, "site.load": load}))
    assert best.metrics["npv"] == pytest.approx(INCOME - 20e6)


def test_other_durations_keep_the_power_or_the_energy(simple):
    sizes = {POWER: {"min": 1, "max": 99}, ENERGY: {"min": 1, "max": 99}}
    genome = Genome.of(Station.of(simple(sizes)))
    best = genome.read(np.zeros((1, genome.size)))
    best.values[:] = 10, 20
    found = across_durations(Moves(Sizer(genome, None), layouts(genome)), best).values.tolist()
    assert all(size in found for size in ([10, 5], [10, 80], [40, 20], [2.5, 20]))
    assert found.count([10, 20]) == 1


def test_of_designs_that_break_a_limit_alike_the_best_comes_first():
    costs = within_limits(np.array([5e6, -5e5, -9e9, 9e9]), np.array([0.2, 0.2, 0.3, 0.0]))
    assert costs.argsort().tolist() == [3, 1, 0, 2]


def test_a_scan_reaches_long_durations_at_the_end_of_a_range(simple):
    genome = Genome.of(
        Station.of(simple({POWER: {"min": 0, "max": 3}, ENERGY: {"min": 0, "max": 12}}))
    )
    moves = Moves(Sizer(genome, None), layouts(genome))
    power_mw, energy_mwh = genome.read(across_ranges(moves, 200, np.random.default_rng(1))).values.T
    assert np.histogram(power_mw[energy_mwh == 12], 6, (0, 3))[0].all()


@pytest.mark.parametrize(("loss", "efforts"), [(0.02, [0.25, 1]), (0.3, [0.25])])
def test_a_rival_that_nearly_pays_gets_the_full_search(simple, monkeypatch, loss, efforts):
    asked = []

    def recorded(station, seed, effort=1):
        asked.append(effort)
        return find_best(station, seed, effort=effort)

    monkeypatch.setattr(rivals, "find_best", recorded)
    costs = {"costs.equipment": {"per_mwh": INCOME / (1 - loss) / 20}}
    case = simple(
        costs
        | {POWER: {"min": 9, "max": 10}, "dispatch.windows": None, "dispatch.cycles_per_day": 1}
    )
    assert not planner.optimize(case).alternatives[0]["invest"]
    assert asked == efforts
