"""The one executor for independent runs: in this process, in local ones, or on a Dask cluster.

    executor = Executor(workers, scheduler, checkpoints, progress)  # Checks the options.
    results = executor.map("Running seeds", run_seed, case, [1, 2, 3])

`run_seed(case, 1)` and the others may run anywhere, in any order, and more than once. So the work
is a function at the top of a module whose result depends on its two arguments alone: random
numbers come from a seed in the task, and many short runs go in chunks of a fixed size, never one
that depends on the number of workers. A case carries its data, so workers open no files.
"""

import json
import os
import pickle
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from planner.errors import Fault, InputError
from planner.result import Progress, no_progress
from planner.runs import pools
from planner.runs.checkpoints import Checkpoints
from planner.runs.sentences import unpacked
from planner.text import say

Shared = TypeVar("Shared")
Task = TypeVar("Task")

MAX_WORKERS = 256
_WORTH_PROCESSES_SECONDS = 10.0  # A process takes a second or two to start.


@dataclass(frozen=True)
class Executor:
    """Where runs go, and where finished ones are kept.

    With `workers=1` they stay in this process. With None they start here, and move to a process
    for each core once enough work is seen to be left. A script needs no `__main__` guard.
    `checkpoints` is a folder; a command passes `runs_folder(out)`.
    """

    workers: int | None = None
    scheduler: str | None = None
    checkpoints: str | os.PathLike[str] | None = None
    progress: Progress = no_progress

    def __post_init__(self) -> None:
        if self.workers is not None:
            check_count("workers", self.workers, 1, MAX_WORKERS)
        if self.scheduler is not None:
            if self.workers is not None:
                raise InputError(say("workers and a scheduler are both given; keep one of them"))
            pools.check_address(self.scheduler)

    def map(
        self, label: str, work: Callable[[Shared, Task], Any], shared: Shared, tasks: Sequence[Task]
    ) -> list[Any]:
        """`work(shared, task)` for each task, in order. `label` is for the progress bar.

        A result is made of dicts, lists, text, numbers (NaN too) and arrays. It always comes back
        as JSON reads it, arrays and tuples as lists, so a saved run cannot differ from a fresh one.
        Sentences made by `say` keep their templates.
        `shared` and the tasks may also hold cases and dataclasses. They are the key of a saved run.
        """
        saved = None
        if self.checkpoints is not None:
            saved = Checkpoints.of(Path(self.checkpoints), work, shared, tasks)
        results = saved.load() if saved else {}

        def show() -> None:
            self.progress(label, len(results), len(tasks))

        def finish(number: int, text: str) -> None:
            if saved:
                saved.save(number, text)
            results[number] = json.loads(text)
            show()

        show()
        waiting = [number for number in range(len(tasks)) if number not in results]
        workers = self.workers or pools.cores()
        stay = self.scheduler is None and not (self.workers and min(workers, len(waiting)) > 1)
        seconds: list[float] = []
        while waiting and stay:
            number, started = waiting.pop(0), time.perf_counter()
            finish(number, pools.as_json(work(shared, tasks[number])))
            seconds.append(time.perf_counter() - started)
            stay = min(workers, len(waiting)) < 2 or not _worth_processes(seconds, len(waiting))
        if waiting:
            parcel = pickle.dumps((work, shared))
            jobs = {number: pickle.dumps(tasks[number]) for number in waiting}
            if self.scheduler is None:
                pools.run_locally(workers, parcel, jobs, finish, show)
            else:
                pools.run_on_cluster(self.scheduler, parcel, jobs, finish, show)
        return [unpacked(results[number]) for number in range(len(tasks))]


def _worth_processes(seconds: list[float], left: int) -> bool:
    # The first run also loads libraries and kernels, so a short one says little of the others.
    later = seconds[1:] or [seconds[0] if seconds[0] > 3.0 else 0.0]
    return sum(later) / len(later) * left > _WORTH_PROCESSES_SECONDS


def runs_folder(out: Path | None) -> Path | None:
    """Where a command keeps finished runs, given its `--out`."""
    return None if out is None else out / "runs"


def check_count(name: str, value: Any, least: int, most: int) -> None:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value <= most:
        raise InputError(
            say(
                "{name} is {value!r}; give a whole number from {least} to {most:,}",
                name=name,
                value=value,
                least=least,
                most=most,
            )
        )


def all_checked(*checks: Callable[[], Any]) -> list[Any]:
    """What each check returns, or else the faults of them all at once."""
    results = []
    faults: list[Fault] = []
    for check in checks:
        try:
            results.append(check())
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return results
