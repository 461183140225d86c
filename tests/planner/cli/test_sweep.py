import pandas as pd
import pytest

ONE_PROCESS = ("--workers", 1, "--json")


def npv(rate=0.08, per_mwh=900_000, power_mw=10, energy_mwh=20):
    """The two-level case on paper: one full cycle a day, 90% efficient each way, for ten years."""
    daily = energy_mwh * (0.9 * 1000 - 300 / 0.9)
    annuity = (1 - (1 + rate) ** -10) / rate
    return 365 * daily * annuity - per_mwh * energy_mwh - 200_000 * power_mw


def test_one_input_follows_the_annuity_formula(run_planner, simple_file):
    vary = ("--vary", "finance.discount_rate=0.04:0.2:3")
    found = run_planner("sweep", simple_file(), *vary, *ONE_PROCESS).json
    rates = [0.04, 0.12, 0.2]
    assert found["vary"] == {"finance.discount_rate": pytest.approx(rates)}
    assert [point["npv"] for point in found["points"]] == pytest.approx([npv(r) for r in rates])
    assert [point["invest"] for point in found["points"]] == [True, True, False]
    assert found["optimized"] is False


def test_two_inputs_are_written_as_a_grid_in_megawatt_hours(run_planner, simple_file, tmp_path):
    vary = ("--vary", "costs.equipment.per_kwh=600:1200:2", "--vary", "battery.energy_mwh=10:30:3")
    options = ("--set", "finance.discount_rate=0.1", "--out", tmp_path, *ONE_PROCESS)
    run_planner("sweep", simple_file(), *vary, *options)
    table = pd.read_csv(tmp_path / "sweep.csv")
    grid = [[cost, energy] for cost in (600_000, 1_200_000) for energy in (10, 20, 30)]
    assert table[["costs.equipment.per_mwh", "battery.energy_mwh"]].to_numpy().tolist() == grid
    assert list(table["npv"]) == pytest.approx([npv(0.1, cost, 10, mwh) for cost, mwh in grid])


@pytest.mark.parametrize(("flags", "sizes_mwh"), [((), (40, 40)), (("--optimize",), (40, 10))])
def test_the_design_is_held_unless_each_point_is_optimised(
    run_planner, simple_file, flags, sizes_mwh
):
    # A MWh earns 1.39 million over the life: the most is best below that cost, the least above.
    path = simple_file({"battery.energy_mwh": {"min": 10, "max": 40, "step": 10}})
    vary = ("--vary", "costs.equipment.per_mwh=900000:1500000:2")
    found = run_planner("sweep", path, *vary, *flags, *ONE_PROCESS).json
    assert [point["npv"] for point in found["points"]] == pytest.approx(
        [npv(per_mwh=900_000, energy_mwh=sizes_mwh[0]), npv(0.08, 1_500_000, 10, sizes_mwh[1])]
    )
    assert found["optimized"] is bool(flags)


def test_a_mistyped_key_is_named(run_planner, simple_file):
    done = run_planner("sweep", simple_file(), "--vary", "finance.discount=0.04:0.2:3", code=2)
    assert "finance.discount" in done.stderr
    assert done.stdout == ""
