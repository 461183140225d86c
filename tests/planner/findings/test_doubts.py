import pytest

import planner
from planner.appraisal.station import Station
from planner.findings.doubts import doubts

LATE = {"charge": "00:00-08:00", "discharge": "08:00-24:00", "from_year": 20}


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"costs.equipment.per_kwh": 0.9}, "factor of 1,000"),
        ({"costs.equipment": {"per_kw": 2000}}, "cost nothing"),
        ({"ageing.retention_by_year": [1.0, *[0.9] * 10]}, "year 0"),
        ({"learning.output_growth": 0.3}, "without learning.output_exponent"),
        ({"dispatch.windows[1].days": "weekday", "site.operating_days": 260}, "cycles on 186"),
        ({"dispatch.windows[1].months": [7]}, "92% of days"),
        ({"dispatch.windows": [LATE | {"from_year": 1}, LATE]}, "never in force"),
        ({"dispatch.windows[1].charge": "00:00-07:59"}, "Write 00:00-08:00"),
    ],
)
def test_a_likely_slip_is_pointed_out(simple, changes, phrase):
    assert [note for note in doubts(Station.of(simple(changes))) if phrase in note]


@pytest.mark.parametrize("name", ["jiangsu", "factory", "merchant"])
def test_sound_cases_raise_no_doubt(name):
    assert list(doubts(Station.of(planner.load_case(name)))) == []
