"""What some publishers' files do not say about their own times and columns."""

import re
from typing import NamedTuple

from planner.readers.tables.table import RawTable


class Publisher(NamedTuple):
    name: str
    mark: str  # A pattern in the titles, the header or the footnotes.
    ending: bool | None = None
    in_utc: bool = False
    inside: bool = False  # Each time lies somewhere within its interval, even at 00:55.
    output: str = ""  # The column of what the plant delivers.


_PUBLISHERS = (
    Publisher("AEMO", r"\bSETTLEMENTDATE\b.*\b(?:RRP|TOTALDEMAND)\b", ending=True),
    Publisher("Enedis", r"Identifiant PRM.*Horodate", ending=True),
    Publisher(
        "PVGIS", r"Radiation database.*PVGIS|PVGIS \(c\)|\bG\(i\) H_sun\b", in_utc=True, inside=True
    ),
    Publisher("PVWatts", r"PVWatts", output="AC System Output"),
    Publisher("PVsyst", r"^PVsyst", output="E_Grid"),
    Publisher("renewables.ninja", r"Renewables\.ninja", ending=False),
)


def publisher_of(table: RawTable) -> Publisher:
    text = " ".join([*table.titles, *table.header, *table.footnotes])[:5000]
    return next(
        (each for each in _PUBLISHERS if re.search(each.mark, text, re.I)), Publisher("", "")
    )
