"""Opening and editing a case, without the page."""

import gc
import io
import zipfile

import pytest

from planner import InputError
from planner.case.writer import case_files
from planner.questions import STUDIES
from planner.web import uploads
from planner.web.runs import stop_all
from planner.web.session import Session


@pytest.fixture
def session(case_text, load_csv):
    opened = Session()
    opened.open_uploaded({"site.toml": case_text.encode(), "METER.csv": load_csv(load_mw=9)})
    return opened


def peak_mw(session):
    case, faults = session.draft.check()
    assert faults == ()
    return case.data["site.load"].values.max()


def test_a_downloaded_case_opens_again_from_inside_a_folder(session):
    files = {f"my case/{name}": data for name, data in case_files(session.draft.check()[0]).items()}
    other = Session()
    other.open_uploaded({"case.zip": uploads.zipped(files | {"__MACOSX/._case.toml": b"\0"})})
    assert peak_mw(other) == 9
    assert other.home != session.home


def test_data_may_follow_their_case_and_keep_its_settings(case_text, load_csv):
    session = Session()
    reference = r"{ file = 'C:\data\meter.csv', column = 'b', unit = 'kW' }"
    session.open_uploaded({"a.toml": case_text.replace('"data/meter.csv"', reference).encode()})
    assert [fault.key for fault in session.draft.check()[1]] == ["site.load"]
    session.open_uploaded({"meter.csv": load_csv(a=300, b=600)})
    assert peak_mw(session) == 0.6

    session.draft.attach("site.load", {"meter.csv": load_csv(load_mw=5)})
    assert peak_mw(session) == 5  # Another file is not read in the first one's unit.


@pytest.mark.parametrize("given", ["data/2025", "data/meter-*.csv"])
def test_the_files_of_an_awaited_folder_keep_its_settings(case_text, load_csv, given):
    session = Session()
    reference = f"{{ file = '{given}', column = 'b', unit = 'kW' }}"
    session.open_uploaded({"a.toml": case_text.replace('"data/meter.csv"', reference).encode()})
    head, *rows = load_csv(a=300, b=600).splitlines(keepends=True)
    halves = {
        "meter-1.csv": b"".join([head, *rows[:72]]),
        "meter-2.csv": b"".join([head, *rows[72:]]),
    }
    session.draft.attach("site.load", halves)
    assert peak_mw(session) == 0.6
    assert uploads.base_name(session.draft.file_at("site.load")) == "meter-1 (+1)"


def test_a_mistyped_section_of_an_uploaded_case_can_be_corrected(case_text, load_csv):
    session = Session()
    text = case_text.replace("[finance]", "[finanse]")
    session.open_uploaded({"a.toml": text.encode(), "meter.csv": load_csv(load_mw=9)})
    assert "finanse" in [fault.key for fault in session.draft.check()[1]]
    document = dict(session.draft.document)
    document["finance"] = document.pop("finanse")
    session.draft.document = document
    assert peak_mw(session) == 9


def test_a_message_names_an_upload_without_the_folders_of_its_case(case_text, load_csv):
    session = Session()
    session.open_uploaded({"a.zip": uploads.zipped({"my case/a.toml": case_text.encode()})})
    session.draft.attach("site.load", {"two.csv": load_csv(a=1, b=2)})
    assert session.tidy(session.draft.check()[1][0].message).startswith("two.csv: ")


@pytest.mark.parametrize("name", ["{path}", "../../{folder}/private.csv", "*/../../../*/priv*.csv"])
def test_an_uploaded_case_reads_only_its_own_files(
    case_text, load_csv, monkeypatch, tmp_path, name
):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (path := tmp_path / "other/private.csv").parent.mkdir()
    path.write_bytes(load_csv(load_mw=9))
    text = case_text.replace("data/meter.csv", name.format(path=path.as_posix(), folder="other"))
    session = Session()
    session.open_uploaded({"a.zip": uploads.zipped({"a.toml": text.encode(), "data/x.txt": b""})})
    case, faults = session.draft.check()
    assert case is None
    assert [fault.key for fault in faults] == ["site.load"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.zip": uploads.zipped({"a.toml": b"", "../x.csv": b"1"})}, "leads out of"),
        ({"a.zip": uploads.zipped({"a.toml": b"", "..\\x.csv": b"1"})}, "leads out of"),
        ({"a.zip": uploads.zipped({"a.toml": b"", "big": bytes(2000)})}, "unpacks to more than"),
        ({"a.zip": b"PK not really"}, "cannot be unpacked"),
        ({"a.toml": b"", "b.toml": b""}, "several case files"),
        ({"a.toml": b"name = "}, "not valid TOML"),
        ({"a.toml": b"kind = [1]"}, "give one of station"),
        ({"load.csv": b"1"}, "no case file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_upload_is_refused_and_the_open_case_stays(session, monkeypatch, files, message):
    monkeypatch.setattr(uploads, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match=message):
        session.open_uploaded(files)
    assert peak_mw(session) == 9
    assert not (session.home / "x.csv").exists()


def test_names_in_an_archive_from_chinese_windows_are_read():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("XXXX.csv", b"1")
    content = file.getvalue().replace(b"XXXX", "负荷".encode("gbk"))
    assert uploads.unpacked({"a.zip": content}) == {"负荷.csv": b"1"}


def test_a_cleared_key_takes_its_empty_tables_with_it(session):
    before = session.draft.document
    session.draft.set("scrap.disposal.per_kwh", 15)
    assert session.draft.get("scrap.disposal.per_mwh") == 15_000
    session.draft.set("scrap.disposal.per_mwh", None)
    assert session.draft.document == before


@pytest.mark.parametrize("stop", [lambda run: run.stop.set(), lambda run: stop_all()])
def test_a_stopped_run_leaves_no_result(session, monkeypatch, stop):
    def endless(case, seed, progress):
        while True:
            progress("Searching", 1, None)

    monkeypatch.setattr("planner.studies.optimize.optimize", endless)
    session.start(STUDIES["optimize"])
    stop(session.running)
    assert session.running.finished.wait(60)
    session.collect()
    assert (session.running, session.runs, session.messages) == (None, [], [])


@pytest.mark.parametrize("view", ["results", "inputs"])
def test_a_finished_run_never_takes_the_form_from_under_the_user(session, view):
    session.draft.set("battery.energy_mwh", 2)
    session.start(STUDIES["evaluate"])
    assert session.view == "results"
    session.view = view
    assert session.running.finished.wait(600)
    assert session.collect() == (view == "inputs")
    assert (session.view, len(session.runs)) == (view, 1)


def test_a_forgotten_session_takes_its_folder_with_it():
    session = Session()
    home = session.home
    assert list(home.rglob("*.csv"))
    del session
    gc.collect()
    assert not home.exists()
