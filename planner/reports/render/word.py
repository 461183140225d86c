"""A report as a Word document, with styles that its next editor can change in one place."""

import datetime
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby, zip_longest
from typing import Any
from xml.sax.saxutils import escape

from docx import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph
from rich.cells import cell_len

from planner.reports.render.frame import Chart, Code, Facts, Report, Table
from planner.reports.render.layout import Bullets, Item, Listing, SmallPrint, lay_out
from planner.text import is_warning, printable

_TEXT_MM, _MARGIN_MM = 178, 16
_TEXT_TWIPS = Mm(_TEXT_MM).twips
_CELL_TWIPS = 120  # Its margins.
_DIGIT_TWIPS_A_POINT = 14  # In bold, of the widest font that may stand in for Arial.
_TABLE_POINTS = 8
_FULL_WIDTH_INCHES = 9.0  # Of a chart that spans the page.
_LONGEST_PROPERTY = 255
# Size in points, bold, colour, and points of space before and after.
_STYLES = {
    "Normal": (10, False, "1D2733", 3, 3),
    "Title": (18, True, "1D2733", 0, 3),
    "Subtitle": (9, False, "56616D", 0, 6),
    "Heading 1": (14, True, "0072B2", 14, 4),
    "Heading 2": (10.5, True, "1D2733", 8, 3),
    "Caption": (8, False, "56616D", 2, 4),
    "List Bullet": (9, False, "1D2733", 0, 2),
    "Footer": (8, False, "56616D", 0, 0),
    "Headline": (12, True, "1D2733", 0, 3),
    "Table Text": (_TABLE_POINTS, False, "1D2733", 1, 1),
    "Code": (8.5, False, "1D2733", 2, 4),
}
_WARNING = '<w:color w:val="9A3F00"/>'
_BOLD = "<w:b/>"
_LINE = '<w:{} w:val="single" w:sz="4" w:space="0" w:color="C9D0D7"/>'


def docx(report: Report, pictures: Mapping[str, bytes]) -> bytes:
    layout, file = lay_out(report), _File(report, pictures)
    w = layout.w
    file.paragraph(report.title, "Title")
    file.paragraph(layout.byline, "Subtitle")
    for number, sentence in enumerate(report.verdict):
        file.paragraph(sentence, "Normal" if number else "Headline")
    # The charts come last, so that it is they and not a caution that may leave the first page.
    front = layout.front.blocks if layout.front else ()
    file.items([each for each in front if not isinstance(each, Chart)])
    if layout.warnings:
        file.paragraph(w.say("Warnings"), "Heading2")
        file.item(Bullets(layout.warnings))
    if layout.examples:
        file.item(Facts(w.say("Example values, not this project's own"), layout.examples))
    file.items([each for each in front if isinstance(each, Chart)])
    for chapters, on_new_page in (
        (layout.body, bool(front) and not layout.examples),
        (layout.appendix, True),
    ):
        for number, chapter in enumerate(chapters):
            before = "<w:pageBreakBefore/>" * (on_new_page and not number)
            file.paragraph(chapter.title, "Heading1", before)
            file.items(chapter.items)
    return file.close(layout.author)


def _plain(text: object) -> str:
    """Without what XML cannot hold."""
    return re.sub("[\ufffe\uffff]", " ", printable(str(text)))


def _paragraph(text: object, style: str, form: str = "", look: str = "") -> str:
    lines = (f'<w:t xml:space="preserve">{escape(each)}</w:t>' for each in _plain(text).split("\n"))
    run = f"<w:r><w:rPr>{look}</w:rPr>{'<w:br/>'.join(lines)}</w:r>"
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{form}</w:pPr>{run}</w:p>'


def _cell(content: str, twips: float, shaded: bool = False, span: int = 1) -> str:
    form = f'<w:tcW w:w="{twips:.0f}" w:type="dxa"/><w:gridSpan w:val="{span}"/>'
    form += '<w:shd w:val="clear" w:color="auto" w:fill="EEF3F8"/>' * shaded
    return f"<w:tc><w:tcPr>{form}</w:tcPr>{content}</w:tc>"


def _row(cells: Iterable[str], is_head: bool = False) -> str:
    return (
        f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * is_head}</w:trPr>{''.join(cells)}</w:tr>"
    )


def _grid(rows: Iterable[str], widths: Sequence[float], ruled: bool = True) -> str:
    lines = "".join(map(_LINE.format, ("top", "bottom", "insideH"))) * ruled
    margins = "".join(f'<w:{side} w:w="55" w:type="dxa"/>' for side in ("left", "right"))
    form = (
        f'<w:tblW w:w="{sum(widths):.0f}" w:type="dxa"/><w:tblBorders>{lines}</w:tblBorders>'
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar>'
    )
    columns = "".join(f'<w:gridCol w:w="{width:.0f}"/>' for width in widths)
    return (
        f"<w:tbl><w:tblPr>{form}</w:tblPr><w:tblGrid>{columns}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


def _fitted(
    head: list[str], rows: list[list[str]], numeric: list[bool]
) -> tuple[float, list[float]]:
    """The size of the text in points, and the columns' widths. No number is ever broken."""

    def length(text: str) -> int:
        return cell_len(text) + text.count("%")

    least, wanted = [], []
    for heading, is_number, *cells in zip(head, numeric, *rows, strict=True):
        longest = max((length(line) for cell in cells for line in cell.split("\n")), default=1)
        word = min(max(map(length, heading.split() or [""])), 10)
        least.append(max(word, longest if is_number else min(longest, 14), 1))
        wanted.append(max(least[-1], min(longest, 90), min(length(heading), 20)))
    twips = _TEXT_TWIPS - _CELL_TWIPS * len(head)
    points = max(min(int(2 * twips / sum(least) / _DIGIT_TWIPS_A_POINT) / 2, _TABLE_POINTS), 4)
    digit = points * _DIGIT_TWIPS_A_POINT
    room = twips / digit
    share = min(max(room - sum(least), 0) / max(sum(wanted) - sum(least), 1), 1)
    sizes = [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]
    stretch = room / sum(sizes) if len(head) > 3 else min(room / sum(sizes), 1.4)
    return points, [size * stretch * digit + _CELL_TWIPS for size in sizes]


def _table(table: Table) -> str:
    head, rows, numeric = list(map(str, table.frame.columns)), table.rows(), table.numeric()
    (points, widths), lines = _fitted(head, rows, numeric), []
    smaller = f'<w:sz w:val="{2 * points:.0f}"/>' * (points < _TABLE_POINTS)
    for number, row in enumerate([head, *rows], -1):
        strong = number < 0 or number in table.strong_rows
        # A short table stays on one page.
        keep = "<w:keepNext/>" * (number < 0 or (len(rows) <= 30 and number < len(rows) - 1))
        look = _BOLD * strong + smaller
        cells = [
            _paragraph(text, "TableText", keep + '<w:jc w:val="right"/>' * right, look)
            for text, right in zip(row, numeric, strict=True)
        ]
        lines.append(_row(map(_cell, cells, widths, [strong] * len(row)), number < 0))
    return _grid(lines, widths)


def _pairs(sections: Sequence[Facts], titled: bool) -> str:
    """Labels and values, two to a row, read down the left and then down the right."""
    widths, rows = [share * _TEXT_TWIPS for share in (0.23, 0.27, 0.23, 0.27)], []
    for facts in sections:
        if titled:
            title = _paragraph(facts.title, "TableText", "<w:keepNext/>", _BOLD)
            rows.append(_row([_cell(title, sum(widths), shaded=True, span=4)]))
        half = (len(facts.items) + 1) // 2
        for left, right in zip_longest(facts.items[:half], facts.items[half:], fillvalue=("", "")):
            looks = ["", _BOLD * (not titled)] * 2
            cells = [
                _paragraph(text, "TableText", look=look)
                for text, look in zip((*left, *right), looks, strict=True)
            ]
            rows.append(_row(map(_cell, cells, widths)))
    return _grid(rows, widths)


def _is_half_width(item: Item) -> bool:
    return isinstance(item, Chart) and item.size_inches[0] < 0.55 * _FULL_WIDTH_INCHES


class _File:
    """Text and tables go in as XML, since python-docx takes seconds over a statement's cells."""

    def __init__(self, report: Report, pictures: Mapping[str, bytes]) -> None:
        self.document, self.report, self.pictures = Document(), report, pictures
        self._set_styles()
        section = self.document.sections[0]
        section.page_width, section.page_height = Mm(210), Mm(297)
        section.left_margin = section.right_margin = Mm(_MARGIN_MM)
        section.top_margin, section.bottom_margin = Mm(_MARGIN_MM), Mm(_MARGIN_MM + 2)
        section.footer_distance = Mm(9)
        footer = section.footer.paragraphs[0]
        footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        for field, after in (("PAGE", " / "), ("NUMPAGES", "")):
            xml = f'<w:fldSimple {nsdecls("w")} w:instr="{field}"><w:r><w:t>1</w:t></w:r>'
            footer.add_run(after).element.addprevious(parse_xml(xml + "</w:fldSimple>"))
        self.end = self.document.element.body.sectPr

    def _set_styles(self) -> None:
        styles = self.document.styles
        for name, (points, bold, colour, before, after) in _STYLES.items():
            style = (
                styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
            )
            font, form = style.font, style.paragraph_format
            font.size, font.bold, font.italic = Pt(points), bold, False
            font.color.rgb, font.name = RGBColor.from_string(colour), "Arial"
            form.space_before, form.space_after, form.line_spacing = Pt(before), Pt(after), 1.0
            # A theme's fonts would take the place of these. Word and WPS both have the Chinese.
            fonts, latin = style.element.rPr.rFonts, "Consolas" if name == "Code" else "Arial"
            fonts.attrib.clear()
            for script, face in (("ascii", latin), ("hAnsi", latin), ("cs", latin)):
                fonts.set(qn(f"w:{script}"), face)
            fonts.set(qn("w:eastAsia"), "黑体" if bold else "宋体")
        for language in styles.element.iter(qn("w:lang")):
            language.set(qn("w:eastAsia"), "zh-CN")
        for setting in self.document.settings.element.iter(qn("w:compatSetting")):
            if setting.get(qn("w:name")) == "compatibilityMode":
                setting.set(qn("w:val"), "15")
        for language in self.document.settings.element.iter(qn("w:themeFontLang")):
            language.set(qn("w:eastAsia"), "zh-CN")

    def add(self, xml: str) -> Any:
        [element] = parse_xml(f"<w:body {nsdecls('w')}>{xml}</w:body>")
        self.end.addprevious(element)
        return element

    def paragraph(self, text: str, style: str, form: str = "", look: str = "") -> Any:
        return self.add(_paragraph(text, style, form, look))

    def items(self, items: Sequence[Item]) -> None:
        for halves, run in groupby(items, _is_half_width):
            waiting: list[Any] = list(run)
            while halves and len(waiting) > 1:
                self._side_by_side(waiting[:2])
                del waiting[:2]
            for item in waiting:
                self.item(item)

    def item(self, item: Item) -> None:
        if isinstance(item, str):
            self.paragraph(item, "Normal", "<w:keepNext/>")  # It introduces what follows.
        elif isinstance(item, Code):
            self.paragraph(item.text, "Code")
        elif isinstance(item, SmallPrint):
            self.paragraph("\n".join(item.lines), "Caption")
        elif isinstance(item, Bullets):
            for each in item.items:
                self.paragraph(each, "ListBullet", look=_WARNING * is_warning(each))
        elif isinstance(item, Listing):
            self.add(_pairs(item.sections, titled=True))
        else:
            self.paragraph(item.title, "Heading2")
            if isinstance(item, Chart):
                self._picture(
                    self.paragraph("", "Normal", "<w:keepNext/>" * bool(item.caption)), item
                )
            elif isinstance(item, Table):
                self.add(_table(item))
            elif item.items:
                self.add(_pairs([item], titled=False))
            if caption := getattr(item, "caption", ""):
                self.paragraph(caption, "Caption")

    def _side_by_side(self, charts: Sequence[Chart]) -> None:
        widths = [_TEXT_TWIPS / 2] * 2
        cells = [
            _paragraph(chart.title, "Heading2")
            + _paragraph("", "TableText")
            + _paragraph(chart.caption, "Caption")
            for chart in charts
        ]
        self.paragraph("", "TableText", look='<w:sz w:val="2"/>')  # Two tables that touch merge.
        grid = self.add(_grid([_row(map(_cell, cells, widths))], widths, ruled=False))
        for cell, chart in zip(list(grid.iter(qn("w:tc"))), charts, strict=True):
            self._picture(cell.findall(qn("w:p"))[1], chart, _TEXT_MM / 2 - 3)

    def _picture(self, element: Any, chart: Chart, most_mm: float = _TEXT_MM) -> None:
        across, down = chart.size_inches
        width_mm = min(_TEXT_MM * across / _FULL_WIDTH_INCHES, most_mm, 230 * across / down)
        run = Paragraph(element, self.document).add_run()
        run.add_picture(io.BytesIO(self.pictures[chart.name]), Mm(width_mm))
        # With none given, LibreOffice sets a margin that pushes the picture past the text.
        next(element.iter(qn("wp:inline"))).attrib.update({"distL": "0", "distR": "0"})
        next(element.iter(qn("wp:docPr"))).set("descr", _plain(chart.title))

    def close(self, author: str) -> bytes:
        about = self.document.core_properties
        about.title = _plain(self.report.title)[:_LONGEST_PROPERTY]
        about.author = about.last_modified_by = _plain(author)[:_LONGEST_PROPERTY]
        about.comments = ""
        about.created = about.modified = datetime.datetime.combine(
            datetime.date.today(), datetime.time()
        )
        file = io.BytesIO()
        self.document.save(file)
        return file.getvalue()
