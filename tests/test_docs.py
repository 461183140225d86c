"""The manual against the product. `mkdocs build` checks its links."""

import dataclasses
import inspect
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import planner
from planner.case.reference import page
from tests.stored.surface import command_line

ROOT = Path(__file__).parents[1]
METER = "cases/data/factory-synthetic-load.csv"
# Two sizes, a short life and one strategy, so that the tutorial runs in seconds.
CHEAPER = {
    "new": "--set battery.power_kw.step=450 --set finance.life_years=6 "
    "--set dispatch.strategy=optimal",
    "risk": "--samples 20 --workers 1",
}


def read(name):
    return (ROOT / name).read_text("utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", read(name), re.DOTALL)


def test_the_case_reference_is_the_schemas():
    assert read("docs/case-file.md") == page()


@pytest.mark.parametrize("readme", ["README.md", "README.zh.md"])
def test_the_readme_lists_every_page(readme):
    pages = [f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md")]
    assert [name for name in pages if f"]({name})" not in read(readme)] == []


@pytest.mark.parametrize("name", planner.__all__)
def test_the_python_reference_has_each_signature_and_only_real_members(name):
    section = re.search(rf"^### {name}\n(.*?)(?=^##|\Z)", read("docs/python.md"), re.M | re.S)[1]
    signature = inspect.signature(getattr(planner, name))
    bare = inspect.Signature(
        [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    )
    assert f"`planner.{name}{re.sub('<function .*?>', '...', str(bare))}`" in section

    returned = signature.return_annotation
    fields = dataclasses.fields(returned) if dataclasses.is_dataclass(returned) else ()
    listed = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\| (`.*?) \|", section, re.M)))
    assert set(listed) <= {*dir(returned), *(field.name for field in fields)}


def test_the_python_references_examples_run():
    printed = []
    names = {"print": lambda *values: printed.append(values)}
    for code in blocks("docs/python.md", "python"):
        exec(code, names)
    assert names["cashflow"]["net"].iloc[0] < 0 < names["result"].metrics["investment"]
    assert printed[-1] == (["battery.round_trip_efficiency"],)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """The tutorial's files where it says they are, with only three weeks of the load."""
    shutil.copytree(ROOT / "docs/tutorial", tmp_path / "docs/tutorial")
    (tmp_path / METER).parent.mkdir(parents=True)
    (tmp_path / METER).write_text("".join(read(METER).splitlines(True)[: 1 + 21 * 48]), "utf-8")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def commands(tutorial):
    return {line.split()[1]: shlex.split(line)[1:] for line in blocks(tutorial, "sh")}


def test_the_tutorial_leads_from_the_meter_file_to_a_report(checkout):
    printed = {
        study: command_line(*words, *CHEAPER.get(study, "").split())
        for study, words in commands("docs/tutorial.md").items()
    }
    assert list(printed) == ["inspect", "new", "optimize", "evaluate", "critical", "risk"]
    assert "1,008 load values at 30-minute steps" in printed["inspect"]
    size = re.search(r"Invest: (\d+ kW / [\d,]+ kWh)", printed["optimize"])[1]
    assert all(size in printed[study] for study in ("evaluate", "critical", "risk"))
    figures = re.findall(r"\]\(tutorial/(\w+\.png)\)", read("docs/tutorial.md"))
    promised = ["report.html", "report.docx", "model.xlsx"]
    promised += [f"figures/{name}" for name in figures if not name.startswith("season")]
    assert [name for name in promised if not (checkout / "results" / name).is_file()] == []


def test_the_chinese_tutorial_makes_the_same_project_and_asks_the_same(checkout):
    english, chinese = commands("docs/tutorial.md"), commands("docs/tutorial.zh.md")
    cases = []
    for tutorial in (english, chinese):
        command_line(*tutorial.pop("new"))
        case = tomllib.loads((checkout / "mysite/case.toml").read_text("utf-8"))
        for named in (case, *case["tariff"]["periods"]):
            del named["name"]
        cases.append(case)
        shutil.rmtree(checkout / "mysite")
    assert cases[0] == cases[1]
    assert {each["price_per_kwh"] for each in cases[0]["tariff"]["periods"]} == {0.42, 0.68, 1.08}
    assert chinese == {study: [*words, "--lang", "zh"] for study, words in english.items()}
