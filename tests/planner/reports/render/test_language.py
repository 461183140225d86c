import pytest

from planner.reports.render.language import translate
from planner.text import Money, is_warning, say, warn


@pytest.mark.parametrize(
    ("currency", "expected"),
    [("CNY", "813.41 万元"), ("eur", "813.41 万欧元"), ("ZAR", "813.41 万 ZAR")],
)
def test_chinese_money_is_in_ten_thousands(currency, expected):
    assert translate(say("{npv}", npv=Money(8_134_100, currency)), "zh") == expected


def test_a_warning_stays_a_warning_and_its_values_stay_as_they_are():
    note = translate(warn("The design breaks {key}.", key="Reserve {0}"), "zh")
    assert is_warning(note)
    assert "Reserve {0}" in note
    assert "breaks" not in note
