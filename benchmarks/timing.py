"""Timing and tables for the benchmarks."""

import os
import platform
import time
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

import numpy as np

Value = TypeVar("Value")


def timed(
    work: Callable[[], Value], repeats: int = 3, warm: bool = False
) -> tuple[np.ndarray, Value]:
    """The median seconds of a few runs, on all threads and by the clock, and the work's value."""
    seconds = []
    if not warm:
        work()
    for _ in range(repeats):
        started = np.array([time.process_time(), time.perf_counter()])
        value = work()
        seconds.append(np.array([time.process_time(), time.perf_counter()]) - started)
    return np.median(seconds, axis=0), value


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.1 else f"{1000 * seconds:.3g} ms"


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |")
    print(flush=True)


def print_machine(*packages: str) -> None:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(": ")[1] for line in lines if line.startswith("model name")]
    versions = ", ".join(f"{name} {version(name)}" for name in ("numba", *packages))
    processor = names[0] if names else platform.processor()
    print(f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}, {versions}\n")
