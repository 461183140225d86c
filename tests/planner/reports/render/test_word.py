import datetime
import io
import re
import zipfile

import docx
import pandas as pd
import pytest
from PIL import Image

from planner.reports.render import files, page, word
from planner.reports.render.frame import Chart, Code, Facts, Part, Report, Table
from planner.result import Result
from planner.text import warn

HOSTILE = "</w:t><w:br/> & {0} =1+1 \x00\x0b\x1b\uffff储能"
CLEANED = "</w:t><w:br/> & {0} =1+1     储能"


def report_of(text, case=None, lang="en", draw=lambda figure: None):
    table = Table(text, pd.DataFrame({text: [text], "NPV": [1234.0]}), caption=text)
    halves = [Chart(name, text, draw, text, (1.0, 1.0)) for name in "abc"]
    parts = [
        Part("Summary", [Facts(text, [(text, text)]), *halves], front=True),
        Part("Detail", [Code(text)], appendix=True),
        Part("Money", [text, table]),
    ]
    notes = [text + ".", *(warn("Warning {n}", n=n) for n in range(5))]
    return Report(text, [text, "Second."], parts, notes, case, lang=lang)


def opened(report):
    return docx.Document(io.BytesIO(word.docx(report, page.figures(report))))


def test_it_has_real_headings_tables_and_figures_in_the_page_s_order(simple):
    report = report_of("A plant", simple({"author": "Li Na"}))
    file = opened(report)
    headings = [each.text for each in file.paragraphs if each.style.name == "Heading 1"]
    assert headings == [
        *("Money", "Further warnings", "Assumptions"),
        *("Appendix A: Detail", "Appendix B: Notes", "Appendix C: Record of this run"),
    ]
    assert re.findall("<h2>(.*)</h2>", page.html(report, page.figures(report))) == headings
    assert file.paragraphs[1].text == f"Prepared by Li Na, {datetime.date.today()}"
    assert file.core_properties.author == "Li Na"
    assert len(file.inline_shapes) == 3
    cells = [[cell.text for cell in row.cells] for table in file.tables for row in table.rows]
    assert ["A plant", "1,234"] in cells
    assert {f"Warning {n}" for n in range(5)} < {each.text for each in file.paragraphs}
    assert 'w:instr="PAGE"' in file.sections[0].footer._element.xml


@pytest.mark.parametrize("lang", ["en", "zh"])
def test_users_text_stays_text_in_a_font_that_has_chinese(lang):
    file = opened(report_of(HOSTILE * 9, lang=lang))
    assert file.paragraphs[0].text == file.tables[-1].cell(1, 0).text == CLEANED * 9
    for style in {each.style.name for each in file.paragraphs} | {"Table Text"}:
        fonts = file.styles[style].element.rPr.rFonts.xml
        assert re.search('eastAsia="(宋体|黑体)"', fonts) and "Theme" not in fonts


def test_the_page_the_document_and_the_figures_share_one_drawing():
    class Empty(Result):
        def _summary(self):
            return {}

    drawn = []
    written = files.output_files(Empty(notes=()), report_of("A plant", draw=drawn.append))
    assert len(drawn) == 3
    inside = zipfile.ZipFile(io.BytesIO(written["report.docx"]))
    assert inside.read("word/media/image1.png") == written["figures/a.png"]
    assert Image.open(io.BytesIO(written["figures/a.png"])).size == (150, 150)
