import re
import threading
from pathlib import Path

import numpy as np
import pytest

from algorithms import compiled, watch


@pytest.fixture(params=[1, 3])
def threads(request):
    before = compiled.limit_threads(request.param)
    yield request.param
    compiled.limit_threads(before)


def test_slices_cover_each_row_once_and_are_told_in_the_callers_thread(threads):
    slices, told = [], []
    watcher = watch.watched_by(lambda done, _: told.append((done, threading.get_ident())))
    with watcher, watch.batch(1000, 2):
        compiled.in_slices(lambda: slices.append, np.arange(1000), 3)
    assert sorted(np.concatenate(slices)) == list(range(1000))
    assert len(slices[0]) == 3
    assert told[-1][0] == 500
    assert {thread for _, thread in told} == {threading.get_ident()}


def test_a_few_rows_are_one_call(threads):
    slices = []
    compiled.in_slices(lambda: slices.append, np.arange(24), 24)
    assert [len(each) for each in slices] == [24]


def test_a_watcher_that_raises_stops_every_thread(threads):
    stopped, slices, caller = threading.Event(), [], threading.current_thread()

    def run(rows):
        assert threading.current_thread() is caller or stopped.wait(30)
        slices.append(rows)

    def stop(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), watch.watched_by(stop), watch.batch(1000, 1):
        compiled.in_slices(lambda: run, np.arange(1000), 1)
    stopped.set()
    everyone = threading.Barrier(threads)  # It passes once the pool has nothing else to do.
    compiled.in_parallel(lambda *_: everyone.wait(30), threads)
    assert len(slices) <= threads


def test_a_package_of_kernels_recompiles_with_each_package_that_it_imports():
    root = Path(compiled.__file__).parent
    sources = {
        init.parent.name: "".join(path.read_text("utf-8") for path in init.parent.glob("*.py"))
        for init in root.glob("*/__init__.py")
    }
    packages = {name for name, source in sources.items() if "@kernel" in source}
    assert "dispatch" in packages
    for package in packages:
        imported = set(re.findall(r"from algorithms\.(\w+)", sources[package]))
        imported &= packages - {package}
        assert imported == set(compiled._CALLS_INTO.get(package, ())), package
