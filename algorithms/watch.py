"""Progress and cancellation inside a long batch, passed by context variable, not by argument."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

# Told how many items are done, with fractions, and how many the batch has (0 outside a batch).
# It is called often, in the thread that set it, and may raise to stop the work.
Watcher = Callable[[float, int], None]


@dataclass
class _Batch:
    items: int
    steps_each: int
    steps_done: int = 0


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_batch: ContextVar[_Batch | None] = ContextVar("batch", default=None)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def batch(items: int, steps_each: int) -> Iterator[None]:
    """Steps taken meanwhile count towards this batch, as a design's years do."""
    token = _batch.set(_Batch(items, steps_each))
    try:
        advance(0)
        yield
    finally:
        _batch.reset(token)


def advance(steps: int) -> None:
    """Count finished steps, and give the watcher its chance to stop the work."""
    if watcher := _watcher.get():
        now = _batch.get() or _Batch(items=0, steps_each=1)
        now.steps_done += steps
        watcher(now.steps_done / now.steps_each, now.items)
