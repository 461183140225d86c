"""The recommended contract, the choice of tenants, and prices of zero or less."""

import numpy as np
import pytest

import planner
from planner.case.shared import Market
from planner.studies.share.earnings import penalty_floor_per_mwh
from planner.studies.share.history import history_of
from planner.studies.share.schemes import operated_schemes
from planner.studies.share.tenants import choose_tenants
from tests.planner.studies.farms import CASE, farms, write_case
from tests.planner.studies.test_share import study


def test_on_the_bundled_case_the_recommended_contract_beats_plain_rules():
    case = planner.load_case("shared")
    cluster = choose_tenants(case, history_of(case), 1).cluster
    earned = operated_schemes(cluster, [])["recommended"].operated.net_by_day.mean()
    assert earned >= 17_803  # What another policy earned by leasing the even hours in full.
    hours = np.arange(24)
    for on in (hours >= 0, hours % 2 == 0, hours % 2 == 1, hours % 3 != 2):
        for share in (0.4, 0.6, 0.8, 1.0):
            assert earned >= 0.995 * cluster.operated(share * on).net_by_day.mean()


def netting_farms():
    """wind_2 and wind_3 request much and cancel out, so that they never call on the store."""
    forecast = farms()[0].filter(like="wind")
    error = np.resize([20, 20, -20, -20], 20).repeat(24)
    shape = np.resize(CASE["store"]["typical_curve_mw"], len(error))
    deviations = np.column_stack([shape, error, -error])
    return forecast, forecast - deviations


TWO_WIND = {"stations.solar": None, "stations.wind.choose": 2}


def test_tenants_that_earn_clearly_more_are_named_on_the_first_page(tmp_path):
    found = study(tmp_path, netting_farms(), TWO_WIND)
    assert "wind_1" in found.stations
    richest = found.tenant_choices.set_index("chosen_by").loc["revenue"]
    assert (richest["stations"], richest["operated_unserved_share"]) == ("wind_2, wind_3", 0)
    assert any("clearly more: wind_2, wind_3" in note for note in found.headline_notes)


@pytest.mark.parametrize(("most_mw", "with_first"), [(None, False), (35, True)])
def test_tenants_can_be_chosen_by_revenue_within_the_limits(tmp_path, most_mw, with_first):
    changes = TWO_WIND | {"selection.by": "revenue", "selection.max_power_need_mw": most_mw}
    case = planner.load_case(write_case(tmp_path, *netting_farms(), changes))
    assert ("wind_1" in choose_tenants(case, history_of(case), 1).names) == with_first


def test_failing_costs_something_when_energy_is_free_or_less(tmp_path):
    buy = [50] * 10 + [0, 0, -20, -20] + [50] * 10
    changes = {"market.buy_per_mwh": buy, "market.sell_per_mwh": [price - 15 for price in buy]}
    found = study(tmp_path, farms(), changes)
    assert any("In 10:00–14:00, an unserved MWh costs the floor of 100" in n for n in found.notes)
    for scheme in found.schemes.values():
        figures = scheme.operated.figures()
        assert figures["penalty"] == pytest.approx(-100 * figures["unserved_mwh"])
        assert figures["net_revenue"] <= scheme.backtest.figures()["net_revenue"]


@pytest.mark.parametrize(
    ("changes", "floor"),
    [
        ({"buy_per_mwh": (30,) * 8 + (90,) * 16}, 60),  # No hour's penalty changes.
        ({"buy_per_mwh": (0.01,) * 4 + (50,) * 20}, 100),
        ({"buy_per_mwh": -5}, 140),  # With no ordinary price, the lease's stands in.
        ({"buy_per_mwh": 0, "min_penalty_per_mwh": 7}, 7),
    ],
)
def test_the_floor_on_the_penalty(changes, floor):
    assert penalty_floor_per_mwh(Market(**CASE["market"] | changes)) == floor
