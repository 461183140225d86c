"""A real cluster on loopback, whose workers each run their own copy of the planner."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import pytest

import planner
from costmodels.indicators import present_value
from planner.packages import CODE, HOME
from planner.runs import checkpoints, pools
from planner.runs.executor import Executor

SOURCE = "costmodels/indicators.py"


def copy_of_the_planner(folder, change):
    for name in (*CODE, "cases"):
        shutil.copytree(HOME / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    (folder / SOURCE).write_bytes(change((HOME / SOURCE).read_bytes().replace(b"\r\n", b"\n")))
    return folder


def test_a_worker_with_other_code_is_refused_though_it_joins_late(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    for patience in ("_CONNECT_SECONDS", "_NO_WORKER_SECONDS"):  # The machine may be busy.
        monkeypatch.setattr(pools, patience, 600)
    windows = copy_of_the_planner(tmp_path / "same", lambda code: code.replace(b"\n", b"\r\n"))
    altered = copy_of_the_planner(
        tmp_path / "other", lambda code: code + b"\npresent_value = lambda *_: -13.4\n"
    )
    cash, rates, saved = np.array([-100.0, 150.0]), np.arange(200) / 1000, tmp_path / "runs"
    with ExitStack() as stack:
        cluster = distributed.LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=50,
        )
        address = stack.enter_context(cluster).scheduler_address
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        workers, busy = [], []

        def start_worker(home, number):
            options = ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
            worker = subprocess.Popen(
                [sys.executable, "-m", "distributed.cli.dask_worker", address, *options],
                cwd=home,
                env=os.environ | {"PYTHONPATH": str(home)},
                stderr=subprocess.DEVNULL,
            )
            workers.append(stack.enter_context(worker))
            stack.callback(worker.kill)
            client.wait_for_workers(number, timeout=300)

        def join_late(task, done, total):
            """The first worker is kept busy, so that runs are left for the second."""
            if done == 1 and len(client.nthreads()) == 1:
                busy.append(client.submit(time.sleep, 600, priority=9))
                start_worker(altered, 2)

        start_worker(windows, 1)
        with pytest.raises(planner.InputError, match=r"a worker on .* has storage-planner .*code"):
            Executor(None, address, saved, join_late).map("", present_value, cash, rates)

        # A worker of release 1.0 has no planner.runs. It is refused too, and lives on.
        client.cancel(busy)
        for worker in workers:
            worker.kill()
        while client.nthreads():
            time.sleep(0.05)
        shutil.rmtree(altered / "planner/runs")
        start_worker(altered, 1)
        with pytest.raises(planner.InputError, match="cannot load the planner"):
            Executor(None, address).map("", present_value, cash, rates[:1])
        assert workers[-1].poll() is None

    counts = []
    local = Executor(1, None, saved, lambda task, done, total: counts.append(done))
    assert local.map("", present_value, cash, rates) == pytest.approx(150 / (1 + rates) - 100)
    assert counts[0] >= 1


def test_the_code_is_that_which_is_imported_wherever_it_lies(tmp_path):
    shutil.copytree(HOME / "costmodels", tmp_path / "costmodels")
    script = "from planner.runs.checkpoints import running_code; print(running_code())"

    def code():
        environment = os.environ | {"PYTHONPATH": str(HOME)}
        command = [sys.executable, "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    assert code() == checkpoints.installed_code()
    with (tmp_path / SOURCE).open("a") as source:
        source.write("present_value = lambda *_: -13.4\n")
    assert code() != checkpoints.installed_code()


def test_a_notebook_that_outlives_an_edit_saves_its_runs_under_the_old_code(tmp_path):
    script = f"""
from planner import load_case
with open({SOURCE!r}, "a") as source:
    source.write("# Edited.")
from planner.runs.checkpoints import running_code
print(running_code())
"""
    home = copy_of_the_planner(tmp_path, bytes)
    code = subprocess.check_output([sys.executable, "-c", script], cwd=home, text=True)
    assert code.strip() == checkpoints.installed_code()


def test_a_worker_whose_files_change_after_it_has_started_is_refused(monkeypatch):
    code = checkpoints.running_code()
    monkeypatch.setattr(pools, "installed_code", lambda: "9.9 (code new)")
    with pytest.raises(planner.InputError, match=r"has storage-planner 9\.9"):
        pools._check_code(code, -1)
