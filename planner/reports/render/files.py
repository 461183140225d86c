"""What `--out` writes. Files appear whole or not at all, and an input is never overwritten."""

import json
import os
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from planner.errors import Fault, InputError
from planner.readers.folder import Source
from planner.reports.render import page
from planner.reports.render.frame import Report
from planner.result import Result


def json_text(result: Result) -> str:
    return json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n"


def csv_bytes(table: pd.DataFrame) -> bytes:
    def inert(cell: Any) -> Any:  # A spreadsheet would run these as formulas.
        risky = isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@")
        return "'" + cell if risky else cell

    texts = table.select_dtypes(exclude=["number", "bool", "datetime"])
    safe = table.assign(**{name: texts[name].map(inert) for name in texts}).rename(columns=inert)
    text = safe.to_csv(index=False, lineterminator="\n", date_format="%Y-%m-%d %H:%M")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark.


def output_files(result: Result, report: Report) -> dict[str, bytes]:
    pictures = page.figures(report)
    return {
        "result.json": json_text(result).encode(),
        "report.html": page.html(report, pictures).encode(),
        **{f"{name}.csv": csv_bytes(table) for name, table in result.tables().items()},
        **{f"figures/{name}.png": png for name, png in pictures.items()},
        **report.files(),
    }


def check_folder(folder: Path, inputs: Iterable[Source], names: Iterable[str] = ()) -> None:
    """Refuse a folder that cannot be written, or where one of `names` is an input."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(
            Fault("is not a folder that can be written; choose another", str(existing))
        )
    paths = [source.path for source in inputs if source.path.exists()]
    targets = [folder / name for name in names if (folder / name).exists()]
    if clashes := [target for target in targets if any(map(target.samefile, paths))]:
        problem = "is an input, and would be overwritten; choose another folder for --out"
        raise InputError(Fault(problem, file=str(clash)) for clash in clashes)


def write_files(folder: Path, files: Mapping[str, bytes], inputs: Iterable[Source] = ()) -> None:
    staged: dict[Path, Path] = {}
    target = folder
    try:
        new = {name: data for name, data in files.items() if not _holds(folder / name, data)}
        check_folder(folder, inputs, new)
        for name, content in new.items():
            target = folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = target.with_name(f".{secrets.token_hex(6)}.part")
            staged[target].write_bytes(content)
        for target, part in staged.items():
            part.replace(target)
    except OSError as error:
        problem = (
            f"cannot be written ({error.strerror}); close it if open, or choose another folder"
        )
        raise InputError(Fault(problem, file=str(target))) from None
    finally:
        for part in staged.values():
            part.unlink(missing_ok=True)


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content
