import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from planner.cli import common
from planner.questions import STUDIES


def share(
    case: common.CaseArgument,
    settings: common.SetOption = None,
    seed: common.SeedOption = 1,
    as_json: common.JsonOption = False,
    out: common.OutOption = None,
    lang: common.LangOption = common.Lang.en,
) -> None:
    """Which wind and solar farms should lease a store, and how far can it be oversold?"""
    loaded = common.load(case, settings, out)
    with _solver_silenced():
        result = common.run("share", loaded, out, lang.value, seed=seed)
    common.deliver(result, STUDIES["share"].report(result, lang.value), as_json, out)


@contextmanager
def _solver_silenced() -> Iterator[None]:
    """HiGHS can print from C whatever its options say, which would spoil the JSON."""
    import ctypes

    sys.stdout.flush()
    kept = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)
