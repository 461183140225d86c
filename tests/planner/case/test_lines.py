import io

import numpy as np
import openpyxl
import pytest

import planner
from planner.appraisal import revenues
from planner.case import lines
from planner.reports.workbook.build import workbook
from planner.text import say

TERMS = {"tariff.escalation": 0.1, "finance.inflation": 0.05}


@pytest.fixture
def with_made_up_fee(monkeypatch):
    """A new revenue line's formula: 1,130 a year."""
    payments = revenues.payments

    def more(station, designs, life):
        return payments(station, designs, life) | {
            "made_up_fee": np.full(life.health.shape, 1130.0)
        }

    monkeypatch.setattr(revenues, "payments", more)


def test_a_line_with_no_row_is_an_error(simple, with_made_up_fee):
    with pytest.raises(LookupError, match="made_up_fee has no row"):
        planner.evaluate(simple())


@pytest.mark.parametrize(
    ("index", "second_year", "indices"),
    [("none", 1000, 0), ("prices", 1100, 1), ("costs", 1050, 1)],
)
def test_one_row_serves_the_ledger_and_the_workbook(
    simple, with_made_up_fee, monkeypatch, index, second_year, indices
):
    row = lines.Line("made_up_fee", say("Flat fee"), "contract", index, "output")
    monkeypatch.setitem(lines.LINES, "made_up_fee", row)
    tax = {"income_rate": 0, "vat_rate": 0.13, "prices_include_vat": True}
    result = planner.evaluate(simple(TERMS | {"tax": tax}))
    assert result.cashflow["made_up_fee"][:3].tolist() == pytest.approx([0, 1000, second_year])
    book = openpyxl.load_workbook(io.BytesIO(workbook(result)))
    quoted, booked = (
        next(row for row in book[sheet].values if row[0] == "Flat fee")
        for sheet in ("Yearly operation", "Cash flow")
    )
    assert quoted[5:7] == pytest.approx((1130, 1130))
    assert booked[6].partition("/")[0].count("*") == indices
