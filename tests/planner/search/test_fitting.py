"""Windows fitted to a size, appraised over the whole life."""

import numpy as np
import pytest

from planner.appraisal.appraise import appraise
from planner.appraisal.station import Station
from planner.search.fitting import Fitter
from planner.search.genome import Genome
from tests.planner.stations import TWO_PEAKS, series_file

# The station has 10 MW and 20 MWh, and loses a tenth each way.
OPEN = {"tariff.periods": TWO_PEAKS, "dispatch.windows": None, "dispatch.cycles_per_day": 2}
ANNUITY = (1 - 1.08**-10) / 0.08


def fitted(case, wear=0.0):
    genome = Genome.of(Station.of(case))
    drafts = genome.read(np.zeros((1, genome.size)))
    Fitter(genome).fit(drafts, np.array([[0.0, wear, 0.0]]))
    return appraise(genome.station, genome.decode(genome.write(drafts)))


@pytest.mark.parametrize(("wear", "buying"), [(0.0, [200, 500]), (1.0, [200])])
def test_a_cost_of_wear_drops_the_poorer_cycle(simple, wear, buying):
    daily = 20 * sum(0.9 * 900 - price / 0.9 for price in buying)
    assert fitted(simple(OPEN), wear).npv == pytest.approx(365 * ANNUITY * daily - 20e6)


@pytest.fixture
def spiky(tmp_path):
    """The peak falls in the cheapest hours, where a fit to prices alone would charge."""
    return {"site.load": series_file(tmp_path, "load_mw", np.tile([30] * 5 + [50] + [30] * 18, 2))}


def test_a_least_peak_cut_is_met_against_the_prices(simple, spiky):
    free, held = (
        fitted(simple(OPEN | spiky | {"limits.min_peak_reduction_mw": cut})) for cut in (None, 6)
    )
    assert free.peak_reduction_mw <= 0 and held.peak_reduction_mw >= 6


@pytest.mark.parametrize(("per_kw_month", "cut_mw"), [(1, 0), (500, 10)])
def test_the_peak_is_cut_if_the_demand_charge_pays_for_it(simple, spiky, per_kw_month, cut_mw):
    case = simple(OPEN | spiky | {"tariff.demand_charge_per_kw_month": per_kw_month})
    assert fitted(case).peak_reduction_mw == pytest.approx(cut_mw, abs=0.3)


def test_a_flat_weekend_sells_into_the_dear_start_of_monday(simple):
    periods = [
        {"hours": ["00:00-02:00"], "days": "weekday", "price_per_mwh": 900},
        {"hours": ["02:00-24:00"], "days": "weekday", "price_per_mwh": 300},
        {"hours": ["00:00-24:00"], "days": "weekend", "price_per_mwh": 300},
    ]
    windows = fitted(simple(OPEN | {"tariff.periods": periods})).designs.windows.as_entries(0)
    assert {each["discharge"] for each in windows if each.get("days") == "weekend"} == {
        "23:00-02:00"
    }


def test_a_nearby_fit_ends_a_span_on_the_quarter_hour(simple, tmp_path):
    """Filling takes 2 h 13 min, and from then on the full store can offer reserve."""
    site = {"site.load": series_file(tmp_path, "load_mw", [30] * 192, step_minutes=15)}
    reserve = {"reserve": {"price_per_mw_hour": 20, "power_share": 1}, "dispatch.cycles_per_day": 1}
    genome = Genome.of(Station.of(simple(OPEN | site | reserve)))
    drafts, hours = genome.read(np.zeros((1, genome.size))), []
    for nearby in (False, True):
        Fitter(genome).fit(drafts, np.zeros((1, 3)), nearby=nearby)
        hours.append(set(np.diff(drafts.cycles[0, :, 0, :2]).ravel() / 4))
    assert hours == [{3}, {2.25}]
