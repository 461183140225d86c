"""How far a study has got and how long it has left, for the terminal and the web page alike."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from algorithms.watch import watched_by
from planner.result import Progress
from planner.text import say

_WORTH_TELLING_SECONDS = 1.0  # A shorter batch is not shown, and a shorter time gives no rate.


@dataclass
class Stage:
    """One line of progress. Its rate ignores what was done before it began, such as saved runs."""

    task: str
    done: float = 0
    total: int | None = None
    began: float = field(default_factory=lambda: time.monotonic())
    _first: tuple[float, float] | None = None  # The time and the count.
    _ends: float | None = None

    def move(self, done: float, total: int | None) -> None:
        now = time.monotonic()
        since, before = self._first = self._first or (now, done)
        if total and done > max(before, self.done) and now - since >= _WORTH_TELLING_SECONDS:
            self._ends = now + (now - since) * (total - done) / (done - before)
        self.done, self.total = done, total

    @property
    def count(self) -> str:
        done = int(self.done)
        return f"{done:,}/{self.total:,}" if self.total else f"{done:,}" if done else ""

    @property
    def time_taken(self) -> str:
        return _clock(int(time.monotonic() - self.began))

    @property
    def time_left(self) -> str:
        """A sentence, or nothing while there is no estimate."""
        if self._ends is None or (seconds := round(self._ends - time.monotonic())) < 1:
            return ""
        return say("about {time} left", time=_clock(seconds))


def _clock(seconds: int) -> str:
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class Meter:
    """The study's own progress, and that of the batch of designs under way if it is a long one."""

    def __init__(self) -> None:
        self._task = self._preparing = Stage(say("Preparing (the first run compiles)"))
        self._batch: Stage | None = None

    def stages(self) -> list[Stage]:
        task, batch = self._task, self._batch
        if batch and time.monotonic() - batch.began >= _WORTH_TELLING_SECONDS:
            return [batch] if task is self._preparing else [task, batch]
        return [task]

    @contextmanager
    def following(self, check: Callable[[], None] = lambda: None) -> Iterator[Progress]:
        """Follow this thread's work. `check` is called at every step, and may raise to stop it."""

        def of_task(task: str, done: int, total: int | None) -> None:
            check()
            if task != self._task.task or done < self._task.done:
                self._task = Stage(task)
            self._task.move(done, total)

        def of_batch(done: float, total: int) -> None:
            check()
            if done >= total:
                self._batch = None
            elif not done or self._batch is None:
                self._batch = Stage(say("Designs in this batch"), total=total)
            else:  # The rate starts after the first step, which may have compiled the kernels.
                self._batch.move(done, total)

        with watched_by(of_batch):
            yield of_task
