"""The two kinds of pool behind the executor: local processes, and a Dask cluster.

Jobs are pickled bytes by number. They pass only between this program and its own workers.
"""

import json
import os
import pickle
import re
import signal
import socket
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import contextmanager
from functools import lru_cache
from queue import Empty, SimpleQueue
from typing import Any

from planner.errors import InputError
from planner.runs.checkpoints import installed_code, running_code
from planner.runs.sentences import packed
from planner.text import say

Finish = Callable[[int, str], None]

_ATTEMPTS = 3  # Pools that may break in a row with no run finished.
_CONNECT_SECONDS = 5
_NO_WORKER_SECONDS = 30
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})/?")
_DYING = say("workers keep dying, perhaps for want of memory; use fewer, or give them more")


def cores() -> int:
    """Those that this process may use, within any container's quota."""
    import loky

    return int(loky.cpu_count())


def as_json(result: Any) -> str:
    return json.dumps(packed(result), default=lambda array: array.tolist())


@lru_cache(maxsize=1)
def _check_code(wanted: str, second: int) -> None:
    """Also against the disk, once a second at most: modules are loaded as they are first needed."""
    if other := {running_code(), installed_code()} - {wanted}:
        raise InputError(
            say(
                "a worker on {host} has storage-planner {other}, and this program has {wanted}; "
                "install the same code for both, and restart them",
                host=socket.gethostname(),
                other=other.pop(),
                wanted=wanted,
            )
        )


def _run(code: str, threads: int, parcel: bytes, job: bytes) -> str:
    """Every release keeps this name and these arguments, so that any worker can refuse."""
    from algorithms.compiled import limit_threads

    _check_code(code, int(time.monotonic()))
    limit_threads(threads)
    work, shared = pickle.loads(parcel)
    return as_json(work(shared, pickle.loads(job)))


def _collect(futures: Mapping[Future[str], int], finish: Finish, idle: Callable[[], None]) -> None:
    done: SimpleQueue[Future[str]] = SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    left = len(futures)
    while left:
        try:
            future = done.get(timeout=0.25)  # On Windows an endless wait is deaf to Ctrl-C.
        except Empty:
            idle()
        else:
            finish(futures[future], future.result())
            left -= 1


def run_locally(
    workers: int, parcel: bytes, jobs: Mapping[int, bytes], finish: Finish, idle: Callable[[], None]
) -> None:
    """A worker that dies breaks its pool, so the runs that are left go to a new one."""
    import loky  # Unlike multiprocessing, it does not run the user's script again in each worker.

    left, failures = dict(jobs), 0

    def tick_off(number: int, text: str) -> None:
        nonlocal failures
        del left[number]
        failures = 0
        finish(number, text)

    while left:
        count = min(workers, len(left))
        common = (running_code(), max(1, cores() // count), parcel)
        pool = loky.ProcessPoolExecutor(
            count, initializer=_follow, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        try:
            with _ctrl_c_held():
                futures = {pool.submit(_run, *common, job): n for n, job in left.items()}
            _collect(futures, tick_off, idle)
        except BrokenExecutor:
            if (failures := failures + 1) == _ATTEMPTS:
                raise InputError(_DYING) from None
        finally:
            pool.shutdown(kill_workers=bool(left))


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Processes started meanwhile inherit the mask, so they are deaf to it from the first."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # Starting it later would lift the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow(parent_id: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent_id:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def check_address(address: str) -> None:
    parts = _ADDRESS.fullmatch(address) if isinstance(address, str) else None
    if not parts or not 0 < int(parts[1]) < 2**16:
        raise InputError(
            say(
                "the scheduler is {address!r}; give its address as tcp://HOST:PORT", address=address
            )
        )


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            say('a scheduler needs Dask; in the checkout, run pip install ".[cluster]"')
        ) from None
    try:
        return Client(address.rstrip("/"), timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception:  # Whatever else listens there may answer with anything.
        raise InputError(
            say(
                "no Dask scheduler answered at {address} within {seconds} seconds; check the "
                "address that `dask scheduler` printed, or leave the scheduler out",
                address=address,
                seconds=_CONNECT_SECONDS,
            )
        ) from None


def run_on_cluster(
    address: str, parcel: bytes, jobs: Mapping[int, bytes], finish: Finish, idle: Callable[[], None]
) -> None:
    """Dask itself gives a dead worker's runs to another. Each of its threads takes one run."""

    def run(*arguments: Any) -> str:
        """Sent by value. A worker that cannot unpickle a task, as with release 1.0, would exit."""
        from planner.runs.pools import _run

        return _run(*arguments)

    with _connect(address) as client, warnings.catch_warnings():
        from distributed import KilledWorker

        warnings.filterwarnings("ignore", "Sending large graph")
        staffed = time.monotonic()

        def check_workers() -> None:
            nonlocal staffed
            idle()
            if client.status != "running":
                raise CancelledError
            if client.nthreads():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > _NO_WORKER_SECONDS:
                raise InputError(
                    say(
                        "the scheduler has no workers; start one: dask worker {address}",
                        address=address,
                    )
                )

        try:
            # As a task, not scattered, so that the data outlive the worker that first held them.
            common = (running_code(), 1, client.submit(bytes, parcel, pure=False))
            pool = client.get_executor(pure=False)
            futures = {pool.submit(run, *common, job): n for n, job in jobs.items()}
            _collect(futures, finish, check_workers)
        except KilledWorker:
            raise InputError(_DYING) from None
        except (CancelledError, OSError):
            raise InputError(
                say("the scheduler at {address} was lost; run this again", address=address)
            ) from None
        except (ImportError, RuntimeError) as error:
            if isinstance(error, RuntimeError) and "deserializ" not in str(error):
                raise
            raise InputError(
                say(
                    "the cluster cannot load the planner; install the same version of "
                    "storage-planner on every worker"
                )
            ) from None
