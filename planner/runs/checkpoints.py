"""Finished runs, kept as JSON under a fingerprint of everything that decides their result."""

import dataclasses
import hashlib
import json
import logging
import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

import planner
from planner.case.loader import Case
from planner.errors import Fault, InputError, system_reason
from planner.packages import CODE, location
from planner.text import say

_log = logging.getLogger("planner")


def fingerprint(value: Any) -> str:
    return _digest(json.dumps(value, default=_described, sort_keys=True).encode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


def _described(value: Any) -> Any:
    if isinstance(value, Case):
        checksums = {key: [s.sha256 for s in data.sources] for key, data in value.data.items()}
        return [value.spec, checksums]
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_unset=True, warnings=False)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, set | frozenset):
        return sorted(value)
    if isinstance(value, range):
        return repr(value)
    raise TypeError(f"a {type(value).__name__} cannot be part of the key of a saved run")


def installed_code() -> str:
    """The version and a digest of the code on disk, whatever the platform and its line ends."""
    sources = sorted(
        (name, path.read_bytes().replace(b"\r\n", b"\n"))
        for home in map(location, CODE)
        for path in home.rglob("*.py")
        if "/." not in (name := path.relative_to(home.parent).as_posix())
    )
    digest = _digest(b"\0".join(name.encode() + b"\0" + text for name, text in sources))
    return f"{planner.__version__} (code {digest[:12]})"


@cache
def running_code() -> str:
    """What this process first saw, and so has loaded, whatever has been installed since."""
    return installed_code()


@dataclass(frozen=True)
class Checkpoints:
    """A folder for one study's inputs, with a file for each task. Other studies' are left alone."""

    folder: Path
    names: list[str]

    @classmethod
    def of(
        cls, root: Path, work: Callable[..., Any], shared: Any, tasks: Sequence[Any]
    ) -> "Checkpoints":
        stamp = fingerprint([running_code(), work.__module__, shared])
        folder = root / f"{work.__name__.strip('_')}-{stamp}"
        return cls(folder, [f"{fingerprint(task)}.json" for task in tasks])

    def load(self) -> dict[int, Any]:
        """The saved results, by task number. A damaged file is passed over, and so run again."""
        found = {}
        for number, name in enumerate(self.names):
            try:
                saved = json.loads((self.folder / name).read_bytes())
                if saved["checksum"] == _digest(json.dumps(saved["result"]).encode()):
                    found[number] = saved["result"]
            except (OSError, ValueError, TypeError, KeyError, RecursionError):
                continue
        root, alike = self.folder.parent, self.folder.name.rpartition("-")[0] + "-*"
        if found:
            _log.warning(
                say(
                    "Resuming: {count} of {total} runs are in {folder}.",
                    count=len(found),
                    total=len(self.names),
                    folder=root,
                )
            )
        elif not self.folder.is_dir() and any(root.glob(alike)):
            _log.warning(
                say(
                    "Starting afresh: the runs in {folder} are of other inputs or code.",
                    folder=root,
                )
            )
        return found

    def save(self, number: int, text: str) -> None:
        part = self.folder / f".{secrets.token_hex(6)}.part"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            try:
                part.write_text(f'{{"checksum": "{_digest(text.encode())}", "result": {text}}}\n')
                part.replace(self.folder / self.names[number])
            finally:
                part.unlink(missing_ok=True)
        except OSError as error:
            problem = say(
                "runs cannot be saved here ({reason}); choose another folder",
                reason=system_reason(error),
            )
            raise InputError(Fault(problem, file=str(self.folder.parent))) from None
