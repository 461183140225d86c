"""The one error that bad input raises."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """One thing to put right. `message` gives the value and the remedy."""

    message: str
    key: str = ""
    file: str = ""

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.message) if part)


class InputError(ValueError):
    """Bad input. `faults` holds everything that was found wrong, one to a line of the message."""

    def __init__(self, faults: str | Fault | Iterable[str | Fault]) -> None:
        found = [faults] if isinstance(faults, str | Fault) else faults
        self.faults = tuple(Fault(each) if isinstance(each, str) else each for each in found)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))
