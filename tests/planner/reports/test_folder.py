import errno
import json
import os
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner import InputError
from planner.reports.render.folder import RECORD, check_folder, write_files, write_run

FIRST = {
    "report.html": b"first",
    "result.json": b"1",
    "model.xlsx": b"first book",
    "tax.csv": b"tax",
    "case.toml": b'load = "data/site.load/a.csv"',
    "data/site.load/a.csv": b"load",
    "figures/tax.png": b"png",
}
SECOND = {"report.html": b"second", "result.json": b"2", "model.xlsx": b"book", "new/x.docx": b"x"}


def held(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != RECORD)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def everything(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def sources(*paths):
    return [SimpleNamespace(path=path) for path in paths]


@pytest.fixture
def out(tmp_path):
    assert write_run(tmp_path / "out", FIRST) == []
    return tmp_path / "out"


def test_a_folder_holds_one_run_and_the_users_own_files(out):
    (out / "notes.csv").write_bytes(b"mine")
    assert write_run(out, SECOND) == ["Removed the last run's case.toml, tax.csv."]
    assert held(out) == SECOND | {"notes.csv": b"mine"}
    assert [path.name for path in out.iterdir() if path.is_dir()] == ["new"]


def test_each_edit_is_kept_under_a_new_name_and_said(out):
    for number in (1, 2):
        (out / "model.xlsx").write_bytes(b"edit %d" % number)
        (note,) = write_run(out, FIRST)
        assert note.warning and f"model.kept-{number}.xlsx" in note
    assert held(out) == FIRST | {"model.kept-1.xlsx": b"edit 1", "model.kept-2.xlsx": b"edit 2"}


def test_an_edited_case_keeps_its_data_run_after_run(out):
    edited = FIRST["case.toml"] + b" # mine"
    (out / "case.toml").write_bytes(edited)
    for _ in range(2):
        write_run(out, SECOND)
    assert held(out) == SECOND | {"case.kept-1.toml": edited, "data/site.load/a.csv": b"load"}


def test_a_new_case_is_the_users_even_unedited(tmp_path):
    write_files(tmp_path, {"case.toml": b"commented"})
    write_run(tmp_path, {"case.toml": b"commented"})
    write_run(tmp_path, FIRST)
    assert held(tmp_path) == FIRST | {"case.kept-1.toml": b"commented"}


def test_the_points_of_a_front_can_be_evaluated_in_turn_into_their_own_folder(tmp_path):
    points = {"point-1.toml": b"1", "point-2.toml": b"2"}
    write_run(tmp_path, points | {"front.csv": b""})
    write_run(tmp_path, SECOND, sources(tmp_path / "point-1.toml"))
    assert held(tmp_path) == SECOND | points


def test_a_run_with_no_record_is_set_aside_and_its_leftovers_named(out):
    (out / RECORD).unlink()
    (out / "mine.csv").touch()
    notes = write_run(out, {"report.html": b"", "result.json": b"", "tornado.csv": b""})
    moved = FIRST.keys() - {"case.toml", "data/site.load/a.csv"}
    assert held(out / "kept-1") == {name: FIRST[name] for name in moved}
    assert notes == [
        f"An earlier run's files are kept in {out / 'kept-1'}.",
        "These files are not of this run: mine.csv.",
    ]


def test_a_table_that_repeats_an_unrecorded_one_leaves_with_its_run(out):
    (out / RECORD).unlink()
    write_run(out, FIRST)
    write_run(out, SECOND)
    assert held(out) == SECOND | {
        name: FIRST[name] for name in ("case.toml", "data/site.load/a.csv")
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("own", ["case.toml", "variant.toml"])
def test_a_case_that_stays_never_finds_other_numbers_in_its_data(out, own, encoding):
    (out / own).write_text(FIRST["case.toml"].decode() + " # mine", encoding)
    for load in (b"new", b"new", b"newer"):
        write_run(out, FIRST | {"data/site.load/a.csv": load})
        now = held(out)
        assert now["data/site.load/a.csv"] == b"load"
        assert now["case.toml"] == b'load = "data/site.load-2/a.csv"'
        assert now["data/site.load-2/a.csv"] == load


def test_data_that_a_case_elsewhere_has_read_is_not_deleted(out):
    write_run(out, FIRST, sources(out / "data/site.load/a.csv"))
    write_run(out, SECOND)
    assert held(out) == SECOND | {"data/site.load/a.csv": b"load"}


def test_a_file_that_appears_while_the_run_is_written_is_not_replaced(out, monkeypatch):
    replace = Path.replace

    def while_saving(source, target):
        (out / "new").mkdir(exist_ok=True)
        (out / "new/x.docx").write_bytes(b"mine")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", while_saving)
    with pytest.raises(InputError, match="out-2 instead"):
        write_run(out, SECOND)
    assert held(out) == FIRST | {"new/x.docx": b"mine"}


def test_a_record_cannot_reach_outside_its_folder(out):
    (outside := out.parent / "tax.csv").write_bytes(FIRST["tax.csv"])
    record = json.loads((out / RECORD).read_text())
    record |= dict.fromkeys(["../tax.csv", str(outside)], record["tax.csv"])
    (out / RECORD).write_text(json.dumps(record))
    write_run(out, SECOND)
    assert outside.exists()


def test_a_workbook_that_windows_holds_open_changes_nothing_and_loses_nothing(out, monkeypatch):
    replace, before = Path.replace, everything(out)

    def as_windows(source, target):
        if out / "model.xlsx" in (source, target):
            raise PermissionError(errno.EACCES, "Used by another process")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_windows)
    with pytest.raises(InputError, match=r"model\.xlsx: .*close it.*\n.*out-2 instead"):
        write_run(out, SECOND)
    assert everything(out) == before
    assert held(out.with_name("out-2")) == SECOND


@pytest.mark.skipif(os.name == "nt", reason="Windows locks the file itself")
@pytest.mark.parametrize("mark", ["~$model.xlsx", ".~lock.model.xlsx#"])
def test_a_workbook_marked_as_open_is_not_replaced(out, mark):
    (out / mark).touch()
    with pytest.raises(InputError, match=r"model\.xlsx: is open"):
        write_run(out, SECOND)
    assert held(out) == FIRST | {mark: b""}


@pytest.mark.parametrize("at_move", range(13))
def test_ctrl_c_after_any_move_leaves_the_last_run_whole(out, monkeypatch, at_move):
    (out / "model.xlsx").write_bytes(b"edited")
    replace, before, moves = Path.replace, everything(out), iter(range(100))

    def interrupted(source, target):
        replace(source, target)
        if next(moves) == at_move:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_run(out, SECOND)
    assert everything(out) == before


NAMES = st.sampled_from([*FIRST, "model.kept-1.xlsx"])
RUNS = st.dictionaries(st.sampled_from([*FIRST]), st.sampled_from([b"a", b"b"]))


@given(st.lists(st.tuples(st.sets(NAMES, max_size=3), RUNS), max_size=5))
def test_whatever_the_user_wrote_outlives_any_runs(steps):
    with tempfile.TemporaryDirectory() as temporary:
        folder, own = Path(temporary), set()
        for step, (edits, run) in enumerate(steps):
            for name in edits:
                own.discard(held(folder).get(name))
                own.add(content := f"{name} {step}".encode())
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
            write_run(folder, run)
            assert run.items() <= held(folder).items()
            assert own <= {*held(folder).values()}


@pytest.mark.parametrize("name", ["x" * 300, "new/" + "储" * 300 + "/out", "file/out"])
def test_a_name_that_cannot_be_a_folder_is_refused_and_leaves_nothing(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is not a folder that can be written"):
        check_folder(tmp_path / name, ())
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_data_file_saved_during_the_search_does_not_lose_the_report(out):
    from planner.cli.common import deliver
    from planner.reports.render.frame import Report

    def files():
        raise InputError("load.csv changed after it was read")

    result = SimpleNamespace(to_dict=lambda: {"npv": 5}, tables=dict)
    with pytest.raises(InputError, match=r"load\.csv changed.*\n.*out-2 instead"):
        deliver(
            result, Report(title="Site", verdict=[], parts=[], notes=[], files=files), True, out
        )
    assert held(out) == FIRST
    assert json.loads(held(out.with_name("out-2"))["result.json"]) == {"npv": 5}
