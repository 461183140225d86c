"""Cases as a release wrote them. Never regenerate these: add a folder for each new format."""

import json
from pathlib import Path

import pytest

import planner

FOLDERS = sorted(Path(__file__).parent.glob("format-*"))


def assert_still_holds(stored, now):
    """Keys may be added, but none may go or change."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_still_holds(value, now[key])
    elif isinstance(stored, list):
        for pair in zip(stored, now, strict=True):
            assert_still_holds(*pair)
    elif isinstance(stored, float):
        assert now == pytest.approx(stored, rel=1e-7, abs=1e-6)
    else:
        assert now == stored


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_stored_case_opens_and_gives_its_result(folder):
    study = planner.wind if folder.name.endswith("wind") else planner.evaluate
    result = study(planner.load_case(folder / "case.toml")).to_dict()
    assert_still_holds(json.loads((folder / "result.json").read_text("utf-8")), result)
