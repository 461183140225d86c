import random
import threading
from multiprocessing.pool import ThreadPool

import cloudpickle
import numpy as np
import pytest
from numpy.random import default_rng
from pymoo.algorithms.soo.nonconvex.es import ES
from pymoo.algorithms.soo.nonconvex.ga import GA

import planner
from planner.reports.compare.report import compare_report
from planner.studies.compare import subjects
from planner.text import is_warning
from tests.planner.stations import ENERGY, POWER, drawn

RANGES = {POWER: {"min": 1, "max": 10}, ENERGY: {"min": 6, "max": 36}}


def from_globals(problem, budget, seed):
    while True:
        problem.cost(np.random.random((7, problem.n_var)) * random.random())  # noqa: NPY002


def fails_on_seed_two(problem, budget, seed):
    problem.cost(np.full(problem.n_var, 1 / (seed - 2)))


def timeless(result):
    return result.runs.drop(columns="seconds").to_dict("list"), result.improvements.to_dict("list")


def test_users_algorithms_give_one_result_here_on_two_workers_and_on_dask(simple):
    case = simple(RANGES)
    algorithms = {
        "es": ES(n_offsprings=30),
        "globals": from_globals,
        "lambda": lambda problem, budget, _: problem.evaluate(np.random.rand(budget, 2)),  # noqa: NPY002
        "broken": fails_on_seed_two,
        "ours": "de",
    }
    options = {"algorithms": algorithms, "seeds": 2, "budget": 101}
    here = planner.compare(case, workers=1, **options)
    assert list(here.runs["evaluations"]) == [101] * 8
    assert timeless(planner.compare(case, workers=2, **options)) == timeless(here)
    distributed = pytest.importorskip("distributed")
    del algorithms["globals"]  # Dask's own threads draw from the global generator of `random`.
    here = planner.compare(case, workers=1, **options)
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as cluster:
        there = planner.compare(case, scheduler=cluster.scheduler_address, **options)
    assert timeless(there) == timeless(here) and there.notes == here.notes


def test_one_that_raises_is_named_and_the_others_are_as_without_it():
    options = {"seeds": 3, "budget": 100, "workers": 1}
    result = planner.compare("sphere:2", algorithms={"x": fails_on_seed_two, "de": "de"}, **options)
    assert timeless(result) == timeless(planner.compare("sphere:2", algorithms="de", **options))
    assert result.failures.to_numpy().tolist() == [
        ["x", "sphere:2", 2, "ZeroDivisionError: division by zero"]
    ]
    assert result.notes[0].startswith("x failed in 1 of 3 runs")
    assert "Left out after an error: x." in compare_report(result).verdict
    with pytest.raises(planner.InputError, match="ZeroDivisionError"):
        planner.compare("sphere:2", algorithms={"x": fails_on_seed_two}, **options)


def test_an_error_in_the_appraisal_is_not_blamed_on_the_algorithm(monkeypatch):
    def stopped(genes):
        raise LookupError

    monkeypatch.setitem(subjects.FUNCTIONS, "sphere", stopped)
    with pytest.raises(LookupError):
        planner.compare("sphere", algorithms={"mine": from_globals}, seeds=1, workers=1)


def test_one_that_stops_early_is_warned_of_and_is_never_resumed(tmp_path):
    algorithms = {"_idle $x$": lambda *_: None, "de": "de"}
    result = planner.compare("sphere:2", algorithms=algorithms, seeds=1, checkpoints=tmp_path)
    assert any("_idle $x$ stopped short" in note and "only 24" in note for note in result.notes)
    assert len(list(tmp_path.glob("*/*.json"))) == 1
    assert "runtimes" in drawn(compare_report(result))


def on_threads(problem, budget, seed):
    with ThreadPool(4) as pool:
        pool.map(problem.cost, np.random.default_rng(seed).random((9 * budget, problem.n_var)), 1)


def wraps_every_error(problem, budget, seed):
    try:
        from_globals(problem, budget, seed)
    except BaseException as error:
        raise RuntimeError("the cost failed") from error


def strict_about_floats(problem, budget, seed):
    np.seterr(all="raise")
    problem.cost(np.full((budget + 5, problem.n_var), 1e-200))


def test_the_budget_is_exact_however_an_algorithm_meets_its_end(monkeypatch):
    monkeypatch.setitem(subjects.FUNCTIONS, "sphere", lambda genes: (genes * genes).sum(axis=1))
    algorithms = {f.__name__: f for f in (on_threads, wraps_every_error, strict_about_floats)}
    errors, options = np.geterr(), {"seed": 2**32 - 1, "seeds": 2, "budget": 90, "workers": 1}
    result = planner.compare("sphere:2", algorithms=algorithms, **options)
    assert list(result.runs["evaluations"]) == [90] * 6 and np.geterr() == errors


def test_numpys_unseeded_generators_repeat_however_they_are_made():
    def draws(problem, budget, seed):
        for generator in (default_rng(), np.random.RandomState()):
            problem.cost(generator.random((budget // 2, problem.n_var)))

    options = {"algorithms": {"x": draws}, "seeds": 3, "budget": 2000, "workers": 1}
    first, again = (planner.compare("sphere:2", **options) for _ in range(2))
    assert timeless(first) == timeless(again)
    assert default_rng().random() != default_rng().random()


@pytest.mark.parametrize(
    ("algorithm", "words"),
    [
        # BBOB's own box: nine genes in ten are outside ours.
        (lambda p, n, _: p.cost(np.linspace(-5, 5, 2 * n).reshape(n, 2)), "90% of the genes"),
        (lambda p, n, _: p.cost(np.tile(p.start[0], (n, 1))), "x never beat the shared"),
        (lambda p, *_: p.cost([np.nan, 0.5]), "ValueError: give rows of 2 genes"),
        (lambda p, *_: cloudpickle.dumps(p.cost), "another process would not be counted"),
    ],
)
def test_an_algorithm_that_cannot_have_run_as_meant_is_warned_of(algorithm, words):
    algorithms = {"x": algorithm, "es": ES(n_offsprings=30)}
    result = planner.compare("sphere:2", algorithms=algorithms, seeds=1, budget=524, workers=1)
    warnings = [note for note in result.notes if is_warning(note)]
    assert any(words in note for note in warnings)
    assert {note.values["name"] for note in warnings} == {"x"}


def test_each_listed_strategy_is_a_problem_and_one_that_cannot_pay_says_so(simple):
    listed = {"dispatch.strategy": ["fixed", "optimal"], "costs.equipment.per_kwh": 9000}
    options = {"algorithms": "random", "seeds": 1, "budget": 30, "workers": 1}
    result = planner.compare(simple(RANGES | listed | {"name": "A"}), **options)
    assert list(result.problems["problem"]) == ["A (fixed)", "A (optimal)"]
    assert sum("No design that was found pays on A" in note for note in result.notes) == 2


def test_survival_and_operators_are_each_compared_with_the_other_held(simple):
    case = simple(RANGES)
    names = "modified_ga,elitist_ga,modified_ga+station,elitist_ga+station"
    result = planner.compare(case, algorithms=names, seeds=1, budget=140, workers=1)
    assert result.differences.iloc[:, :3].to_numpy().tolist() == [
        ["elitist_ga", "modified_ga", "survival"],
        ["elitist_ga+station", "modified_ga+station", "survival"],
        ["modified_ga+station", "modified_ga", "operators"],
        ["elitist_ga+station", "elitist_ga", "operators"],
        ["elitist_ga+station", "modified_ga", "algorithm"],
    ]
    diversity = result.curves.groupby("algorithm")["median_diversity"]
    assert diversity.first().nunique() == 1 and diversity.last().nunique() == 4


@pytest.mark.parametrize(
    ("algorithms", "words"),
    [
        ({"x": GA}, r"such as GA\(\)"),
        ({"x": lambda genes: 0}, "problem, budget, seed"),
        ({"x": 3}, "cannot be run"),
        ({"": "de"}, "a name"),
        ([GA()], "no name"),
        ({"x": lambda *_, lock=threading.Lock(): 0}, "cannot be copied"),  # noqa: B008
        ("de+station", "only modified_ga"),
        ("modified_ga+station", "not a station"),
    ],
)
def test_what_cannot_be_run_is_refused_before_any_run(algorithms, words):
    with pytest.raises(planner.InputError, match=words):
        planner.compare("sphere", algorithms=algorithms)
