"""How kernels are compiled, cached and spread over cores."""

import hashlib
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_threads = int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


@cache
def _folder_stamp(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:8]


def _cached(function: Function, **options: Any) -> Function:
    # numba checks only a function's own file, so a changed callee next door would go unnoticed.
    function.__qualname__ += "_" + _folder_stamp(Path(function.__code__.co_filename).parent)
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS, **options)(function))
    except RuntimeError:  # Nowhere to write a cache: compile on every run.
        return cast(Function, numba.njit(**_OPTIONS, **options)(function))


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Kernels must never see NaN or infinity."""
    return _cached(function)


def step(function: Function) -> Function:
    """A part of a kernel. It creates no array, and Python must never call it: it has no entry.

    That, and having no reference counts, takes a third off the first run's compiling.
    """
    return _cached(function, no_cpython_wrapper=True, _nrt=False)


def inline(function: Function) -> Function:
    """Compile a small part into the kernels that call it."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def limit_threads(count: int) -> int:
    """Use at most `count` threads in this process, and return the previous limit."""
    global _threads
    previous, _threads = _threads, max(1, count)
    return previous


@cache
def _pool(process_id: int, workers: int) -> ThreadPoolExecutor:
    # Keyed by process, because a forked child inherits the pool without its threads.
    return ThreadPoolExecutor(workers, thread_name_prefix="kernel")


def in_parallel(work: Callable[[int, int], None], items: int) -> None:
    """Call `work(lane, lanes)` once in each lane; a lane takes items `lane::lanes`.

    Plain threads around kernels that release the GIL are safe to enter from several threads and
    after a fork. numba's own threading layers are each safe for only one of the two.
    """
    lanes = max(1, min(_threads, items))
    others = [_pool(os.getpid(), _threads).submit(work, lane, lanes) for lane in range(1, lanes)]
    work(0, lanes)
    for other in others:
        other.result()
