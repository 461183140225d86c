"""Invented values in the layouts of real publishers, with the right reading of each."""

import csv
import json
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

import planner
from planner.cli.main import build_app
from planner.errors import InputError
from planner.text import is_warning

EXPORTS = Path(__file__).with_name("exports")
EXPECTED = list(csv.DictReader((EXPORTS / "expected.csv").read_text("utf-8").splitlines()))
NODES = "实时节点电价查询(2025-06-28).xlsx"


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_each_export_is_read_rightly(row):
    arguments = ["inspect", str(EXPORTS / row["file"]), *shlex.split(row["arguments"]), "--json"]
    found = json.loads(CliRunner().invoke(build_app(), arguments, catch_exceptions=False).stdout)
    assert [str(found[key]) for key in ("rows", "step_minutes", "start")] == [
        row[key] for key in ("rows", "step_minutes", "start")
    ]
    assert found["mean"] == pytest.approx(float(row["mean"]), rel=1e-6)


@pytest.mark.parametrize(
    ("file", "options", "key", "offered"),
    [
        ("neso-picks-regional-column.csv", {"unit": "MW"}, "column", "ND"),
        ("caiso-price-in-column-mw.csv", {"quantity": "price"}, "column", "MW"),
        (NODES, {}, "where", "节点名称=示例7站.220kV#1母线"),
        ("spp-interval-end.csv", {}, "where", "Reserve Zone=SPP"),
        ("regelleistung-afrr-blocks.xlsx", {}, "where", "PRODUCT=NEG*"),
        ("fluvius-day-night-registers.csv", {}, "where", "Register=Offtake*"),
        ("nem12-two-channels.csv", {}, "where", "channel=B1"),
        ("meter-register-with-ratio.csv", {}, "cumulative", "true"),
    ],
)
def test_the_first_question_offers_what_is_meant(file, options, key, offered):
    with pytest.raises(InputError, match=key) as raised:
        planner.inspect(EXPORTS / file, **options)
    assert offered in raised.value.choices[key]


@pytest.mark.parametrize(
    ("file", "options", "mean_mw"),
    [
        ("enedis-last-row-missing.csv", {}, 0.002987189),
        ("pvgis-timeseries.csv", {"quantity": "output"}, 0.002323764),
    ],
)
def test_a_unit_in_a_title_or_footnote_is_used(file, options, mean_mw):
    assert planner.inspect(EXPORTS / file, **options).to_dict()["mean"] == pytest.approx(mean_mw)


@pytest.mark.parametrize(
    ("file", "where", "start"),
    [
        (NODES, {"节点名称": "示例7站*"}, "2025-06-28"),
        ("omie-daily/*16_01_2023.TXT", {"column 1": "*español*"}, "2023-01-16"),
    ],
)
def test_one_day_is_dated_by_its_title_and_gets_a_warning(file, where, start):
    found = planner.inspect(EXPORTS / file, where=where)
    assert found.to_dict()["start"] == f"{start}T00:00:00"
    assert any(is_warning(note) and "one particular day" in note for note in found.notes)
