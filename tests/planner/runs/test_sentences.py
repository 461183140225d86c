import json
import pickle
from datetime import date

import pytest

from planner.errors import Fault, InputError
from planner.reports.render.language import translate
from planner.runs.executor import Executor
from planner.runs.pools import as_json
from planner.runs.sentences import unpacked
from planner.text import Money, is_warning, joined, say, warn

DATES = say(
    "runs from {start:%Y-%m-%d} to {last:%Y-%m-%d}", start=date(2024, 1, 1), last=date(2024, 3, 9)
)
FAULT = Fault(joined("; ", [DATES, say("{npv}", npv=Money(25_000, "CNY"))]), "site.load")
NOTE = warn("Warning: {note}", note=FAULT)
CHINESE = "警告：site.load：自 2024-01-01 至 2024-03-09；2.50 万元"


@pytest.mark.parametrize(
    "carried",
    [lambda x: pickle.loads(pickle.dumps(x)), lambda x: unpacked(json.loads(as_json(x)))],
    ids=["pickle", "json"],
)
def test_a_sentence_can_be_translated_after_a_journey(carried):
    note = carried({"notes": [NOTE]})["notes"][0]
    assert note == "Warning: site.load: runs from 2024-01-01 to 2024-03-09; 25,000 CNY"
    assert (translate(note, "zh"), is_warning(note)) == (CHINESE, True)


def test_an_error_from_a_worker_keeps_its_templates_and_its_english():
    error = pickle.loads(pickle.dumps(InputError(FAULT)))
    assert str(error) == "site.load: runs from 2024-01-01 to 2024-03-09; 25,000 CNY"
    assert translate(error.faults[0], "zh") == CHINESE.removeprefix("警告：")


def noted(shared, task):
    return NOTE


def test_a_saved_run_keeps_them_too(tmp_path):
    fresh, resumed = (Executor(1, None, tmp_path).map("Runs", noted, 0, [1]) for _ in range(2))
    assert [translate(note, "zh") for note in fresh + resumed] == [CHINESE] * 2
