"""What the search adds on a case with many local optima, and what it says of its doubts."""

from dataclasses import replace

import numpy as np
import pytest

from planner.appraisal.station import Station
from planner.search.aims import Appraiser
from planner.search.choice import choice_notes, find_best
from planner.search.genome import Genome
from planner.search.sizes import Sizer
from tests.planner.stations import ENERGY, POWER, TWO_PEAKS, busy_load, series_file


def test_a_design_keeps_its_npv_when_it_is_allowed_more_cycles(simple):
    changes = {"tariff.periods": TWO_PEAKS, "dispatch.windows": None, POWER: {"min": 1, "max": 9}}
    one, three = (
        Genome.of(Station.of(simple(changes | {"dispatch.cycles_per_day": n}))) for n in (1, 3)
    )
    genes = np.random.default_rng(1).random((200, one.size))
    lifted = three.write(one.read(genes).with_cycles(3))
    assert Appraiser(three)(lifted).npv == pytest.approx(Appraiser(one)(genes).npv)


def test_neighbouring_sizes_are_a_quarter_or_a_step_away(simple):
    sizes = {POWER: {"min": 1, "max": 9, "step": 1}, ENERGY: {"min": 1, "max": 9}}
    sizer = Sizer(Genome.of(Station.of(simple(sizes))), None)
    expected = [[1, 6], [1, 8], [2, 6], [2, 9], [3, 8], [3, 9]]
    assert sizer.neighbours(np.array([[2.0, 8.0]])).tolist() == expected


def test_runs_that_end_far_apart_are_warned_of(simple):
    found = find_best(Station.of(simple({})), 1)  # It costs 20 million.
    assert not [*choice_notes([replace(found, lead=99_000)])]
    assert "101,000 CNY lower" in next(choice_notes([replace(found, lead=101_000)]))


def test_windows_searched_under_a_peak_limit_are_warned_of(simple, tmp_path):
    changes = {"site.load": series_file(tmp_path, "load_mw", busy_load(2))}
    changes |= {"dispatch.windows": None, "limits.min_peak_reduction_mw": 3}
    found = find_best(Station.of(simple(changes)), 1, effort=0.25)
    assert "Few windows give the peak cut" in next(choice_notes([found]))
