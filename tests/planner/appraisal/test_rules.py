"""Schedules worked by hand."""

import numpy as np
import pytest

from planner.appraisal.appraise import appraised
from planner.findings.tables import dispatch_table, operations_table
from tests.planner.stations import line, series_file


@pytest.fixture
def run(simple, tmp_path):
    """The dispatch table of a lossless store on an hourly load, which repeats for two days."""

    def run(day, changes, start="2023-01-01"):
        load = series_file(tmp_path, "load_mw", np.resize(day, max(48, len(day))), start=start)
        given = {"site.load": load, "battery.round_trip_efficiency": 1.0, **changes}
        return dispatch_table(appraised(simple(given)))

    return run


def lines(energy_mwh, power_mw=10, **windows):
    return {
        "dispatch.strategy": "equal_capacity",
        "dispatch.windows": [windows or {"charge": "00:00-03:00", "discharge": "03:00-06:00"}],
        "battery.energy_mwh": energy_mwh,
        "battery.power_mw": power_mw,
    }


DAY = [4, 2, 6, 14, 20, 16, *[10] * 18]


def test_lines_clip_and_fill_equal_energies(run):
    table = run(DAY, lines(6))  # The fill line is at 6, and the clip line at 15.
    assert table["charge_mw"][:6].tolist() == pytest.approx([2, 4, 0, 0, 0, 0])
    assert table["discharge_mw"][:6].tolist() == pytest.approx([0, 0, 0, 0, 5, 1])


def test_the_rated_power_pushes_the_lines_further(run):
    table = run(DAY, lines(6, power_mw=3))
    assert table["charge_mw"][:3].tolist() == pytest.approx([2.5, 3, 0.5])
    assert table["discharge_mw"][3:6].tolist() == pytest.approx([0.5, 3, 2.5])


def test_lines_that_would_cross_meet_instead(run):
    table = run(DAY, lines(500, power_mw=100))
    net = table["load_mw"] + table["charge_mw"] - table["discharge_mw"]
    assert net[:6].tolist() == pytest.approx([62 / 6] * 6)


def test_a_flat_load_is_left_alone(run):
    assert not run([10] * 24, lines(6))["charge_mw"].any()


def test_a_small_battery_still_shaves_a_large_load(run):
    table = run(np.multiply(DAY, 1000), lines(0.002, power_mw=0.001))
    assert table["discharge_mw"][3:6].tolist() == pytest.approx([0, 0.001, 0.001], abs=1e-9)


def test_whole_day_lines_are_followed_only_as_far_as_the_store_allows(run):
    day = [2, 2, 10, 18, 18, *[10] * 19]  # Lines for 8 MWh, of which the store holds 4.
    changes = {**lines(4), "dispatch.windows": "whole_day", "dispatch.cycles_per_day": 2}
    table = run(day, changes)
    assert (table["discharge_mw"] - table["charge_mw"])[:5].tolist() == pytest.approx(
        [-4, 0, 0, 4, 0]
    )


def test_where_a_limit_cuts_constant_power_the_other_intervals_rise_equally(run):
    changes = {**lines(9), "dispatch.strategy": "fixed", "site.import_limit_mw": 7}
    assert run(DAY, changes)["charge_mw"][:3].tolist() == pytest.approx([3, 5, 1])
    changes["battery.energy_mwh"] = 6
    assert run(DAY, changes)["charge_mw"][:3].tolist() == pytest.approx([2.5, 2.5, 1])


def test_at_a_change_of_season_the_earlier_cycle_finishes_first(run):
    windows = [
        {"charge": "10:00-14:00", "discharge": "19:00-23:00", "months": [1]},
        {"charge": "22:00-02:00", "discharge": "08:00-12:00", "months": [2]},
    ]
    table = run(DAY, {"dispatch.windows": windows, "battery.energy_mwh": 12}, start="2023-01-31")
    assert table["discharge_mw"][19:23].tolist() == pytest.approx([3] * 4)
    assert table["charge_mw"][22:27].tolist() == pytest.approx([0, 4, 4, 4, 0])


def test_a_disturbance_is_followed_and_then_made_good(simple, tmp_path):
    disturbance = np.zeros(24)
    disturbance[[4, 5]] = 3, 9
    reserve = {
        "price_per_mw_hour": 1,
        "power_share": 0.5,
        "disturbance": series_file(tmp_path, "disturbance_mw", np.tile(disturbance, 2)),
    }
    windows = [{"charge": "00:00-02:00", "discharge": "10:00-12:00"}]
    changes = {"reserve": reserve, "dispatch.windows": windows, "battery.round_trip_efficiency": 1}
    appraisal = appraised(simple(changes))
    table = dispatch_table(appraisal)
    assert table["followed_mw"][3:7].tolist() == pytest.approx([0, 3, 5, 0])
    assert table["recovery_mw"][8:11].tolist() == pytest.approx([0, -8, 0])
    assert table["reserve_mw"][8:11].tolist() == pytest.approx([5, 0, 0])
    assert line(appraisal, "losses")[1] == pytest.approx(-365 * 8 * (1000 - 300))
    assert appraisal.life.full_cycles[0, 0] == pytest.approx(365 * (1 + 8 / 20))
    counts = operations_table(appraisal).set_index("service") / (len(table) / 24)
    assert counts.loc["disturbance"].tolist() == pytest.approx([1, 2, 8])
    assert counts["operations"].tolist() == [1, 1, 1, 1]
