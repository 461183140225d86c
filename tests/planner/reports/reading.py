"""Values and readers that the tests of a station's report share."""

import io
import re
from html import unescape

from matplotlib.figure import Figure
from rich.console import Console

from planner.reports.render import page, terminal
from planner.reports.render.frame import Chart, Table
from planner.reports.station.report import terminal_report

ANNUITY = (1 - 1.08**-10) / 0.08
# By the hour from midnight: a valley of 40 and 44 MW, and a peak of 100 and 96 MW.
DAY_MW = [60, 60, 40, 44, *[60] * 14, 100, 96, 60, 60, 60, 60]
FINANCED = {
    "tax": {"income_rate": 0.25, "vat_rate": 0.13},
    "loan": {"share": 0.7, "rate": 0.04, "years": 8},
}


def verdict(result, lang="en"):
    return " ".join(terminal_report(result, lang).verdict)


def printed(report, width=80):
    console = Console(file=io.StringIO(), width=width)
    terminal.show(report, console)
    return console.file.getvalue()


def without_pictures(report):
    return page.html(report, {b.name: b"" for b in report.blocks() if isinstance(b, Chart)})


def table_named(report, start):
    return [b for b in report.blocks() if isinstance(b, Table) and b.title.startswith(start)]


def lines_drawn(report, name):
    (chart,) = (b for b in report.blocks() if isinstance(b, Chart) and b.name == name)
    chart.draw(figure := Figure(layout="constrained"))
    return {line.get_label(): line.get_ydata() for axes in figure.axes for line in axes.lines}


def number(cell):
    return float(cell.replace(",", ""))


def pages_of(report):
    """The text of the first page, of the rest of the body, and of the appendix."""
    html = without_pictures(report).partition("<body>")[2]
    parts = html.split("</section>")[0], *html.split("</section>")[1].split('class="appendix"')
    return [unescape(re.sub(r"(<[^>]*>\s*)+", "|", each)) for each in parts]
