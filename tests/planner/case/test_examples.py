import pytest

import planner

RECORDS = {
    "finance.discount_rate": 0.08,
    "costs.equipment.per_kwh": 620,
    "tariff.periods.peak.price_per_kwh": 1.05,
    "tariff.periods.valley.price_per_kwh": 0.3,
}
RATE, CELLS, PERIODS = "finance.discount_rate", "costs.equipment.per_mwh", "tariff.periods"


@pytest.fixture(scope="module")
def case():
    return planner.load_case("factory", {"examples": RECORDS})


@pytest.mark.parametrize(
    ("changes", "left"),
    [
        ({}, (RATE, CELLS, PERIODS)),
        ({RATE: 0.06}, (CELLS, PERIODS)),
        ({CELLS: 620_000}, (RATE, CELLS, PERIODS)),  # The same price, in the other unit.
        ({CELLS: 700_000}, (RATE, PERIODS)),
        ({"costs.equipment": None}, (RATE, PERIODS)),
        ({"tariff.periods.peak.price_per_kwh": 1.1}, (RATE, CELLS, PERIODS)),
        ({f"tariff.periods[{n}].price_per_kwh": 0.5 * n for n in (1, 2)}, (RATE, CELLS)),
        ({"examples": {"finance": {"discount_rate": 0.08}}}, (RATE,)),
        ({"examples": None}, ()),
    ],
)
def test_a_value_is_an_example_until_it_is_changed(case, changes, left):
    assert case.with_values(changes).example_values == left


def test_the_notes_list_the_example_values(case):
    small = {"battery.power_kw": 100, "battery.energy_kwh": 215, "dispatch.strategy": "fixed"}
    result = planner.evaluate(case.with_values(small | {"finance.life_years": 1, RATE: 0.06}))
    assert [note for note in result.notes if "example values" in note] == [
        "These inputs still hold example values, not this project's own: "
        f"costs.equipment.per_kwh, {PERIODS}."
    ]
