"""A report as one self-contained HTML page."""

import base64
import json
from collections.abc import Mapping

from jinja2 import Environment, PackageLoader, StrictUndefined

import planner
from planner.case.schema import assumptions
from planner.reports.drawing import render
from planner.reports.frame import Chart, Report
from planner.text import is_warning


def figures(report: Report) -> dict[str, bytes]:
    """Each chart's PNG, by name."""
    return {block.name: render(block) for block in report.blocks() if isinstance(block, Chart)}


def html(report: Report, pictures: Mapping[str, bytes]) -> str:
    templates = Environment(
        loader=PackageLoader("planner.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template("report.html").render(
        report=report,
        pictures={name: base64.b64encode(png).decode() for name, png in pictures.items()},
        assumptions=list(assumptions(report.case.spec)) if report.case else [],
        version=planner.__version__,
        kind=lambda block: "Paragraph" if isinstance(block, str) else type(block).__name__,
        written=lambda value: "none" if value is None else json.dumps(value, ensure_ascii=False),
        is_warning=is_warning,
    )
