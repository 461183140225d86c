"""From a file, folder or pattern to one table of the rows that are wanted."""

import difflib
import fnmatch
import glob
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from planner.errors import Fault, InputError
from planner.readers.choices import ask, listed, quoted
from planner.readers.folder import MAX_FILE_BYTES, DataFolder, Source
from planner.readers.reference import SeriesRef, Wanted
from planner.readers.series.regular import checked_steps
from planner.readers.series.titles import dated_by_titles
from planner.readers.series.wide import from_day_columns, with_all_periods
from planner.readers.tables.delimited import MAX_CELLS
from planner.readers.tables.files import read_head, read_tables
from planner.readers.tables.outline import as_text
from planner.readers.tables.table import RawTable, folded, naming
from planner.readers.times.read import read_times
from planner.readers.times.timecolumns import find_time_columns
from planner.readers.units import unit_in
from planner.text import say, warn

MAX_FILES = 1500
_LARGE_BYTES = 2 * 1024 * 1024
_NOT_DATA = re.compile(
    r"^(?:\.|~\$|readme|licen[cs]e|说明)"
    r"|\.(?:md|pdf|docx?|pptx?|toml|json|html?|png|jpe?g|zip|rar|7z|gz|py|ini|db|lnk|bak)$",
    re.IGNORECASE,
)


def gather(reference: SeriesRef, folder: DataFolder) -> tuple[RawTable, tuple[Source, ...]]:
    label = str(folder.locate(reference.file))
    tables, cells = [], 0
    for path in find_files(reference.file, folder):
        _refuse_seconds(path)
        tables += (found := read_tables(path, reference.sheet))
        if (cells := cells + sum(table.cells.size for table in found)) > MAX_CELLS:
            problem = say(
                "the files hold more than the limit of {most:,} cells; keep fewer", most=MAX_CELLS
            )
            raise InputError(Fault(problem, file=label))
    sources = tuple(dict.fromkeys(table.source for table in tables))
    tables = dated_by_titles(tables)
    if len({table.header for table in tables}) > 1:  # Each month has its own days as columns.
        tables = with_all_periods([from_day_columns(table) or table for table in tables])
    table = tables[0] if len(tables) == 1 else _joined(tables, label)
    return _filtered(table, reference.where), sources


def find_files(name: str, folder: DataFolder) -> list[Path]:
    path = folder.locate(name)
    if os.path.isdir(path):
        pattern = os.path.join(glob.escape(str(path)), "*")
    elif os.path.lexists(path) or not re.search(r"[*?\[]", name):
        return [path]
    else:
        given = os.path.expanduser(name.replace("\\", "/"))
        pattern = os.path.join(glob.escape(str(folder.path)), given)
    matches = sorted(islice(glob.iglob(pattern), MAX_FILES + 1))
    paths = [Path(match) for match in matches if not _NOT_DATA.search(os.path.basename(match))]
    paths = [path for path in paths if path.suffix.lower() != ".xml"] or paths
    if folder.confined and not all(map(folder.holds, paths)):
        raise InputError(
            say(
                "{name!r} reaches beyond the case's own files; upload them with the case", name=name
            )
        )
    paths = list({path.resolve(): path for path in paths if os.path.isfile(path)}.values())
    if len(matches) > MAX_FILES:
        problem = say(
            "this names more than the limit of {most:,} files; use a narrower pattern",
            most=MAX_FILES,
        )
    elif not paths:
        problem = say(
            "no data files are found here; check the name (a case's paths start at its folder)"
        )
    elif (size := sum(path.stat().st_size for path in paths)) > MAX_FILE_BYTES:
        problem = say(
            "the files have {size:,.0f} MB together, over the limit of {limit:,.0f} MB; use a "
            "narrower pattern",
            size=size / 2**20,
            limit=MAX_FILE_BYTES / 2**20,
        )
    else:
        return paths
    raise InputError(Fault(problem, file=str(path)))


def _refuse_seconds(path: Path) -> None:
    """A large file at too fine a step is refused from its first rows."""
    try:
        if not path.is_file() or path.stat().st_size < _LARGE_BYTES:
            return
        head = read_head(path)
        times = read_times(head, find_time_columns(head), np.ones(len(head.rows), bool), None)
    except (OSError, ValueError):  # Reading all of it will say what is wrong, if anything is.
        return
    with naming(str(path)):
        checked_steps(times.wall)


def _origin(table: RawTable) -> str:
    name = Path(table.file).name
    return (
        name if table.sheet is None else say("{name}, sheet {sheet}", name=name, sheet=table.sheet)
    )


def _joined(tables: Sequence[RawTable], label: str) -> RawTable:
    first = tables[0]
    wanted, blocks = [folded(name) for name in first.header], []
    for table in tables:
        names = [folded(name) for name in table.header]
        if sorted(names) != sorted(wanted):
            odd = [n for n in (*first.header, *table.header) if folded(n) in {*names} ^ {*wanted}]
            difference = say("different columns ({odd})", odd=listed(odd, 6))
        elif unit_in(" ".join(table.titles)) != unit_in(" ".join(first.titles)):
            difference = say("different units in their titles")
        else:
            order = slice(None) if names == wanted else [names.index(name) for name in wanted]
            blocks.append(table.cells[:, order])
            continue
        problem = say(
            "{first} and {other} have {difference}; name only files of one layout, with a pattern "
            'such as "load-*.csv"',
            first=_origin(first),
            other=_origin(table),
            difference=difference,
        )
        raise InputError(Fault(problem, file=label))
    name = Path(label).name
    notes = [say("{file}: {count} files or sheets were joined.", file=name, count=len(tables))]
    return replace(
        first,
        cells=np.concatenate(blocks),
        rows=np.concatenate([table.rows for table in tables]),
        origins=np.repeat(
            np.array([_origin(table) for table in tables], object), [len(b) for b in blocks]
        ),
        file=label,
        notes=(*notes, *[note for table in tables for note in table.notes][:3]),
    )


def _filtered(table: RawTable, where: Mapping[str, Wanted]) -> RawTable:
    for name, given in where.items():
        column = table.find(name, "where")
        codes, cells = pd.factorize(table.cells[:, column])
        texts = [as_text(cell) for cell in cells]
        kept = np.zeros(len(texts), bool)
        for value in (given or [""]) if isinstance(given, list) else [given]:
            wanted = value if isinstance(value, str) else str(value).removesuffix(".0")
            if not (hits := _hits(texts, wanted)).any():
                near = difflib.get_close_matches(wanted, texts[:5000], 1)
                hint = say("did you mean {near}? ", near=quoted(near[0])) if near else ""
                problem = say(
                    "no row has {wanted} under {name}; {hint}it holds {texts}",
                    wanted=quoted(wanted),
                    name=quoted(name),
                    hint=hint,
                    texts=listed(texts),
                )
                options = [f"{table.header[column]}={text}" for text in texts[:5000]]
                raise ask(problem, table.file, "where", options)
            kept |= hits
        notes = _near_misses(table, texts, np.bincount(codes), kept)
        table = replace(table.keeping(kept[codes]), notes=(*table.notes, *notes))
    return table


def _near_misses(
    table: RawTable, texts: list[str], counts: np.ndarray, kept: np.ndarray
) -> list[str]:
    """A warning on a few rows that are left out, though their label holds one that is kept."""
    labels = [folded(texts[n]) for n in np.flatnonzero(kept)[:50] if texts[n]]
    rare = np.flatnonzero(~kept & (counts < counts[kept].sum() / 10))
    missed = [texts[n] for n in rare if any(label in folded(texts[n]) for label in labels)]
    if not missed:
        return []
    return [
        warn(
            "{file}: where left out a few rows labelled {labels}; correct them if they belong.",
            file=Path(table.file).name,
            labels=listed(missed, 3),
        )
    ]


def _hits(texts: Sequence[str], wanted: str) -> np.ndarray:
    """The value as it is written; or else loosely, as a pattern, or as a list with commas."""
    hits = np.array([text == wanted for text in texts])
    if not hits.any():
        hits = np.array([_plain(text) == _plain(wanted) for text in texts])
    if not hits.any() and "*" in wanted:
        pattern = re.sub(r"[\[?]", r"[\g<0>]", folded(wanted))
        hits = np.array([fnmatch.fnmatchcase(folded(text), pattern) for text in texts])
    if not hits.any() and "," in wanted:
        each = np.array([_hits(texts, part.strip()) for part in wanted.split(",")])
        hits = np.logical_and(each.any(axis=0), each.any(axis=1).all())
    return hits


def _plain(text: str) -> str:
    return text.lstrip("0") if text.isdecimal() else folded(text)
