import numpy as np
import pytest

import planner
from planner.appraisal.appraise import appraised
from planner.case.lines import LINES
from planner.errors import InputError
from planner.reports.render.language import translate

MARGIN = 365 * (18 * 1000 - 20 / 0.9 * 300)


def booked(case, name):
    return appraised(case).ledger.lines[name][0, 1:].tolist()


def test_the_amounts_add_up_and_grow_from_the_second_year(simple):
    amounts = {"fixed": 1, "per_kw": 2, "per_kwh": 3, "per_kwh_discharged": 0.1, "share": 0.01}
    line = {"name": "Fee", "first_year": 3, "last_year": 4, "growth": 0.1, **amounts}
    first = 1 + 20_000 + 60_000 + 657_000 + 200_000
    expected = [0, 0, -first * 1.21, -first * 1.331] + [0] * 6
    assert booked(simple({"expenses": [line]}), "Fee") == pytest.approx(expected)


def test_the_last_factor_and_the_last_share_hold(simple):
    case = simple(
        {
            "income": [{"name": "Grant", "fixed": 10, "by_year": [3, 0, 1]}],
            "contracts.site_owner.share": [0.1, 0.3],
        }
    )
    assert booked(case, "Grant") == [30, 0] + [10] * 8
    assert booked(case, "site_owner_share") == pytest.approx([-0.1 * MARGIN] + [-0.3 * MARGIN] * 9)


def test_each_line_has_its_own_vat(simple):
    keys = {
        "income": [{"name": "Rent", "fixed": 1060, "vat_rate": 0.06}],
        "expenses": [{"name": "Land", "fixed": 500, "vat_rate": 0.09}],
        "tax": {"income_rate": 0, "vat_rate": 0, "prices_include_vat": True},
    }
    ledger = appraised(simple(keys)).ledger
    found = ledger.lines["Rent"], ledger.lines["Land"], ledger.vat.output, ledger.vat.input
    assert [each[0, 1] for each in found] == pytest.approx([1000, -500, 60, 45])


def test_a_tested_payment_counts_the_hours_that_are_left(simple):
    payment = {"per_kw_year": 100, "duration_hours": 4, "tested": True}
    keys = {"battery.depth_of_discharge": 0.95, "ageing.calendar_fade_per_year": 0.02}
    hours = 20 * (1 - 0.02 * np.arange(10)) * 0.95 * 0.9 / 10
    paid = booked(simple(keys | {"contracts.capacity_payment": payment}), "capacity_payment")
    assert paid == pytest.approx((1e6 * hours / 4).tolist())


def test_a_subsidy_steers_optimal_only_while_it_covers_the_loss(simple):
    # A MWh sold for 330 costs 370.37 to store, and the loss grows by half each year.
    keys = {
        "dispatch": {"strategy": "optimal"},
        "tariff.spread_per_mwh": 30,
        "tariff.escalation": 0.5,
    }

    def running_years(**timing):
        subsidy = {"name": "Subsidy", "per_mwh_discharged": 100, **timing}
        sold_mwh = appraised(simple(keys | {"income": [subsidy]})).ledger.sold_mwh[0]
        return np.flatnonzero(sold_mwh).tolist()

    assert running_years() == [1, 2, 3]
    assert running_years(first_year=2, last_year=2) == [2]


def test_the_search_and_the_critical_spread_see_the_lines(simple):
    keys = {"expenses": [{"name": "Toll", "per_mwh_discharged": 50}]}
    assert planner.evaluate(simple(keys)).critical_spread.critical_per_mwh == pytest.approx(574.037)
    sizes = {"battery.energy_mwh": {"min": 0, "max": 20}, "expenses[1].per_mwh_discharged": 400}
    assert not planner.optimize(simple(keys).with_values(sizes)).invest


LAND = {"name": "Land", "fixed": 1}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"income": [LAND], "expenses": [LAND | {"name": " land"}]},
            r"expenses\[1\].name.*income\[1\]",
        ),
        *(
            ({"income": [LAND | {"name": name}]}, "of the ledger")
            for name in ("arbitrage", "Income tax", "net", "year")
        ),
        ({"income": [LAND | {"name": " "}]}, "blank"),
        ({"income": [{"name": "Land"}]}, "no amount"),
        ({"income": [LAND | {"first_year": 4, "last_year": 2}]}, "before first_year"),
        ({"income": [LAND | {"growth": 0.1, "by_year": [1]}]}, "give it or them"),
        (
            {"finance.construction_years": 2, "finance.spending": [0.6, 0.3]},
            "spending.*add up to 0.9",
        ),
        ({"finance.spending": [1]}, "one share for each construction year"),
        ({"tax": {"income_rate": 0.2, "schedule": [0.5, 0.4]}}, "schedule.*add up to 0.9"),
        ({"tax": {"income_rate": 0.2, "schedule": "macrs_9"}}, "macrs_5"),
        ({"contracts.capacity_payment": {"per_kw_year": 1, "tested": True}}, "duration_hours"),
    ],
)
def test_faults_name_their_place(simple, keys, message):
    with pytest.raises(InputError, match=message):
        simple(keys)


def test_a_ledger_lines_chinese_label_is_refused_too(simple):
    lines = [LAND | {"name": str(translate(row.label, "zh"))} for row in LINES.values()]
    with pytest.raises(planner.InputError) as refused:
        simple({"income": lines})
    assert len(refused.value.faults) == len(LINES)
