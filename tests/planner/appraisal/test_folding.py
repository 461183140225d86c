"""Dispatching repeated days once gives the totals of dispatching them all."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.appraisal.appraise import appraise
from planner.appraisal.folding import reach_days
from planner.appraisal.station import Station
from planner.search.genome import Genome
from tests.planner.stations import AGEING, TWO_PEAKS

WEEKLY = [
    *({**period, "days": "weekday"} for period in TWO_PEAKS),
    {"hours": ["00:00-24:00"], "days": "weekend", "price_per_mwh": 350},
]
OPTIONS = (
    {"dispatch.strategy": "fixed"},
    {"tariff.periods": WEEKLY},
    {"tariff.demand_charge_per_kw_month": 30},
    {"tariff.export_price_per_mwh": 100},
    {"reserve": {"price_per_mw_hour": 9, "power_share": 1, "activation_share": 0.05}},
    {"regulation": {"price_per_mw_hour": 20, "power_share": 0.5, "block_hours": 4}},
)


def station(options):
    case = planner.load_case("jiangsu", {"ageing": AGEING})
    for changes in ({"tariff": {"periods": TWO_PEAKS}}, *options):
        case = case.with_values(changes)
    return Station.of(case)


@settings(max_examples=12, deadline=None)
@given(st.sets(st.integers(0, len(OPTIONS) - 1)), st.integers(0, 1000))
def test_folding_changes_no_total(chosen, seed):
    folded = station([OPTIONS[n] for n in sorted(chosen)])
    genome = Genome.of(folded)
    drafts = genome.read(np.random.default_rng(seed).random((6, genome.size)))
    # Two designs keep within the day, and two cross midnight only before a discharge.
    drafts.edges[:4] -= drafts.edges[:4, :, :1]
    drafts.edges[2:4] += genome.per_day - drafts.edges[2:4, :, 2:3]
    designs = genome.decode(genome.write(drafts))
    assert reach_days(designs.windows)[:4].tolist() == [0, 0, 1, 1]
    found, whole = (appraise(each, designs) for each in (folded, folded.unfolded()))
    assert found.npv == pytest.approx(whole.npv, rel=1e-9)
    for name, values in whole.life.daily.items():
        assert found.life.daily[name] == pytest.approx(values, rel=1e-9, abs=1e-9), name


def test_repeated_weeks_are_folded():
    weekly = station(OPTIONS[:2])
    genome = Genome.of(weekly)
    weights = weekly.dispatcher(genome.decode(np.zeros((1, genome.size))), 1).site.terms.day_weight
    assert len(weights) < 20 and weights.sum() == pytest.approx(1)
