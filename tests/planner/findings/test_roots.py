import math

import pytest

from planner.findings.roots import Curve


def test_a_margin_of_small_steps_is_not_bisected_to_the_last_digit():
    curve = Curve(lambda value: (math.floor(value * 10) - 2000.5) * 2e-4)
    found = curve.crossing(100, 300)
    assert found.across < 200.1 <= found.at < 200.1 * (1 + 1e-4)
    assert len(curve.tried) < 15


@pytest.mark.parametrize("margin", [lambda v: (v > math.pi) - 0.5, lambda v: v**3 - math.pi**3])
def test_a_root_or_a_large_jump_is_found_closely(margin):
    assert Curve(margin).crossing(1, 10).at == pytest.approx(math.pi, rel=1e-8)
