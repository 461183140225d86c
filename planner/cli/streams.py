"""Standard output and error that cannot cost the user their files."""

import errno
import io
import os
from collections.abc import Callable
from typing import Any, TextIO


class Guarded:
    """A stream that notes its failure and carries on. A reader may stop early, as `head` does."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()
        self.failure: OSError | None = None
        if isinstance(stream, io.TextIOWrapper):  # A legacy console may meet a Chinese name.
            stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[[], Any]) -> None:
        try:
            action()
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # A closed pipe, on Windows too.
                self.failure = error
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
