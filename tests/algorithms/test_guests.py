import random
from importlib import import_module

import numpy as np
import pytest

from algorithms.functions import FUNCTIONS
from algorithms.optimisers import guests
from algorithms.optimisers.run import Run, latin_hypercube

START = latin_hypercube(24, 3, np.random.default_rng(0))
PYMOO = (
    *("ga.GA", "de.DE", "pso.PSO", "es.ES", "isres.ISRES", "brkga.BRKGA", "g3pcx.G3PCX"),
    *("cmaes.CMAES", "nelder.NelderMead", "pattern.PatternSearch", "direct.DIRECT"),
)


def searched(guest, budget, seed=0):
    seen = []

    def recorded(rows):
        seen.extend(rows.tolist())
        return FUNCTIONS["rosenbrock"](rows)

    guests.search(guest, Run(recorded, budget), START, seed)
    return seen


@pytest.mark.parametrize("name", PYMOO)
def test_a_pymoo_algorithm_has_the_shared_start_and_exactly_the_budget(name):
    module, _, kind = name.partition(".")
    make = getattr(import_module(f"pymoo.algorithms.soo.nonconvex.{module}"), kind)
    before = random.getstate(), repr(np.random.get_state())  # noqa: NPY002
    seen = searched(make(), 131)
    assert len(seen) == 131 and seen[:24] == START.tolist()
    assert seen == searched(make(), 131)
    assert before == (random.getstate(), repr(np.random.get_state()))  # noqa: NPY002


def test_a_local_search_goes_on_from_the_best_of_the_start():
    from pymoo.algorithms.soo.nonconvex.nelder import NelderMead

    best = START[FUNCTIONS["rosenbrock"](START).argmin()]
    assert np.abs(np.array(searched(NelderMead(), 27)[24:]) - best).max() < 0.06


def test_a_function_that_catches_every_error_still_stops_at_the_budget():
    def stubborn(problem, budget, seed):
        assert budget == 26
        while True:
            try:
                problem.cost([2.0, -1.0, 0.5])
            except Exception:
                continue

    assert searched(stubborn, 50)[24:] == [[1, 0, 0.5]] * 26
