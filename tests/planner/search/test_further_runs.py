"""What the search adds on a case with many local optima, and what it says of its doubts."""

from dataclasses import replace

import numpy as np

from planner.appraisal.station import Station
from planner.search.choice import choice_notes, find_best
from planner.search.genome import Genome
from planner.search.sizes import Sizer
from tests.planner.stations import ENERGY, POWER


def test_neighbouring_sizes_are_a_quarter_or_a_step_away(simple):
    sizes = {POWER: {"min": 1, "max": 9, "step": 1}, ENERGY: {"min": 1, "max": 9}}
    sizer = Sizer(Genome.of(Station.of(simple(sizes))), None)
    expected = [[1, 6], [1, 8], [2, 6], [2, 9], [3, 8], [3, 9]]
    assert sizer.neighbours(np.array([[2.0, 8.0]])).tolist() == expected


def test_runs_that_end_far_apart_are_warned_of(simple):
    found = find_best(Station.of(simple({})), 1)  # It costs 20 million.
    assert not [*choice_notes([replace(found, lead=99_000)])]
    assert "101,000 CNY lower" in next(choice_notes([replace(found, lead=101_000)]))
