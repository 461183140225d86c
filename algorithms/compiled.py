"""How kernels are compiled, cached and spread over cores."""

import hashlib
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.types import unliteral

from algorithms import watch

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
# Packages whose kernels use the kernels or constants of others, and so must recompile with them.
_CALLS_INTO = {"dispatch": ("regulation",), "forecast": ("dispatch", "regulation")}
_SLICE_SECONDS = 0.1
_threads = int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


@cache
def _folder_stamp(folder: Path) -> str:
    folders = [folder, *(folder.parent / name for name in _CALLS_INTO.get(folder.name, ()))]
    sources = b"".join(path.read_bytes() for each in folders for path in sorted(each.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:8]


def _compiled(function: Function, **options: Any) -> Function:
    """Compile with numba, which is stopped from specialising on each literal argument."""
    compiled = numba.njit(**_OPTIONS, **options)(function)
    if typed := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda args, kws: typed(tuple(map(unliteral, args)), kws)
    return cast(Function, compiled)


def _cached(function: Function, **options: Any) -> Function:
    # numba's cache checks only the function's own file, so key it on the whole folder's source.
    function.__qualname__ += "_" + _folder_stamp(Path(function.__code__.co_filename).parent)
    try:
        return _compiled(function, cache=True, **options)
    except RuntimeError:  # Nowhere to write a cache: compile on every run.
        return _compiled(function, **options)


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Kernels must never see NaN or infinity."""
    return _cached(function)


def step(function: Function) -> Function:
    """Compile a function that only kernels call. It may create no array, and has no Python wrapper.

    Leaving out the wrapper and reference counting takes a third off the first compilation.
    """
    return _cached(function, no_cpython_wrapper=True, _nrt=False)


def inline(function: Function) -> Function:
    """Compile a small part into the kernels that call it."""
    return _compiled(function, forceinline=True)


def inline_step(function: Function) -> Function:
    """A `step` compiled into its callers, where passing its many arrays would cost too much."""
    return _compiled(function, forceinline=True, no_cpython_wrapper=True, _nrt=False)


def spliced(function: Function) -> Function:
    """Inline a function into its one caller before type inference.

    Each compiled function is optimised again with everything that it calls, so fewer levels of
    calls compile faster. Tests of an argument for None must be in a `step`, where numba can prune
    them.
    """
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def limit_threads(count: int) -> int:
    """Use at most `count` threads in this process, and return the previous limit."""
    global _threads
    previous, _threads = _threads, max(1, count)
    return previous


@cache
def _pool(process_id: int, workers: int) -> ThreadPoolExecutor:
    # Keyed by process, because a forked child inherits the pool without its threads.
    return ThreadPoolExecutor(workers, thread_name_prefix="kernel")


def in_parallel(
    work: Callable[[int, int], None], items: int, waiting: Callable[[], None] = lambda: None
) -> None:
    """Call `work(lane, lanes)` once in each lane; a lane takes items `lane::lanes`.

    Plain threads around kernels that release the GIL are safe to enter from several threads and
    after a fork. numba's own threading layers are each safe for only one of the two.
    """
    lanes = max(1, min(_threads, items))
    others = [_pool(os.getpid(), _threads).submit(work, lane, lanes) for lane in range(1, lanes)]
    work(0, lanes)
    for other in others:
        while True:  # On Windows, Ctrl-C cannot interrupt a wait with no timeout.
            try:
                other.result(_SLICE_SECONDS)
                break
            except TimeoutError:
                waiting()


def in_slices(
    start: Callable[[], Callable[[np.ndarray], None]], rows: np.ndarray, few: int
) -> None:
    """Work through `rows` in short calls, since a kernel can neither be stopped nor show progress.

    Each thread calls `start()` once, and calls the function that it returns on each slice of rows.
    Up to `few` rows run with no threads. `few` is also the size of the first slice; later ones are
    sized to take about `_SLICE_SECONDS`.
    """
    if len(rows) <= few:
        start()(rows)
        watch.advance(len(rows))
        return
    finished: list[int] = []
    abandoned = False

    def tell() -> None:
        watch.advance(sum(finished.pop() for _ in range(len(finished))))

    def work(lane: int, lanes: int) -> None:
        run, left, size = start(), rows[lane::lanes].copy(), few
        while len(left) and not abandoned:
            now, left, began = left[:size], left[size:], time.perf_counter()
            run(now)
            growth = _SLICE_SECONDS / max(time.perf_counter() - began, _SLICE_SECONDS / 8)
            size = max(1, int(size * growth))
            finished.append(len(now))
            if lane == 0:
                tell()

    try:
        in_parallel(work, len(rows), tell)
    finally:
        abandoned = True
    tell()
