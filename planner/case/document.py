"""A case file's text as nested tables."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from planner.errors import Fault, InputError
from planner.readers.folder import Source, read_bytes

MAX_CASE_BYTES = 2 * 1024 * 1024


def read_document(path: Path) -> tuple[dict[str, Any], Source]:
    content, source = read_bytes(path, MAX_CASE_BYTES)
    try:
        return tomllib.loads(content.removeprefix(codecs.BOM_UTF8).decode()), source
    except UnicodeDecodeError:
        problem = "this is not UTF-8 text; save it as UTF-8"
    except (ValueError, RecursionError) as error:
        problem = f"this is not valid TOML: {error}; correct that line"
    raise InputError(Fault(problem, file=str(path)))
