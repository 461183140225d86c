"""Ledger lines of the user's own: `[[income]]` and `[[expenses]]`."""

import unicodedata
from collections.abc import Iterable, Iterator
from typing import Annotated, NamedTuple

from pydantic import Field

from planner.case.costs import Cost
from planner.case.fields import Amount, Growth, Rate, YearlyFactors, Years
from planner.case.lines import LINES, Line
from planner.errors import Fault
from planner.text import joined, printable, say

AMOUNTS = ("fixed", "per_mw", "per_mwh", "per_mwh_discharged", "share")
_OTHER_COLUMNS = ("year", "stage", "net", "Net cash flow")  # Beside the lines in a cash flow.
# The lines' labels in a Chinese report. A test holds them to the translations.
_IN_CHINESE = (
    "峰谷套利 电量损耗 充电及损耗网络费用 新建电源发电收益 备用 调频 调峰补偿 深度调峰补偿 "
    "需量电费节省 容量补偿 容量租赁 业主分成 延缓电网投资 节煤效益 减排效益 运行费用 维护费用 "
    "故障损失 增值税附加 初始投资 电芯更换 补容 残值（扣除处置费） 流动资金 增值税 所得税 "
    "投资税收抵免"
)


class OwnTerms(Cost):
    """A ledger line under its own name. The amounts add up, in the first year's money."""

    name: str = Field(min_length=1, max_length=100, description="Shown in every table.")
    per_mwh_discharged: Amount = Field(
        0.0, description="For each MWh discharged; it steers `optimal`."
    )
    first_year: Years = Field(1, description="Its first operating year, counted from 1.")
    last_year: Years | None = Field(
        None, description="Its last operating year, counted from 1; by default the whole life."
    )
    growth: Growth = Field(
        0.0, description="Yearly, from operating year 2, whenever the line starts."
    )
    by_year: YearlyFactors | None = Field(
        None, description="Instead of those three, a factor by operating year; the last holds."
    )
    vat_rate: Rate = Field(0.0, description="VAT on this line.")

    def faults(self) -> Iterator[Fault]:
        if not self.name.strip() or printable(self.name) != self.name or "\n" in self.name:
            yield Fault(say("is blank or holds a control character; give one line of text"), "name")
        if not any(map(self.given, AMOUNTS)):
            yield Fault(say("has no amount; give any of {keys}", keys=joined(", ", AMOUNTS)))
        if self.last_year is not None and self.last_year < self.first_year:
            problem = say(
                "{last} is before first_year, {first}; correct either",
                last=self.last_year,
                first=self.first_year,
            )
            yield Fault(problem, "last_year")
        if self.by_year and (self.first_year > 1 or self.last_year or self.growth):
            yield Fault(
                say("replaces first_year, last_year and growth; give it or them"), "by_year"
            )


OwnList = Annotated[tuple[OwnTerms, ...], Field(max_length=50)]


class OwnLine(NamedTuple):
    section: str
    number: int
    terms: OwnTerms

    @property
    def key(self) -> str:
        return f"{self.section}[{self.number}]"

    @property
    def symbol(self) -> str:
        """What formulas call it, since its name may be any text."""
        return f"{self.section}_{self.number}"

    @property
    def sign(self) -> int:
        return 1 if self.section == "income" else -1

    @property
    def row(self) -> Line:
        name = self.terms.name
        return Line(name, name, "contract" if self.sign > 0 else "upkeep", "none", "items")


def rows_by_symbol(lines: Iterable[OwnLine]) -> dict[str, Line]:
    """The table of lines with a case's own: income before upkeep, and expenses after it."""
    rows = list(LINES.items())
    for line in lines:
        before = "upkeep" if line.sign > 0 else "levy"
        place = next(n for n, (_, row) in enumerate(rows) if row.group == before)
        rows.insert(place, (line.symbol, line.row))
    return dict(rows)


def name_faults(lines: Iterable[OwnLine]) -> Iterator[Fault]:
    """Names that a reader could not tell from another line's."""
    own = (*LINES, *(row.label for row in LINES.values()), *_OTHER_COLUMNS, *_IN_CHINESE.split())
    taken: dict[str, str] = dict.fromkeys(map(_folded, own), say("a line or column of the ledger"))
    for line in lines:
        name = line.terms.name
        if holder := taken.get(_folded(name)):
            problem = say(
                '"{name}" is the name of {holder}; choose another', name=name, holder=holder
            )
            yield Fault(problem, f"{line.key}.name")
        taken.setdefault(_folded(name), line.key)


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())
