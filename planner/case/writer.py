"""A case and its data as files that stand on their own."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import tomlkit

from planner.case.fields import FORMAT
from planner.case.loader import Case
from planner.case.overrides import overridden
from planner.errors import Fault, InputError
from planner.readers.folder import Source, read_bytes
from planner.text import say


def _copy_names(key: str, sources: Sequence[Source]) -> tuple[str, list[str]]:
    """What the written case calls a key's data, and where each of its files goes."""
    files = [source.path.name for source in sources]
    if len(files) == 1:
        return f"data/{key}/{files[0]}", [f"data/{key}/{files[0]}"]
    if len(set(files)) < len(files):
        files = [f"{number:03}-{name}" for number, name in enumerate(files, 1)]
    # A folder is read whole, so it must never mix with the files of an earlier run.
    stamp = hashlib.sha256(repr([files, [each.sha256 for each in sources]]).encode()).hexdigest()
    folder = f"data/{key}-{stamp[:8]}"
    return folder, [f"{folder}/{name}" for name in files]


def case_files(case: Case) -> dict[str, bytes]:
    """`case.toml` and a copy of every file that it reads, by relative path."""
    files, moved = {}, {}
    for key, data in case.data.items():
        moved[f"{key}.file"], names = _copy_names(key, data.sources)
        for name, source in zip(names, data.sources, strict=True):
            files[name], now = read_bytes(source.path)
            if now.sha256 != source.sha256:
                problem = say("changed after it was read; run again")
                raise InputError(Fault(problem, file=str(now.path)))
    return {"case.toml": toml_text(overridden(case.document, moved)).encode(), **files}


def toml_text(document: Mapping[str, Any]) -> str:
    """TOML laid out as people write cases: a header for each section, and inline tables below."""
    written = tomlkit.document()
    keys = {"format": FORMAT, **document}
    for key, value in sorted(keys.items(), key=lambda item: isinstance(item[1], dict)):
        if isinstance(value, dict):
            written[key] = section = tomlkit.table()
            section.update({name: _inline(each) for name, each in value.items()})
        else:
            written[key] = _inline(value)
    return tomlkit.dumps(written)


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _inline(each) for key, each in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array.multiline(any(isinstance(each, dict) for each in value))
    return value
