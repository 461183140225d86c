from types import SimpleNamespace

import numpy as np
import pytest

import planner
from algorithms import watch
from algorithms.compiled import limit_threads
from algorithms.dispatch.year import Dispatcher
from planner.appraisal import life
from planner.appraisal.appraise import appraise
from planner.appraisal.station import Station
from planner.questions import STUDIES
from planner.runs import progress
from planner.web.runs import Run


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def shown(meter):
    return [(stage.task, stage.count, stage.time_left) for stage in meter.stages()]


def test_time_left_is_from_the_rate_of_this_run_not_of_saved_ones(clock):
    meter = progress.Meter()
    with meter.following() as tell:
        tell("Running seeds", 50, 100)
        assert shown(meter) == [("Running seeds", "50/100", "")]
        clock.now = 1000
        tell("Running seeds", 60, 100)
    clock.now += 10
    assert shown(meter) == [("Running seeds", "60/100", "about 1:06:30 left")]


def test_a_long_batch_has_its_own_line_until_it_ends(clock):
    meter = progress.Meter()
    with meter.following() as tell, watch.batch(10_000, 10):
        tell("Searching", 0, 30_000)
        assert len(shown(meter)) == 1
        for clock.now in (60, 62):  # The first minute went on compiling.
            watch.advance(1000)
        assert shown(meter)[1] == ("Designs in this batch", "200/10,000", "about 0:03:16 left")
        watch.advance(98_000)
        assert len(shown(meter)) == 1


def test_a_huge_batch_runs_in_blocks_to_the_same_result_and_is_counted_once(simple, monkeypatch):
    station = Station.of(simple({"ageing.cycle_life": 2000, "ageing.replace_at_capacity": 0.8}))
    designs = station.own_design().varied(energy_mwh=np.linspace(5, 100, 10))
    whole, sizes, told = appraise(station, designs), [], []
    dispatcher = Station.operation
    monkeypatch.setattr(life, "_BLOCK", 4)
    monkeypatch.setattr(
        Station, "operation", lambda *given: sizes.append(len(given[1])) or dispatcher(*given)
    )
    with watch.watched_by(lambda *now: told.append(now)):
        assert appraise(station, designs).npv.tolist() == whole.npv.tolist()
    assert sizes == [4, 3, 3]
    assert told == sorted(told)
    assert (told[0], told[-1]) == ((0, 10), (10, 10))


def test_the_web_pages_stop_is_heard_within_the_first_batch(monkeypatch):
    sizes = {f"battery.{key}": {"min": 100, "max": 1000} for key in ("power_kw", "energy_kwh")}
    case = planner.load_case("factory", sizes | {"search.population": 1000})
    run, calls, runner = Run(1, STUDIES["optimize"], case, {}, None, {}), [], Dispatcher._runner

    def stopping(*given):
        def call(rows):
            runner(*given)(rows)
            calls.append(len(rows))
            run.stop.set()

        return call

    monkeypatch.setattr(Dispatcher, "_runner", stopping)
    before = limit_threads(1)
    try:
        run._work("en")
    finally:
        limit_threads(before)
    assert (run.result, run.crash, run.faults) == (None, "", ())
    assert 0 < sum(calls) < 100
