import ast
import re
from pathlib import Path
from string import Formatter

import pytest

import planner
from algorithms.optimisers import TITLES
from planner.case.fields import Range
from planner.case.schema import tables_in
from planner.case.shared import SharedSpec
from planner.case.station import StationSpec
from planner.case.wind import WindSpec
from planner.findings.tornado import _INPUTS
from planner.readers.reference import FileRef
from planner.reports.render.language import catalogue, translate
from planner.text import Money, is_warning, say, warn

ROOT = Path(planner.__file__).parent.parent


def imported_from(*modules):
    """The parsed source of these modules, and of every one of the planner's that they import."""
    trees, waiting = {}, list(modules)
    while waiting:
        name = waiting.pop()
        path = ROOT / f"{name.replace('.', '/')}.py"
        if name in trees or not name.startswith("planner.") or not path.is_file():
            continue
        trees[name] = ast.parse(path.read_text("utf-8"))
        for node in ast.walk(trees[name]):
            if isinstance(node, ast.ImportFrom):
                waiting += [node.module, *(f"{node.module}.{each.name}" for each in node.names)]
    return trees.values()


def station_templates():
    doors = ("cli.commands.optimize", "studies.optimize", "reports.station.report")
    for tree in imported_from(*(f"planner.{door}" for door in doors)):
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call) and node.args):
            name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
            if name in ("say", "warn", "progress") and isinstance(call.args[0], ast.Constant):
                yield call.args[0].value
    yield from (each.label for each in _INPUTS.values() if type(each.label) is str)
    yield from TITLES.values()
    page = (ROOT / "planner/reports/render/templates/report.html").read_text("utf-8")
    yield from re.findall(r'\bsay\("([^"]+)"', page)


def templates_of(study):
    return {
        call.args[0].value
        for path in ROOT.glob(f"planner/*/{study}/*.py")
        for call in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(call, ast.Call) and call.args and isinstance(call.args[0], ast.Constant)
        if ast.unparse(call.func).rpartition(".")[2] in ("say", "warn", "progress")
    }


def descriptions(table):
    for field in table.model_fields.values():
        inner = [t for t in tables_in(field.annotation) if not issubclass(t, Range | FileRef)]
        yield from filter(None, [field.description])
        for each in inner:
            yield from descriptions(each)


def placeholders(template):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(template) if name is not None}


def test_every_sentence_of_a_station_report_has_chinese_with_the_same_placeholders():
    templates = {t for t in station_templates() if re.search("[a-zA-Z]", re.sub("{.*?}", "", t))}
    assert len(templates) > 200
    assert sorted(templates - set(catalogue())) == []
    assert [t for t in templates if placeholders(t) != placeholders(catalogue()[t])] == []


@pytest.mark.parametrize(("study", "schema"), [("wind", WindSpec), ("share", SharedSpec)])
def test_the_studies_of_farms_have_chinese_with_the_same_placeholders(study, schema):
    templates = templates_of(study)
    assert len(templates) > 100
    assert sorted({*templates, *descriptions(schema)} - set(catalogue())) == []
    assert [t for t in templates if placeholders(t) != placeholders(catalogue()[t])] == []


def test_a_comparison_has_chinese_with_the_same_placeholders():
    templates = templates_of("compare")
    assert len(templates) > 80
    assert sorted(templates - set(catalogue())) == []
    assert [t for t in templates if placeholders(t) != placeholders(catalogue()[t])] == []


def test_every_description_in_the_station_schema_has_chinese():
    wanted = set(descriptions(StationSpec))
    assert len(wanted) > 80
    assert sorted(wanted - set(catalogue())) == []


@pytest.mark.parametrize(
    ("currency", "expected"),
    [("CNY", "813.41 万元"), ("eur", "813.41 万欧元"), ("ZAR", "813.41 万 ZAR")],
)
def test_chinese_money_is_in_ten_thousands(currency, expected):
    assert translate(say("{npv}", npv=Money(8_134_100, currency)), "zh") == expected


def test_a_warning_stays_a_warning_and_its_values_stay_as_they_are():
    note = translate(warn("The design breaks {key}.", key="Reserve {0}"), "zh")
    assert is_warning(note)
    assert "Reserve {0}" in note
    assert "breaks" not in note
