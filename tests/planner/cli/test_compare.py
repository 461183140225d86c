import pandas as pd
import pytest

ONE_PROCESS = ("--workers", 1, "--json")


def test_gaps_are_measured_from_the_optimum_worked_by_hand(run_planner, simple_file, tmp_path):
    # Each MWh pays, so the best is all 36 MWh, with the 5 MW that just charge them in 8 hours.
    ranges = {
        "battery.power_mw": {"min": 1, "max": 10, "step": 1},
        "battery.energy_mwh": {"min": 6, "max": 36, "step": 6},
    }
    best = 365 * (32.4 * 1000 - 40 * 300) * (1 - 1.08**-10) / 0.08 - 36 * 900_000 - 5 * 200_000
    options = ("--algorithms", "de,random", "--seeds", 2, "--seed", 7, "--budget", 20)
    done = run_planner("compare", simple_file(ranges), *options, "--out", tmp_path, *ONE_PROCESS)
    assert done.json["best_known_npv"] == pytest.approx(best)

    runs = pd.read_csv(tmp_path / "runs.csv")
    assert runs[["algorithm", "seed", "evaluations"]].to_numpy().tolist() == [
        [name, seed, 20] for name in ("de", "random") for seed in (7, 8)
    ]
    assert list(runs["gap"]) == pytest.approx(list(1 - runs["npv"] / best), abs=1e-9)
    assert (runs["gap"] >= 0).all()


def test_a_clean_sweep_on_the_sphere_has_the_exact_signed_rank_probability(run_planner):
    options = ("--algorithms", "cmaes,random", "--seeds", 6, "--budget", 2000)
    found = run_planner("compare", "sphere:3", *options, *ONE_PROCESS).json
    cmaes, random = (found["algorithms"][name] for name in ("cmaes", "random"))
    assert found["best_known_npv"] == 0
    assert random["gap"] == [-npv for npv in random["npv"]]
    assert 0 <= max(cmaes["gap"]) < min(random["gap"])
    # Of the 2 ** 6 ways to sign six differences, two are as one-sided as this.
    (test,) = found["rank_tests"]
    assert test["p_value"] == pytest.approx(2 / 2**6)


def test_an_unknown_algorithm_is_named(run_planner):
    done = run_planner("compare", "sphere", "--algorithms", "de,annealing", code=2)
    assert "annealing" in done.stderr
    assert done.stdout == ""
