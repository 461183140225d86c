"""What a cell of a tariff's table holds: a period's name, a price, months or times of day."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

from planner.case.clock import ALL_MONTHS, months_listed
from planner.case.tariff import level_of
from planner.days import DAY_MINUTES
from planner.errors import InputError
from planner.text import say

Rows = Sequence[Sequence[str]]

OTHER_MONTHS = re.compile(r"其[他它余]月份?|other months|others?|rest")
OTHER_HOURS = re.compile(r"(其[他它余]|剩余)(时[段间])?|(all )?(other|remaining) (hours|times)")
SEASON = re.compile(r"[春夏秋冬]|[丰枯平]水期|[供采]暖|summer|winter|spring|autumn|\bfall\b")
# The heading of a column whose numbers are no prices.
NOT_PRICES = re.compile(
    r"序号|^no\.?$|^#|小时数|时长|比例|系数|浮动|电压|duration|ratio\b|factor|voltage|\(h\)"
)
CLOCK = re.compile(r"(\d\d?):(\d\d)")
_NUMBER = re.compile(
    r"[¥$€£]?\s*(-?\d+(?:[.,]\d+)?)\s*(?:(?:元|分|厘|[a-z]{3,5})?\s*/\s*[^\d\s]+|[元分厘])?", re.I
)
_SPAN = re.compile(r"\d\d?(?::\d\d)?\s*[-–—~至]\s*\d\d?(?::\d\d)?")
_NAME = re.compile(
    r"(尖峰?|高?峰|平|[深低]?谷)(时?段|期)?(电价)?|(sharp|critical|super|deep|off|on|mid)?[ -]?"
    r"(off[ -]?)?(sharp|peak|flat|shoulder|normal|valley|deep)( price)?"
)
_REMARK = re.compile(r"\s*\(([^()]*)\)")
_MONTH_NAMES = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_CHINESE_MONTHS = ["十二", "十一", "十", "九", "八", "七", "六", "五", "四", "三", "二", "一"]
_STARTS, _ENDS = re.compile(r"开始|起|start|from|begin"), re.compile(r"结束|[终截]?止|end|to|until")


def plain_rows(rows: Rows) -> Rows:
    """In one spelling, and with a period's start and end in one cell."""
    plain = [[_plain(cell) for cell in row] for row in rows]
    starts = {
        n
        for row in plain
        for n in range(len(row) - 1)
        if _STARTS.match(row[n]) and _ENDS.match(row[n + 1]) and not re.search("月|month", row[n])
    }
    for row in plain:
        clocks = [n for n, cell in enumerate(row) if CLOCK.fullmatch(cell)]
        is_pair = len(clocks) == 2 and clocks[1] == clocks[0] + 1
        for n in clocks[:1] if is_pair else starts:
            ends = [f"{cell}:00" if cell.isdecimal() else cell for cell in row[n : n + 2]]
            if len(ends) == 2 and all(map(CLOCK.fullmatch, ends)):
                row[n : n + 2] = _plain("-".join(ends)), ""
    return plain


def _plain(cell: str) -> str:
    cell = unicodedata.normalize("NFKC", cell).strip().lower()
    cell = re.sub(r"\b(\d\d?:\d\d):(00|59)\b", r"\1", cell)
    cell = re.sub(r"(?<=\d)[点时](\d\d)分?", r":\1", cell).replace("点半", ":30")
    # 08:00-11:59 ends at noon.
    cell = re.sub(r"(?<=[-–—~至])\s*(\d\d?):59", lambda end: f"{int(end[1]) + 1}:00", cell)
    return re.sub(r"(?<=[-–—~至])\s*(\d\d?):29", r"\1:30", cell)


def price_exponent(rows: Rows) -> int:
    """From the table's unit to money per kWh, which is taken where it names none."""
    text = " ".join(cell for row in rows for cell in row)
    if re.search(r"mwh|兆瓦时|千千瓦时|厘", text):
        return -3
    return -2 if re.search(r"(分|fen|cents?|ct|¢)\s*[/)]|\d分|:分(?!时)", text) else 0


def number_in(cell: str) -> float | None:
    if not (found := _NUMBER.fullmatch(cell)):
        return None
    grouped = re.fullmatch(r"[1-9],\d{3}", found[1])  # 1,050 may be either; the check says so.
    return None if grouped else float(found[1].replace(",", "."))


def level_in(cell: str) -> str | None:
    name = _REMARK.sub("", cell).rstrip(":")
    return level_of(name) if _NAME.fullmatch(name) else None


def remarks_in(cell: str) -> list[str]:
    """What stands in brackets, such as a sharp peak's months. A unit is no remark."""
    return [each for each in _REMARK.findall(cell) if not re.search("/|^不?含$", each)]


def months_in(cell: str) -> list[int] | None:
    if cell in ("全年", "all year", "all"):
        return list(ALL_MONTHS)
    cell = re.sub(r".*\((.*)\)", r"\1", cell)
    for number, name in enumerate(_MONTH_NAMES, 1):
        cell = re.sub(rf"\b{name}[a-z]*\.?", str(number), cell)
    for number, name in enumerate(_CHINESE_MONTHS):
        cell = cell.replace(name, str(12 - number))
    cell = re.sub(r"^\d{4}年|份|每年|仅在?|执行|适用|only|[春夏秋冬]+季?:?(?=\d)", "", cell)
    with suppress(ValueError):
        return months_listed(re.sub("[和及]| and ", ",", cell))
    return None


def spans_in(row: Sequence[str]) -> dict[int, list[str]]:
    """By column. 7-8 could be months, so it counts only in a row that has no other span."""
    cells = {n: re.sub(r"[点时]|次日|翌日", "", _REMARK.sub("", c)) for n, c in enumerate(row)}
    spans = {
        n: found
        for n, cell in cells.items()
        if (found := _SPAN.findall(cell)) and not re.search("千伏|kv", cell)
        if ":" in cell or "月" not in cell
    }
    timed = {n: found for n, found in spans.items() if ":" in cells[n]}
    if len(spans) > 1 and not timed:
        problem = say(
            "write hours with their minutes, such as 08:00-11:00, to tell them from months"
        )
        raise InputError(problem)
    for n, found in timed.items():
        if "月" in cells[n] or (len(found) > 1 and remarks_in(row[n])):
            problem = say(
                "{cell!r} mixes hours with other terms; give each a row, with its months in a "
                "cell of their own",
                cell=row[n][:40],
            )
            raise InputError(problem)
    return timed or spans


def first_slot(labels: Sequence[str]) -> int | None:
    """The slot of the day with which a grid's heading begins; None if these are no times."""
    found = [re.fullmatch(r"(\d\d?)(?::(\d\d))?[点时h]?(\s*[-–—~至].*)?", each) for each in labels]
    minutes = [60 * int(each[1]) + int(each[2] or 0) for each in found if each]
    step = DAY_MINUTES // len(labels)
    even = all((each - minutes[0]) % DAY_MINUTES == n * step for n, each in enumerate(minutes))
    if len(minutes) < len(labels) or not even or not found[0]:
        return None
    are_ends = minutes[0] == step and not found[0][3]  # 1 to 24.
    return 0 if are_ends else minutes[0] % DAY_MINUTES // step


def as_lines(text: str) -> str:
    """A notice's sentence, such as 高峰：8:00-11:00；低谷：…, with a line for each period."""
    name = r"(?:尖峰?|高?峰|平|[深低]?谷)(?:时?段|期)?"
    lines, count = re.subn(rf"(?:^|[;；。,，\s]+)({name})\s*[:：为]\s*", r"\n\1\t", text)
    if "\t" in text or count < 2:
        return text
    return re.sub(r"[ ,，]+(?=\d+\.\d)", "\t", lines).replace("。", "")
