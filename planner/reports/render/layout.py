"""A report in reading order, with what the frame adds to it. The page and Word both follow this."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_uppercase

import planner
from planner.reports.render import assumptions
from planner.reports.render.frame import Block, Facts, Part, Report
from planner.reports.render.wording import Wording, wording, wording_of
from planner.text import is_warning

_FIRST_WARNINGS = 3


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Listing:
    """Many labelled values in sections, set close in two columns."""

    sections: Sequence[Facts]


@dataclass(frozen=True)
class SmallPrint:
    lines: Sequence[str]


Item = Block | Bullets | Listing | SmallPrint


@dataclass(frozen=True)
class Chapter:
    title: str
    items: Sequence[Item]


@dataclass(frozen=True)
class Layout:
    w: Wording
    author: str
    byline: str
    front: Part | None
    warnings: Sequence[str]  # Those of the first page.
    examples: Sequence[tuple[str, str]]
    body: Sequence[Chapter]
    appendix: Sequence[Chapter]


def lay_out(report: Report) -> Layout:
    case = report.case
    w = wording_of(case, report.lang, report.power_mw) if case else wording(report.lang)
    front = report.parts[0] if report.parts and report.parts[0].front else None
    parts = [part for part in report.parts if part is not front]
    body = [Chapter(part.title, part.blocks) for part in parts if not part.appendix]
    appendix = [Chapter(part.title, part.blocks) for part in parts if part.appendix]

    notes = [note for note in report.notes if note not in [*report.verdict, *report.details]]
    warnings = [note for note in notes if is_warning(note)]
    if more := warnings[_FIRST_WARNINGS:]:
        body.append(Chapter(w.say("Further warnings"), [Bullets(more)]))
        pointer = w.say("{count} more are under Further warnings.", count=len(more))
        warnings[_FIRST_WARNINGS:] = [pointer]
    if case and (used := assumptions.by_label(case, w)):
        body.append(Chapter(w.say("Assumptions"), [Listing(used)]))
    if remarks := [note for note in notes if not is_warning(note)]:
        appendix.append(Chapter(w.say("Notes"), [Bullets(remarks)]))
    keys = [assumptions.by_key(case, w, report.seed is not None)] if case else []
    appendix.append(Chapter(w.say("Record of this run"), [*keys, SmallPrint(_record(report, w))]))

    author = (case.spec.author or "") if case else ""
    return Layout(
        w,
        author,
        _byline(author, w),
        front,
        warnings,
        assumptions.examples(case, w) if case else [],
        body,
        [
            Chapter(
                w.say("Appendix {letter}: {title}", letter=letter, title=each.title), each.items
            )
            for letter, each in zip(ascii_uppercase, appendix, strict=False)
        ],
    )


def _byline(author: str, w: Wording) -> str:
    today = datetime.date.today()
    date = f"{today.year}年{today.month}月{today.day}日" if w.lang == "zh" else today.isoformat()
    if author.strip():
        return w.say("Prepared by {author}, {date}", author=author, date=date)
    return w.say("Prepared on {date}", date=date)


def _record(report: Report, w: Wording) -> list[str]:
    seed = "" if report.seed is None else w.say(", seed {seed}", seed=report.seed)
    lines = [f"Storage Planner {planner.__version__}{seed}"]
    lines += [f"{each.path.name}: SHA-256 {each.sha256}" for each in dict.fromkeys(report.inputs())]
    if report.case and (changed := assumptions.changed_keys(report.case)):
        keys = ", ".join(changed)
        lines.append(w.say("Changed from the case file for this run: {keys}", keys=keys))
    return lines
