"""The one error that bad input raises."""

from collections.abc import Iterable
from dataclasses import dataclass

from planner.text import Text, joined, recognised


@dataclass(frozen=True)
class Fault:
    """One thing to put right. `message` is made by `say`, and gives the value and the remedy."""

    message: str
    key: str = ""
    file: str = ""

    @property
    def text(self) -> Text:
        """The whole line, which can be translated or put into another sentence."""
        return joined(": ", filter(None, (self.file, self.key, self.message)))

    def __str__(self) -> str:
        return str(self.text)


class InputError(ValueError):
    """Bad input. `faults` holds everything that was found wrong, one to a line of the message."""

    def __init__(self, faults: str | Fault | Iterable[str | Fault]) -> None:
        found = [faults] if isinstance(faults, str | Fault) else faults
        self.faults = tuple(Fault(each) if isinstance(each, str) else each for each in found)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def system_reason(error: OSError) -> str:
    """Why the operating system refused."""
    return recognised(
        str(error.strerror),
        "Permission denied",
        "Operation not permitted",
        "No such file or directory",
        "Not a directory",
        "Is a directory",
        "File exists",
        "File name too long",
        "File too large",
        "Invalid argument",
        "Read-only file system",
        "No space left on device",
        "Disk quota exceeded",
        "Input/output error",
        "Too many levels of symbolic links",
    )
