from collections import Counter

import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st

from algorithms.dispatch.rainflow import count_cycles


def counted(points):
    ranges, counts = np.empty((2, len(points)))
    totals = Counter()
    for i in range(count_cycles(np.array(points, float), ranges, counts)):
        totals[ranges[i]] += counts[i]
    return dict(totals)


def test_the_astm_example():
    assert counted([-2, 1, -3, 5, -1, 3, -4, 4, -2]) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}


@given(st.lists(st.integers(0, 6), min_size=3, max_size=60))
def test_agrees_with_the_rainflow_package(points):
    expected = {swing: count for swing, count in rainflow.count_cycles(points) if swing}
    assert counted(points) == pytest.approx(expected)
