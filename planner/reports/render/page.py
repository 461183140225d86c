"""A report as one self-contained HTML page."""

import base64
from collections.abc import Mapping
from functools import partial

from jinja2 import Environment, PackageLoader, StrictUndefined

import planner
from planner.reports.render.assumptions import changed_keys, grouped, written
from planner.reports.render.drawing import render
from planner.reports.render.frame import Chart, Report
from planner.reports.render.language import translate
from planner.text import is_warning, printable, say


def figures(report: Report) -> dict[str, bytes]:
    """Each chart's PNG, by name."""
    return {block.name: render(block) for block in report.blocks() if isinstance(block, Chart)}


def html(report: Report, pictures: Mapping[str, bytes]) -> str:
    templates = Environment(
        loader=PackageLoader("planner.reports.render"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    lang = report.lang
    page = templates.get_template("report.html").render(
        report=report,
        pictures={name: base64.b64encode(png).decode() for name, png in pictures.items()},
        assumptions=list(grouped(report.case.spec, lang)) if report.case else [],
        changed=changed_keys(report.case) if report.case else [],
        inputs=list(dict.fromkeys(report.inputs())),
        cautions=[note for note in report.notes if is_warning(note) and note not in report.verdict],
        version=planner.__version__,
        kind=lambda block: "Paragraph" if isinstance(block, str) else type(block).__name__,
        written=partial(written, lang=lang),
        translate=partial(translate, lang=lang),
        say=lambda template, **values: translate(say(template, **values), lang),
        is_warning=is_warning,
    )
    return printable(page)
