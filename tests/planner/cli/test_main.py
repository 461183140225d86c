import json
import os
import signal
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from planner.cli import common, main
from tests.planner.stations import busy_load, series_file


@pytest.fixture
def ranged(simple_file, tmp_path):
    return simple_file(
        {
            "site.load": series_file(tmp_path, "load_mw", busy_load(7)),
            "dispatch": {"strategy": "equal_capacity"},
            "battery.energy_mwh": {"min": 5, "max": 120},
            "costs.equipment.per_mwh": 400_000,
        }
    )


def test_the_files_of_an_optimum_agree_with_it(run_planner, ranged, tmp_path):
    out = tmp_path / "out"
    best = run_planner("optimize", ranged, "--json", "--out", out).json
    npv = best["metrics"]["npv"]
    assert best["invest"] is True
    assert json.loads((out / "result.json").read_text("utf-8")) == best
    cash = pd.read_csv(out / "cashflow.csv")
    assert (cash["net"] / 1.08 ** cash["year"]).sum() == pytest.approx(npv, rel=1e-12)
    moved = out.rename(tmp_path / "moved")
    again = run_planner("evaluate", moved / "case.toml", "--json").json
    assert (again["metrics"], again["strategies"]) == (best["metrics"], best["strategies"])

    before = (moved / "case.toml").read_bytes()
    refused = run_planner("evaluate", moved / "case.toml", "--out", moved, code=2)
    assert "would be overwritten" in refused.stderr
    assert (moved / "case.toml").read_bytes() == before


def test_when_nothing_pays_it_says_so_and_shows_the_least_bad(run_planner, ranged):
    done = run_planner("optimize", ranged, "--set", "costs.equipment.per_kwh=9000")
    assert "do not invest" in done.stdout.lower()
    assert "5 MWh" in done.stdout
    assert "battery.energy_mwh is on a bound" in done.stderr


def test_bad_input_exits_with_two_and_prints_no_answer(run_planner):
    done = run_planner("optimize", "jiangsu", "--json", "--set", "battery.powr_mw=5", code=2)
    assert (done.stdout, "did you mean power_mw" in done.stderr) == ("", True)
    assert "did you mean jiangsu" in run_planner("evaluate", "jiangsv", code=2).stderr


def test_new_starts_a_case_and_never_overwrites_one(run_planner, tmp_path):
    names = [each["name"] for each in run_planner("cases", "--json").json["cases"]]
    assert {"jiangsu", "factory", "merchant"} <= set(names)
    run_planner("new", "新项目", "--from", "factory", cwd=tmp_path)
    size = ["--set", "battery.power_kw=200", "--set", "battery.energy_kwh=430", "--json"]
    copy = run_planner("evaluate", "新项目/case.toml", *size, cwd=tmp_path).json
    assert copy["metrics"] == run_planner("evaluate", "factory", *size).json["metrics"]
    assert "already exists" in run_planner("new", "新项目", cwd=tmp_path, code=2).stderr


def test_files_are_written_even_if_nobody_reads_the_answer(simple_file, tmp_path):
    command = [sys.executable, "-m", "planner", "evaluate", simple_file(), "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as run:
        run.stdout.close()
    assert (run.returncode, (tmp_path / "report.html").exists()) == (0, True)


def test_help_imports_nothing_heavy():
    probe = (
        "import sys; from planner.cli.main import build_app; build_app(); "
        "print(*{'numpy', 'pandas', 'numba', 'pydantic', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == ""


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_exits_with_130_and_leaves_no_files(tmp_path):
    endless = ["optimize", "jiangsu", "--set", "search.generations=100000", "--out", tmp_path / "o"]
    start = "import planner.cli.main as m, planner.studies.optimize; print(flush=True); m.main()"
    # A background job inherits an ignored SIGINT.
    start = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler); {start}"
    command = [sys.executable, "-c", start, *endless]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        run.stdout.readline()
        time.sleep(2)
        run.send_signal(signal.SIGINT)
        try:
            _, errors = run.communicate(timeout=120)
        finally:
            run.kill()
    assert (run.returncode, "Traceback" in errors) == (130, False)
    assert not (tmp_path / "o").exists()


def test_a_hand_written_case_is_kept_and_a_second_run_replaces_the_first(run_planner, simple_file):
    variant = simple_file({"tax.income_rate": 0.25})
    site = variant.parent
    (site / "case.toml").write_text("# mine")
    done = run_planner("evaluate", variant, "--out", site, "--lang", "zh")
    assert f"另存为 {site / 'case.kept-1.toml'}" in done.stderr
    assert (site / "tax.csv").exists()
    run_planner("compare", "sphere", "--algorithms=de", "--seeds=1", "--budget=99", "--out", site)
    assert not {"tax.csv", "model.xlsx", "case.toml"} & {path.name for path in site.iterdir()}
    assert (site / "case.kept-1.toml").read_text() == "# mine"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_standard_output_is_named_and_the_files_are_still_written(tmp_path):
    load = series_file(tmp_path, "load_mw", busy_load(2))
    for arguments in (["--help"], ["cases"], ["inspect", load, "--out", tmp_path]):
        with open("/dev/full", "w") as full:
            command = [sys.executable, "-m", "planner", *arguments]
            done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
        assert (done.returncode, "Traceback" in done.stderr) == (2, False)
        assert "could not be printed (No space left" in done.stderr
    assert (tmp_path / "report.html").exists()


def test_too_long_an_out_is_refused_before_the_file_is_read(run_planner):
    assert "is not a folder" in run_planner("learn", "no.csv", "--out", "x" * 300, code=2).stderr


def test_windows_leaves_wildcards_to_the_planner_but_expands_the_home(tmp_path, monkeypatch):
    for name in ("load-1.csv", "load-2.csv"):
        (tmp_path / name).touch()
    asked, windows = [], SimpleNamespace(**vars(os) | {"name": "nt"})
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("typer.core.os", windows)
    monkeypatch.setattr(main, "os", windows)
    monkeypatch.setattr(common, "answer", lambda *given, sheet, **_: asked.extend([*given, sheet]))
    monkeypatch.setattr(
        sys, "argv", ["planner", "inspect", "load-*.csv", "--sheet", "*", "--out", "~/results"]
    )
    with redirect_stdout(sys.stdout), redirect_stderr(sys.stderr), pytest.raises(SystemExit):
        main.main()
    assert asked == ["inspect", "load-*.csv", False, Path.home() / "results", "en", "*"]
