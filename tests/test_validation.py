"""Other tools' published results, as docs/validation.md gives them."""

import pytest

import planner
from planner.appraisal.appraise import appraised

GROWTH = 1.023


def test_dervets_first_case(shared):
    result = planner.evaluate(planner.load_case(shared / "cases/dervet.toml"))
    assert result.metrics["npv"] == pytest.approx(397_768, rel=1e-3)


@pytest.fixture(scope="module")
def hospital(shared, simple):
    """REopt's prices grow from the first year, ours from the second. So every cost is divided by
    one year's growth, and the NPV is to be multiplied by it."""
    data = str(shared / "data/peers/reopt-hospital-2017.csv")
    renewal = {"per_kw": 410 / GROWTH, "per_kwh": 200 / GROWTH, "first_year": 10, "last_year": 10}
    return simple(
        {
            "site": {"load": {"file": data, "column": "load_kw"}, "behind_meter": True},
            "solar": {"output": {"file": data, "column": "solar_kw"}, "existing_mw": 1},
            "tariff": {"urdb": str(shared / "data/tariffs/pge-e20-2020.json"), "escalation": 0.023},
            "battery": {
                "power_kw": 151.56,
                "energy_kwh": 537.57,
                "round_trip_efficiency": 0.96**2 * 0.975,
                "depth_of_discharge": 0.8,
            },
            "dispatch": {"strategy": "optimal"},
            "costs": {"equipment": {"per_kw": 840 / GROWTH, "per_kwh": 420 / GROWTH}},
            "expenses": [{"name": "Renewal", **renewal}],
            "finance": {"life_years": 25, "discount_rate": 0.083},
            "tax": {"income_rate": 0.26, "bonus_share": 1, "losses": "offset"},
        }
    )


def test_reopts_hospital_at_its_size(hospital):
    assert GROWTH * appraised(hospital).npv[0] == pytest.approx(227_363, rel=0.02)


def test_reopts_hospital_is_sized_alike(hospital):
    sizes = {
        "battery.power_kw": {"min": 0, "max": 1000},
        "battery.energy_kwh": {"min": 0, "max": 4000},
    }
    found = planner.optimize(hospital.with_values(sizes))
    size = found.design["power_mw"], found.design["energy_mwh"]
    assert size == pytest.approx((0.15156, 0.53757), rel=0.05)
    assert GROWTH * found.metrics["npv"] == pytest.approx(227_363, rel=0.02)
