"""Cases as a release saved them, with the results that it gave. See README.md in this folder."""

import copy
import json
import tomllib
import zipfile
from pathlib import Path

import pytest

import planner

HERE = Path(__file__).parent
FOLDERS = sorted(HERE.glob("format-*"))
ARCHIVES = sorted(HERE.glob("format-*/case.zip"))
STUDIES = {"station": "evaluate", "wind": "wind", "shared": "share"}


def assert_still_holds(stored, now, path="result"):
    """Keys may be added, but none may go or change."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert key in now, f"{path}.{key} has gone"
            assert_still_holds(value, now[key], f"{path}.{key}")
    elif isinstance(stored, list):
        assert len(now) == len(stored), path
        for index, pair in enumerate(zip(stored, now, strict=True)):
            assert_still_holds(*pair, f"{path}.{index}")
    elif isinstance(stored, float):
        assert now == pytest.approx(stored, rel=1e-7, abs=1e-6), path
    else:
        assert now == stored, path


def corrected(stored, corrections):
    """A stored result after the corrections in this TOML text, in their order."""
    result = copy.deepcopy(stored)
    for correction in tomllib.loads(corrections).get("correction", []):
        values = correction.get("values", {}) | dict.fromkeys(correction.get("undefined", []))
        assert correction.get("name") and correction.get("reason") and values, (
            "a correction needs a name, a reason and at least one key"
        )
        for path, value in values.items():
            node = result
            for part in path.split("."):
                parent, key = node, int(part) if isinstance(node, list) else part
                node = parent[key]
            assert not isinstance(node, dict), f"{path} is a table; quote the whole dotted key"
            assert node != value, f"{path} already has this value"
            parent[key] = value
    return result


def expected(folder):
    corrections = folder / "corrections.toml"
    stored = json.loads((folder / "result.json").read_text("utf-8"))
    return corrected(stored, corrections.read_text("utf-8") if corrections.exists() else "")


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_stored_case_opens_and_gives_its_result(folder, tmp_path):
    path = folder / "case.toml"
    if not path.exists():
        with zipfile.ZipFile(folder / "case.zip") as archive:
            archive.extractall(tmp_path)
        path = tmp_path / "case.toml"
    kind = tomllib.loads(path.read_text("utf-8")).get("kind", "station")
    result = getattr(planner, STUDIES[kind])(planner.load_case(path))
    assert_still_holds(expected(folder), result.to_dict())


@pytest.mark.parametrize("path", ARCHIVES, ids=lambda path: path.parent.name)
def test_the_web_page_opens_a_stored_zip_whole(path):
    from planner.web.session import Session

    session = Session()
    session.open_uploaded({path.name: path.read_bytes()})
    case, faults = session.draft.check()
    assert faults == ()
    with zipfile.ZipFile(path) as archive:
        assert session.draft.document == tomllib.loads(archive.read("case.toml").decode())
    assert_still_holds(expected(path.parent), planner.evaluate(case).to_dict())


STORED = {"metrics": {"npv": 1.0, "irr": 0.1}, "stages": [{"value": 2.0}, {"value": 3.0}]}
NAMED = '[[correction]]\nname = "Example"\nreason = "It was wrong."\n'


def test_a_correction_changes_only_the_keys_that_it_names():
    text = NAMED + 'undefined = ["metrics.irr"]\nvalues = { "stages.1.value" = 4.0 }'
    assert corrected(STORED, text) == {
        "metrics": {"npv": 1.0, "irr": None},
        "stages": [{"value": 2.0}, {"value": 4.0}],
    }


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('[[correction]]\nname = "Example"\nvalues = { "metrics.npv" = 2.0 }', "a reason"),
        (NAMED + 'values = { "metrics.nvp" = 2.0 }', "nvp"),
        (NAMED + 'values = { "metrics.npv" = 1.0 }', "already"),
        (NAMED + "values = { metrics.npv = 2.0 }", "quote"),
    ],
    ids=["no reason", "unknown key", "no change", "whole table"],
)
def test_a_faulty_correction_is_refused(text, complaint):
    with pytest.raises((AssertionError, KeyError), match=complaint):
        corrected(STORED, text)
