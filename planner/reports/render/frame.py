"""The one report frame. A study's report is data in these types; others decide how it looks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from planner.case.loader import Case
from planner.readers.folder import Source
from planner.reports.render.language import Language

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MONEY, PERCENT, SIZE = "z,.0f", "z.1%", "z,.4g"


def shown(value: Any, spec: str = SIZE) -> str:
    """A value as a reader sees it. What is undefined is a dash."""
    if isinstance(value, str):
        return value
    if value is None or pd.isna(value):
        return "–"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if not pd.api.types.is_number(value):
        return str(value)
    if spec == SIZE and pd.api.types.is_integer(value):
        return str(value)
    return format(value, MONEY if spec == SIZE and abs(value) >= 9999.5 else spec)


@dataclass(frozen=True, eq=False)
class Table:
    """Column names are the headings. `formats` has a format spec by column; the default is SIZE."""

    title: str
    frame: pd.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)
    caption: str = ""
    in_terminal: bool = False
    strong_rows: Sequence[int] = ()  # Totals and the like, by position.
    page_only: Sequence[str] = ()  # Columns that the terminal has no room for.

    def rows(self) -> list[list[str]]:
        specs = [self.formats.get(name, SIZE) for name in self.frame.columns]
        rows = self.frame.itertuples(index=False)
        return [[shown(*pair) for pair in zip(row, specs, strict=True)] for row in rows]

    def numeric(self) -> list[bool]:
        """Which columns to align on the right."""
        return [
            name in self.formats or pd.api.types.is_numeric_dtype(kind)
            for name, kind in self.frame.dtypes.items()
        ]


@dataclass(frozen=True, eq=False)
class Facts:
    """Headline figures, as pairs of a label and a value that is ready to show."""

    title: str
    items: Sequence[tuple[str, str]]
    in_terminal: bool = True


@dataclass(frozen=True, eq=False)
class Chart:
    """`draw` is given an empty figure, only when one is needed. `name` is its file's stem."""

    name: str
    title: str
    draw: Callable[["Figure"], None]
    caption: str = ""
    size_inches: tuple[float, float] = (9.0, 3.8)


@dataclass(frozen=True)
class Code:
    """Text to copy as it is."""

    text: str
    in_terminal: bool = True


Block = str | Table | Facts | Chart | Code  # A str is a paragraph, for the page only.


@dataclass(frozen=True, eq=False)
class Part:
    title: str
    blocks: Sequence[Block]
    front: bool = False  # The first part may share one printed page with the verdict, in 2 columns.
    appendix: bool = False  # It follows the assumptions, with a letter.


@dataclass(frozen=True, eq=False)
class Report:
    """The frame itself adds the date, the notes, the case's assumptions and the checksums."""

    title: str
    verdict: Sequence[str]  # The first sentence is the headline.
    parts: Sequence[Part]
    notes: Sequence[str]
    case: Case | None = None
    sources: Sequence[Source] = ()  # Files read beside the case's own.
    seed: int | None = None
    files: Callable[[], Mapping[str, bytes]] = dict  # More for `--out`, by relative path.
    lang: Language = "en"  # Of the frame's own words. The report's are already in it.
    details: Sequence[str] = ()  # After the verdict in a terminal; on a page, the parts have them.
    power_mw: float = 0.0  # The station's, which decides between kW and MW for the assumptions.

    def blocks(self) -> list[Block]:
        return [block for part in self.parts for block in part.blocks]

    def inputs(self) -> list[Source]:
        return [*(self.case.sources if self.case else ()), *self.sources]
