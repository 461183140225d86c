"""Finding, opening and fingerprinting the files that a case names."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from planner.errors import Fault, InputError, system_reason
from planner.text import say

MAX_FILE_BYTES = 200 * 1024 * 1024


@dataclass(frozen=True)
class Source:
    """A file as it was when read."""

    path: Path
    sha256: str


@dataclass(frozen=True)
class DataFolder:
    """Where relative names start. A confined folder refuses any file outside itself."""

    path: Path
    confined: bool = False

    def locate(self, name: str) -> Path:
        try:
            path = self.path / Path(name.replace("\\", "/")).expanduser()
            outside = self.confined and not self.holds(path)
        except (OSError, ValueError, RuntimeError):
            raise InputError(say("{name!r} cannot be a file name; correct it", name=name)) from None
        if outside:
            raise InputError(
                say(
                    "{name!r} is not among the case's own files; upload it with the case", name=name
                )
            )
        return path

    def holds(self, path: Path) -> bool:
        """Whether the path ends inside the folder, once links are followed."""
        return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(self.path))


def read_bytes(path: Path, limit_bytes: int = MAX_FILE_BYTES) -> tuple[bytes, Source]:
    try:
        if path.exists() and not path.is_file():
            problem = say("this is not an ordinary file; name the file itself")
        elif (size := path.stat().st_size) > limit_bytes:
            problem = say(
                "the file has {size:,.0f} MB, over the limit of {limit:,.0f} MB; keep only what "
                "is needed",
                size=size / 2**20,
                limit=limit_bytes / 2**20,
            )
        else:
            content = path.read_bytes()
            return content, Source(path.resolve(), hashlib.sha256(content).hexdigest())
    except FileNotFoundError:
        problem = say(
            "there is no such file; check the name (a case's paths start at its own folder)"
        )
    except OSError as error:
        problem = say(
            "cannot be read ({reason}); check its permissions, or close it in Excel",
            reason=system_reason(error),
        )
    except ValueError:
        problem = say("this cannot be a file name; correct it")
    raise InputError(Fault(problem, file=str(path)))
