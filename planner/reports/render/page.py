"""A report as one self-contained HTML page."""

import base64
from collections.abc import Mapping

from jinja2 import Environment, PackageLoader, StrictUndefined

from planner.reports.render.drawing import render
from planner.reports.render.frame import Chart, Report
from planner.reports.render.layout import lay_out
from planner.text import is_warning, printable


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
    layout = lay_out(report)
    page = templates.get_template("report.html").render(
        report=report,
        layout=layout,
        pictures={name: base64.b64encode(png).decode() for name, png in pictures.items()},
        kind=lambda block: "Paragraph" if isinstance(block, str) else type(block).__name__,
        say=layout.w.say,
        is_warning=is_warning,
    )
    return printable(page)
