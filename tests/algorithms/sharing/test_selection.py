from dataclasses import replace
from itertools import combinations, product
from statistics import pstdev

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.sharing.matching import Matching
from algorithms.sharing.selection import select


def pool(size, seed):
    rng = np.random.default_rng(seed)
    curves = rng.normal(size=(size, 24)).cumsum(axis=1)
    return Matching(rng.normal(size=24).cumsum(), curves, rng.uniform(1, 9, (size, 24)))


def brute_force(matching, groups, weight=lambda y: 1, allowed=lambda power, energy: True):
    """Every cluster's degree in plain Python, best first."""
    (wind, winds), (solar, solars) = groups
    x, found = list(matching.typical_mw), []
    for first, second in product(
        combinations(range(wind), winds), combinations(range(wind, wind + solar), solars)
    ):
        cluster = [*first, *second]
        y = matching.curves_mw[cluster].sum(axis=0).tolist()
        states = [sum(y[:t]) for t in range(25)]
        if allowed(max(sum(matching.requests_mw[cluster])), 1.1 * (max(states) - min(states))):
            a, b = np.diff(x) / pstdev(x), np.diff(y) / pstdev(y)
            terms = (1 + abs(a)) / (1 + abs(a) + abs(a - b))
            found.append((sum(weight(y[t]) * terms[t] for t in range(23)) / 23, cluster))
    return sorted(found, reverse=True)


def test_the_degree_matches_a_hand_calculation():
    # Both spreads are 1, so a = (2, -2, 2), b = (0, 2, 0), and the terms are 3/5, 3/7, 3/5.
    curve = np.array([[-1.0, -1, 1, 1]])
    matching = Matching(np.array([-1.0, 1, -1, 1]), curve, abs(curve))
    assert matching.degree(np.array([0])) == pytest.approx((3 / 5 + 3 / 7 + 3 / 5) / 3)
    weighted = replace(matching, band_edges_mw=np.array([1.0]), weights=np.array([1, 0.5]))
    assert weighted.degree(np.array([0])) == pytest.approx((3 / 5 + 3 / 7 + 3 / 10) / 3)


def test_a_scaled_and_shifted_copy_matches_perfectly():
    matching = pool(6, 0)
    matching.curves_mw[4] = 7 * matching.typical_mw + 3
    found = select(matching, [(6, 1)], seed=1)
    assert found.clusters[0] == [4] and found.degrees[0] == pytest.approx(1)


@given(st.integers(0, 999), st.integers(0, 4), st.integers(1, 4), st.booleans())
def test_selection_equals_brute_force(seed, winds, solars, with_rules):
    matching, groups, rules = pool(10, seed), [(6, winds), (4, solars)], {}
    if with_rules:
        most = 7.5 * (winds + solars)
        matching = replace(
            matching,
            band_edges_mw=np.array([-2.0, 3.0]),
            weights=np.array([0.4, 1.0, 0.7]),
            power_limits_mw=(0.8 * most, most),
            energy_limits_mwh=(20, 150),
        )
        rules = {
            "weight": lambda y: 0.4 if y < -2 else 1 if y < 3 else 0.7,
            "allowed": lambda power, energy: 0.8 * most <= power <= most and 20 <= energy <= 150,
        }
    expected, found = brute_force(matching, groups, **rules)[:5], select(matching, groups, seed=1)
    assert found.exact
    assert found.clusters.tolist() == [cluster for _, cluster in expected]
    assert found.degrees == pytest.approx([degree for degree, _ in expected])


def test_the_genetic_algorithm_finds_the_best_of_23_million_clusters():
    matching, groups = pool(40, 3), [(20, 4), (20, 4)]
    exact, searched = select(matching, groups, 1), select(matching, groups, 1, exact_up_to=0)
    assert exact.exact and exact.possible == 23_474_025 and not searched.exact
    assert searched.clusters[0].tolist() == exact.clusters[0].tolist()


def test_the_genetic_algorithm_keeps_to_the_limits():
    matching, groups = replace(pool(14, 5), power_limits_mw=(0, 27)), [(8, 2), (6, 2)]
    best = brute_force(matching, groups, allowed=lambda power, energy: power <= 27)[0][1]
    assert best != brute_force(matching, groups)[0][1]
    assert select(matching, groups, 1, exact_up_to=0).clusters[0].tolist() == best
    impossible = replace(matching, power_limits_mw=(0, 1))
    assert not len(select(impossible, groups, 1, exact_up_to=0).clusters)
