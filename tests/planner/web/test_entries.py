import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import Field

from planner.case.fields import Amount, Section, Share
from planner.case.station import StationSpec
from planner.web.entries import Style, entries_along, entries_of

IN_KW = Style(sizes_in_kw=True, prices_per_kw=True)


def entry(key, style=IN_KW):
    return entries_along(StationSpec, key, style)[-1][0]


@pytest.mark.parametrize(
    ("key", "typed", "value"),
    [
        ("finance.discount_rate", "7.3", 0.073),
        ("finance.discount_rate", " ８．５％ ", 0.085),
        ("finance.discount_rate", "1,500", "1,500"),
        ("finance.life_years", "10.0", 10),
        ("costs.labour.fixed", "1,200,000", 1_200_000),
        ("costs.labour.fixed", "0,305", "0,305"),
        ("costs.labour.fixed", "1,5", "1,5"),
        ("costs.labour.fixed", "5%", "5%"),
        ("costs.labour.fixed", "nan", "nan"),
        ("costs.labour.fixed", " ", None),
        ("name", "2025", "2025"),
        ("learning.output_growth", "30", 0.3),
        ("learning.output_growth", "30, 25%\t20", [0.3, 0.25, 0.2]),
        ("tariff.periods[1].months", "11-2、7", [11, 12, 1, 2, 7]),
        ("tariff.periods[1].hours", "8:00 - 11:00，17-21", ["8:00 - 11:00", "17-21"]),
        ("dispatch.seasons", "1-3; 4,5", [[1, 2, 3], [4, 5]]),
        ("site.load.where", "Hub = North; Zone=A", {"Hub": "North", "Zone": "A"}),
    ],
)
def test_what_is_typed_is_read_or_left_as_text(key, typed, value):
    assert entry(key).parse(typed) == value


@given(st.floats(0, 1e12), st.sampled_from(["finance.discount_rate", "costs.labour.fixed"]))
def test_a_number_is_shown_with_all_of_its_digits(value, key):
    assert entry(key).parse(entry(key).text(value)) == value


@pytest.mark.parametrize(
    ("key", "style", "label"),
    [
        ("battery.energy_mwh", IN_KW, "Rated energy (kWh)"),
        ("battery.energy_mwh.max", Style(prices_per_kw=True), "Max (MWh)"),
        ("reserve.power_share.max", IN_KW, "Max (%)"),
        ("tariff.demand_charge_per_mw_month", IN_KW, "Demand charge (CNY/kW/month)"),
        ("tariff.demand_charge_per_mw_month", Style("zh"), "需量电价 (元/MW/月)"),
        ("avoided.pollutants[1].kg_per_mwh", Style(), "Emitted (kg/MWh)"),
        ("dispatch.cycles_per_day", IN_KW, "Cycles per day"),
    ],
)
def test_a_label_has_its_unit(key, style, label):
    assert entry(key, style).label == label


def test_a_new_key_needs_nothing_but_its_schema():
    class Novel(Section):
        grid_fee_per_mw_year: Amount = Field(2500.0, description="For each MW.")
        curtailed_share: Share = 0.25

    fee, share = entries_of(Novel, IN_KW)
    assert (fee.key, fee.label) == ("grid_fee_per_kw_year", "Grid fee (CNY/kW/yr)")
    assert (fee.text(fee.default), fee.help) == ("2.5", "For each kW.")
    assert (share.label, share.text(share.default)) == ("Curtailed share (%)", "25")
    assert share.problem(1.2) == "Give 100% or less."
