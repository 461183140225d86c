"""The limits that hold in every interval of every strategy."""

import numpy as np
import pytest
import rainflow
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.appraisal.appraise import appraised
from planner.case.clock import format_span
from planner.findings.tables import dispatch_table
from tests.planner.stations import series_file


def random_windows(random, months):
    count = int(random.integers(1, 4))
    lengths = random.multinomial(24 - 2 * count, random.dirichlet(np.ones(4 * count)))
    edges = 60 * (random.integers(24) + np.cumsum([0, *(lengths + [1, 0, 1, 0] * count)]))
    return [
        {
            "charge": format_span(*edges[i : i + 2]),
            "discharge": format_span(*edges[i + 2 : i + 4]),
            "energy_share": float(random.choice([1.0, 0.4])),
            "months": months,
        }
        for i in range(0, 4 * count, 4)
    ]


def random_case(seed, strategy, folder):
    """Four days across a change of month and of windows."""
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    def series(header, values):
        return series_file(folder, header, values, start="2023-01-30")

    load = pick(np.full(96, 5.0), random.uniform(-1, 10, 96), random.integers(2, 6, 96))
    windows = [*random_windows(random, [1]), *random_windows(random, [2])]
    reserve = {
        "price_per_mw_hour": 10,
        "power_share": pick(0.0, 0.6, 1.0),
        "held_energy_share": pick(0.0, 0.0, 0.25, 0.25, 1.0),
        "sustain_hours": pick(0.25, 2.0),
    }
    if pick(False, False, True):
        reserve["disturbance"] = series("disturbance_mw", random.normal(0, 2, 96))
    return {
        "site": {
            "load": series("load_mw", load),
            "behind_meter": pick(True, False),
            "import_limit_mw": pick(7.0, 11.0, 1000.0),
        },
        "tariff": {
            "prices": series("price_per_mwh", random.uniform(-40, 200, 96)),
            "demand_charge_per_mw_month": pick(0, 20_000),
        },
        "battery": {
            "power_mw": pick(0.0, 0.5, 0.5, 3.0, 3.0, 20.0),
            "energy_mwh": pick(0.0, 1.0, 1.0, 8.0, 8.0, 200.0),
            "round_trip_efficiency": pick(0.7, 0.9, 1.0),
            "depth_of_discharge": 0.9,
        },
        "dispatch": (
            {"strategy": "equal_capacity", "windows": "whole_day", "cycles_per_day": pick(1, 2)}
            if strategy == "whole_day"
            else {"strategy": strategy, "windows": windows}
        ),
        "reserve": reserve,
        "ageing": {"cycle_life": 1000, "depth_exponent": 1.7},
        "finance.life_years": 1,
    }


@pytest.mark.parametrize("strategy", ["fixed", "equal_capacity", "whole_day", "optimal"])
@settings(max_examples=60)
@given(st.integers(0, 2**32 - 1))
def test_physical_limits(simple, tmp_path_factory, strategy, seed):
    case = simple(random_case(seed, strategy, tmp_path_factory.mktemp("data")))
    spec, appraisal = case.spec, appraised(case)
    table = {name: column.to_numpy() for name, column in dispatch_table(appraisal).items()}
    load, charge, discharge = table["load_mw"], table["charge_mw"], table["discharge_mw"]
    stored, offered = table["stored_mwh"], table["reserve_mw"]
    power, eta = spec.battery.power_mw, spec.battery.round_trip_efficiency**0.5
    usable = 0.9 * spec.battery.energy_mwh
    held, close = usable * spec.reserve.held_energy_share, 1e-6
    following = "followed_mw" in table

    assert 0 <= min(charge.min(), discharge.min()) <= max(charge.max(), discharge.max()) <= power
    assert not (charge * discharge).any()
    assert (0 if following else held - close) <= stored.min() <= stored.max() <= usable
    before = np.roll(stored, 1)
    assert stored - before == pytest.approx(charge * eta - discharge / eta, abs=close)
    assert (load + charge <= np.maximum(load, spec.site.import_limit_mw) + close).all()
    most = np.minimum(spec.reserve.power_share * power, before * eta / spec.reserve.sustain_hours)
    if spec.site.behind_meter:
        assert (discharge <= load.clip(0) + close).all()
        most = np.minimum(most, load.clip(0))
    if following:
        assert (offered <= most + close).all()
        scheduled = load + charge - discharge + table["followed_mw"] + table["recovery_mw"]
        assert (load + charge - discharge).max() <= scheduled.max() + close
        assert (np.abs(table["followed_mw"]) <= offered + close).all()
        assert (table["followed_mw"] * table["disturbance_mw"] >= -close).all()
    else:
        assert offered == pytest.approx(most * (charge + discharge == 0), abs=close)

    # The ledger is the meter's account of that same trace.
    lines = {name: values[0, 1] for name, values in appraisal.ledger.lines.items()}
    account = (discharge - charge) @ table["price_per_mwh"] * 365 / 4
    assert lines["arbitrage"] + lines["losses"] == pytest.approx(account, abs=1e-3)
    assert lines["reserve"] == pytest.approx(10 * offered.sum() * 365 / 4, abs=1e-3)
    net = load + charge - discharge
    assert appraisal.peak_reduction_mw[0] == pytest.approx(load.max() - net.max(), abs=close)
    cuts = np.subtract(*(x.reshape(2, 48).max(axis=1).clip(0) for x in (load, net)))
    bill = 12 * np.average(cuts, weights=[2 / 31, 2 / 28]) * spec.tariff.demand_charge_per_mw_month
    assert lines["demand_charge"] == pytest.approx(bill, abs=1e-3)

    if usable and not following:
        closed = np.append(np.roll(stored, -stored.argmin()), stored.min())
        depths = [
            (swing / spec.battery.energy_mwh, n) for swing, n in rainflow.count_cycles(closed)
        ]
        wear = sum(n * depth**1.7 for depth, n in depths) * 365 / 4
        assert appraisal.life.full_cycles[0, 0] == pytest.approx(wear, rel=1e-6, abs=1e-6)
