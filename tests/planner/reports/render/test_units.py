import re

import pytest

from planner.reports.render.language import catalogue
from planner.reports.render.units import _PRICES, _SIZE
from planner.reports.render.wording import size, wording, wording_of
from planner.text import is_warning, joined, say, warn

SMALL = {"battery": {"power_kw": 86.06, "energy_kwh": 215, "round_trip_efficiency": 0.9}}
BY_KWH = {
    "tariff.periods": [{"hours": ["00:00-24:00"], "price_per_kwh": 0.5}],
    "costs.equipment": {"per_kwh": 620},
}


def test_a_sentence_is_restated_in_the_case_s_units_and_json_keeps_its_own(simple):
    note = warn("The station raises the peak by {mw:.4g} MW.", mw=0.08606)
    english, chinese = (wording_of(simple(SMALL), lang).label(note) for lang in ("en", "zh"))
    assert english == "The station raises the peak by 86.06 kW."
    assert "86.06 kW" in chinese
    assert is_warning(english)
    assert wording_of(simple(), "en").label(note) == note
    assert "0.08606 MW" in note


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (say("{e:,.1f} MWh, {p:.4g} MW", e=0.04, p=12.3456), "40 kWh, 12,346 kW"),
        (say("{a:,.0f} {currency}/MWh", a=715.8, currency="CNY"), "0.7158 CNY/kWh"),
        (say("{a:g} per MWh; {b} MW-hours", a=620e3, b=2), "620 per kWh; 2 MW-hours"),
        (say("{key}: {value:g}", key="battery.power_mw", value=0.6), "battery.power_kw: 600"),
        (say("{name} and {p} MW", name="5 MW {p}", p=1), "5 MW {p} and 1,000 kW"),
        (joined(", ", [say("{p} MW", p=0.1), "2 MW"]), "100 kW, 2 MW"),
    ],
)
def test_only_our_own_numbers_are_restated(simple, text, expected):
    assert wording_of(simple(SMALL | BY_KWH), "en").label(text) == expected


def test_chinese_keeps_each_quantity_beside_its_unit():
    def quantities(template):
        return {each["name"] for form in (_SIZE, *_PRICES) for each in form.finditer(template)}

    assert [en for en, zh in catalogue().items() if quantities(en) - quantities(zh)] == []


@pytest.mark.parametrize(
    ("key", "value", "lang", "expected"),
    [
        ("costs.equipment.per_mwh", 620e3, "zh", "620 元/kWh"),
        ("costs.equipment.per_kwh", 620, "en", "620 CNY/kWh"),
        ("tariff.periods[1].price_per_mwh", 500, "en", "0.5 CNY/kWh"),
        ("tariff.demand_charge_per_mw_month", 40e3, "zh", "40 元/kW/月"),
        ("site.import_limit_mw", 0.63, "en", "630 kW"),
        ("finance.discount_rate", 0.08, "en", "8%"),
        ("regulation.mileage_per_hour", 10, "en", "10"),
        ("ageing.cycle_life", 6000, "en", "6,000"),
    ],
)
def test_an_input_is_shown_in_the_unit_that_the_user_wrote(simple, key, value, lang, expected):
    assert wording_of(simple(SMALL | BY_KWH), lang).key_unit(key)(value) == expected


def test_a_case_in_megawatts_stays_so_unless_its_station_is_small(simple):
    assert wording_of(simple(), "en", 10).price(700) == "700 CNY/MWh"
    assert wording_of(simple(), "en", 10).power(10) == "10 MW"
    assert wording_of(simple(), "en", 0.5).power(0.5) == "500 kW"


@pytest.mark.parametrize(
    ("amount", "english", "chinese"),
    [
        (1_449_585, "1.45 million CNY", "145 万元"),
        (-994_567, "-995,000 CNY", "-99.5 万元"),
        (999_600, "1 million CNY", "100 万元"),
        (123_456_789, "123 million CNY", "1.23 亿元"),
        (-0.2, "0 CNY", "0 元"),
    ],
)
def test_round_figures_have_three_digits(amount, english, chinese):
    told = [wording(lang, "CNY").in_round_figures().money(amount) for lang in ("en", "zh")]
    assert told == [english, chinese]


def test_rounding_leaves_a_size_that_can_be_bought():
    w = wording("en", "CNY", 0.1).in_round_figures()
    assert size({"power_mw": 0.0860612, "energy_mwh": 15.265}, w) == "86.1 kW / 15,265 kWh"
    assert not re.search("MW", size({"power_mw": 0, "energy_mwh": 0, "solar_mw": 0.3}, w))
