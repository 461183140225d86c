import numpy as np

from algorithms import spans

JIANGSU = np.repeat([213.9, 929.7, 531.8, 929.7, 531.8], [8, 4, 5, 4, 3])


def on_the_clock(cycles):
    return sorted(tuple(edge % 24 for edge in cycle) for cycle in cycles)


def test_a_tariff_gives_valley_to_peak_and_then_flat_to_peak():
    assert on_the_clock(spans.from_prices(JIANGSU, 1, 2.0, 0.88)) == [(0, 8, 8, 12)]
    assert on_the_clock(spans.from_prices(JIANGSU, 3, 2.0, 0.88)) == [
        (0, 8, 8, 12),
        (12, 17, 17, 21),
    ]


def test_a_valley_across_midnight_is_one_span():
    price = np.repeat([100.0, 500, 900, 500, 100], [6, 11, 4, 1, 2])
    assert on_the_clock(spans.from_prices(price, 2, 2.0, 0.88)) == [(22, 6, 17, 21)]


def test_no_cycle_is_derived_where_none_pays():
    assert spans.from_prices(np.full(24, 500.0), 2, 2.0, 0.88) == []
    assert spans.from_prices(np.repeat([500.0, 520.0], 12), 2, 2.0, 0.88) == []
    assert spans.from_load(np.full(24, 5.0), 2) == []


def test_a_load_gives_a_cycle_for_each_prominent_peak():
    load = np.repeat([1.0, 9, 5, 5.2, 5, 8, 1], [7, 4, 2, 1, 3, 4, 3])
    assert on_the_clock(spans.from_load(load, 2)) == [(11, 17, 17, 21), (21, 7, 7, 11)]
