"""What `--out` writes, as bytes by name."""

import json
from typing import Any

import pandas as pd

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
    from planner.reports.render.word import docx  # Only `--out` needs its library.

    pictures = page.figures(report)
    return {
        "result.json": json_text(result).encode(),
        "report.html": page.html(report, pictures).encode(),
        "report.docx": docx(report, pictures),
        **{f"{name}.csv": csv_bytes(table) for name, table in result.tables().items()},
        **{f"figures/{name}.png": png for name, png in pictures.items()},
        **report.files(),
    }
