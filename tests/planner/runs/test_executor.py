"""One answer wherever runs go, and whatever happens to them. Clusters are the tests' own."""

import itertools
import json
import os
import signal
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

import planner
from planner.runs import executor, pools
from planner.runs.executor import Executor

SIZES = {"battery.power_mw": {"min": 1, "max": 20}, "battery.energy_mwh": {"min": 5, "max": 36}}
OPTIONS = {"algorithms": "modified_ga,deap_ga,cmaes", "seeds": 4, "budget": 150}


def answer(result):
    document = result.to_dict()
    for runs in document["algorithms"].values():
        del runs["seconds"]
    return document


def after_runs(count, action):
    """A progress callback that acts once, when so many runs have finished."""
    acted = []

    def progress(task, done, total):
        if done == count and not acted:
            acted.append(True)
            action()

    return progress


def interrupt():
    raise KeyboardInterrupt


@pytest.fixture(scope="module")
def case(simple_file):
    """Its files are gone, so a worker can have the data only from the case itself."""
    path = simple_file(SIZES | {"site.load": "load.csv", "site.behind_meter": True})
    rows = [f"2025-01-01 {hour:02}:00,{1 + hour % 5}" for hour in range(24)]
    (path.parent / "load.csv").write_text("\n".join(["time,load_mw", *rows]))
    loaded = planner.load_case(path)
    for source in loaded.sources:
        source.path.unlink()
    return loaded


@pytest.fixture(scope="module")
def serial(case):
    return answer(planner.compare(case, workers=1, **OPTIONS))


def own_workers(parent_id=None):
    psutil = pytest.importorskip("psutil")
    found = []
    for child in psutil.Process(parent_id).children():
        if child.status() != "zombie" and "LokyProcess" in " ".join(child.cmdline()):
            found.append(child)
    return found


@pytest.mark.slow
def test_two_workers_agree_with_one_though_one_is_killed(case, serial):
    killed = []

    def kill_one():
        killed.append(own_workers()[0])
        killed[0].kill()

    result = planner.compare(case, workers=2, progress=after_runs(2, kill_one), **OPTIONS)
    assert killed and answer(result) == serial
    assert not own_workers()


@pytest.mark.slow
def test_a_dask_cluster_agrees_though_a_worker_is_killed(case, serial, monkeypatch):
    distributed = pytest.importorskip("distributed")
    for patience in ("_CONNECT_SECONDS", "_NO_WORKER_SECONDS"):  # The machine may be busy.
        monkeypatch.setattr(pools, patience, 600)
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as cluster:
        process = cluster.workers[0].process.process
        progress = after_runs(2, process.kill)
        address = cluster.scheduler_address
        result = planner.compare(case, scheduler=address, progress=progress, **OPTIONS)
        deadline = time.monotonic() + 120  # Another thread notes the death.
        while process.exitcode is None and time.monotonic() < deadline:
            time.sleep(0.05)
        assert process.exitcode
        assert answer(result) == serial


def test_an_interrupted_study_resumes_to_the_same_answer(case, serial, tmp_path):
    options = {"workers": 1, "checkpoints": tmp_path, **OPTIONS}
    with pytest.raises(KeyboardInterrupt):
        planner.compare(case, progress=after_runs(5, interrupt), **options)
    saved = sorted(tmp_path.glob("*/*.json"))
    assert len(saved) == 5
    saved[0].write_text(saved[0].read_text()[:50])
    saved[1].write_text(saved[1].read_text().replace('"cost": -', '"cost": -9'))

    counts = []
    result = planner.compare(case, progress=lambda _, done, __: counts.append(done), **options)
    assert counts[0] == 3
    assert answer(result) == serial


def test_a_changed_case_data_file_or_option_does_not_resume(simple_file, tmp_path):
    path = simple_file(SIZES | {"site.load": "load.csv"})

    def resumed(load_mw=5, budget=30, changes=None):
        rows = [f"2025-01-01 {hour:02}:00,{load_mw + hour}" for hour in range(24)]
        (path.parent / "load.csv").write_text("\n".join(["time,load_mw", *rows]))
        counts = []
        planner.compare(
            planner.load_case(path, changes),
            algorithms="random",
            seeds=1,
            budget=budget,
            checkpoints=tmp_path,
            progress=lambda _, done, __: counts.append(done),
        )
        return counts[0]

    assert [resumed(), resumed()] == [0, 1]
    assert resumed(load_mw=6) == resumed(budget=31) == 0
    assert resumed(changes={"finance.discount_rate": 0.07}) == 0


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal to a process group")
def test_ctrl_c_exits_130_and_leaves_no_workers(tmp_path):
    arguments = "compare sphere --algorithms de --seeds 500 --budget 5000 --workers 2 --out"
    command = [sys.executable, "-m", "planner", *arguments.split(), str(tmp_path)]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not list(tmp_path.glob("runs/*/*.json")) and process.poll() is None:
            time.sleep(0.05)
        workers = own_workers(process.pid)
        os.killpg(process.pid, signal.SIGINT)  # As a terminal does.
        errors = process.communicate(timeout=600)[1]
    assert (process.returncode, errors.strip()) == (130, "")
    assert len(workers) == 2 and not any(worker.is_running() for worker in workers)
    assert all(json.loads(path.read_text()) for path in tmp_path.glob("runs/*/*.json"))


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import operator\nfrom planner.runs.executor import Executor\nprint('started')\n"
        "print(Executor(2).map('', operator.mul, 2, [1, 2, 3]))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("started\n[2, 4, 6]\n", "")


def test_a_small_job_stays_in_this_process(monkeypatch):
    clock = SimpleNamespace(perf_counter=itertools.count(step=0.01).__next__)
    monkeypatch.setattr(executor, "time", clock)
    assert Executor().map("", lambda _, __: os.getpid(), None, range(9)) == [os.getpid()] * 9


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(pools, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        with pytest.raises(planner.InputError, match=f"no Dask scheduler answered at {address}"):
            Executor(scheduler=address).map("", max, 1, [2])
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(planner.InputError, match=r'pip install "\.\[cluster\]'):
            Executor(scheduler=address).map("", max, 1, [2])


@pytest.mark.parametrize(
    "options", [{"workers": 0}, {"workers": 1.5}, {"workers": True}, {"scheduler": "no port"}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(planner.InputError):
        Executor(**options)
