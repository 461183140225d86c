"""An output folder holds one run. It is written whole or not at all, and loses nothing of a user's.

A record in the folder gives the checksum of each file that the last run wrote. Only a file that
still matches it is ever deleted.
"""

import errno
import hashlib
import json
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import chain, count
from pathlib import Path, PurePosixPath

from planner.errors import Fault, InputError, system_reason
from planner.readers.folder import Source
from planner.text import say, warn

RECORD = ".planner-files.json"

# What release 1.0 could write, apart from case files. It kept no record.
_UNRECORDED = re.compile(
    r"model\.xlsx|figures/[a-z0-9_]+\.png|(backtest|best_prices|bills|by_efficiency|by_spread"
    r"|by_start_year|cashflow|clusters|contract|convergence|copula|curves|dispatch|equity"
    r"|equity_tax|fitted|found|front|hypervolume|inputs|loan|operation|other_reading|profit_lines"
    r"|projection|rank_tests|risks|runs|samples|scan|scenarios|sensitivity|series|services?|solved"
    r"|stages|strategies|summary|surface|sweep|switch_points|tax|tenant_mixes|tornado|vat)\.csv"
)

Files = Mapping[str, bytes]
Move = tuple[Path, Path]


def check_folder(folder: Path, inputs: Iterable[Source], names: Iterable[str] = ()) -> None:
    """Refuse a folder that cannot be written, or where one of `names` is an input."""
    whole = Path(os.path.abspath(folder))
    existing = next((path for path in (whole, *whole.parents) if os.path.lexists(path)), whole)
    trial = _scratch_in(existing)
    try:  # Only trying tells which names and permissions a file system allows.
        (trial / whole.relative_to(existing)).mkdir(parents=True)
    except OSError as error:
        problem = say(
            "is not a folder that can be written ({reason}); choose another",
            reason=system_reason(error),
        )
        raise InputError(Fault(problem, file=str(folder))) from None
    finally:
        shutil.rmtree(trial, ignore_errors=True)
    if clashes := _inputs_among(folder, names, inputs):
        problem = say("is an input, and would be overwritten; choose another folder for --out")
        raise InputError(Fault(problem, file=str(folder / name)) for name in clashes)


def write_files(folder: Path, files: Files) -> None:
    """New files that are the user's from the start, so that no run ever deletes them."""
    check_folder(folder, ())
    _commit(folder, files, [], [])


def write_run(folder: Path, files: Files, inputs: Sequence[Source] = ()) -> list[str]:
    """Put a run in place of the last, and return notes on what became of other files."""
    try:
        return _replace_run(folder, files, inputs)
    except InputError as error:
        raise saved_elsewhere(folder, files, error) from None


def saved_elsewhere(folder: Path, files: Files, error: InputError) -> InputError:
    """Save a finished run that `error` keeps out of its folder, and add where to the error."""
    spare = _write_elsewhere(folder, files)
    saved = say(
        "nothing in {folder} was changed; this run's files are in {spare} instead",
        folder=folder,
        spare=spare,
    )
    return InputError([*error.faults, *([saved] if spare else [])])


def _replace_run(folder: Path, files: Files, inputs: Sequence[Source]) -> list[str]:
    recorded = _read_record(folder)
    cases = _cases_that_stay(folder, files, recorded, inputs)
    named = re.sub(r"\\+", "/", "\n".join(cases.values()))
    files = _clear_of_named_data(folder, files, named)
    sums = {name: _sum(data) for name, data in files.items()}
    # Release 1.0 kept no record, so any file of its run may have been edited.
    unrecorded_run = not recorded and all(
        name in files and os.path.lexists(folder / name) for name in ("report.html", "result.json")
    )
    earlier = _unrecorded_files(folder, named) if unrecorded_run else []
    there = [name for name in {*recorded, *earlier, *sums} if os.path.lexists(folder / name)]
    found = {name: _sum_of_file(folder / name) for name in there}
    changed = {name: data for name, data in files.items() if found.get(name) != sums[name]}
    check_folder(folder, inputs, changed)

    unedited = {name for name in found if found[name] == recorded.get(name)}
    stale = {name for name in found if name not in files and os.path.isfile(folder / name)}
    read = {*_inputs_among(folder, found, inputs)}
    data = {name for name in found if name.startswith("data/")}
    needed = stale & (read | {name for name in data if name.rpartition("/")[0] in named})
    if needed & cases.keys():  # Such as a front's points, taken in turn.
        needed |= stale & cases.keys()
    leaving = sorted((stale - needed) | (changed.keys() & found))
    _check_free(folder, leaving)
    kept = _new_names(folder, [name for name in leaving if name not in unedited], unrecorded_run)
    # A user's case or data that happens to equal the run's does not become the run's.
    record = {name: recorded[name] for name in recorded if name in needed or name in files}
    for name in files:
        if name in changed or not (name in data | read or name.endswith(".toml")):
            record[name] = sums[name]
    if not _inputs_among(folder, cases, inputs):  # A case elsewhere now depends on these.
        record = {name: record[name] for name in record if name not in data & read}
    _commit(
        folder,
        {**changed, RECORD: json.dumps(record, indent=1).encode()},
        [name for name in (*leaving, RECORD) if name not in kept],
        [(folder / name, path) for name, path in kept.items()],
    )

    notes: list[str] = []
    if removed := sorted(name for name in (stale - needed) & unedited if "/" not in name):
        notes.append(say("Removed the last run's {names}.", names=", ".join(removed)))
    notes += [
        warn(
            "{file} was not the planner's, or had been edited. It is kept as {kept}.",
            file=folder / name,
            kept=path,
        )
        for name, path in kept.items()
        if not unrecorded_run or name.endswith(".toml")
    ]
    return notes + (_notes_on_unrecorded(folder, files, inputs, kept) if unrecorded_run else [])


def _notes_on_unrecorded(
    folder: Path, files: Files, inputs: Sequence[Source], kept: Mapping[str, Path]
) -> list[str]:
    notes: list[str] = []
    if moved := [path for name, path in kept.items() if not name.endswith(".toml")]:
        home = folder / moved[0].relative_to(folder).parts[0]
        notes.append(warn("An earlier run's files are kept in {folder}.", folder=home))
    kinds = {PurePosixPath(name).with_stem("*") for name in files if not name.startswith("data/")}
    alike = {path for kind in kinds if kind.suffix != ".toml" for path in folder.glob(str(kind))}
    others = {path.relative_to(folder).as_posix() for path in alike} - {*files, RECORD}
    if others := others - {*_inputs_among(folder, others, inputs)}:
        names = ", ".join(sorted(others))
        notes.append(warn("These files are not of this run: {names}.", names=names))
    return notes


def _read_record(folder: Path) -> dict[str, str]:
    """A damaged record counts as none, and no name in it can lead out of the folder."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        home = folder.resolve()
        return {
            name: checksum
            for name, checksum in record.items()
            if checksum and home in (folder / name).resolve().parents
        }
    except (OSError, ValueError, AttributeError, RuntimeError):
        return {}


def _sum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _sum_of_file(path: Path) -> str:
    try:
        return _sum(path.read_bytes()) if path.is_file() else ""
    except OSError as error:
        raise _cannot_write(path, error) from None


def _inputs_among(folder: Path, names: Iterable[str], inputs: Iterable[Source]) -> list[str]:
    paths = [source.path for source in inputs if source.path.exists()]
    there = (name for name in names if os.path.exists(folder / name))
    return [name for name in there if any(map((folder / name).samefile, paths))]


def _unrecorded_files(folder: Path, named: str) -> list[str]:
    paths = (*folder.glob("*"), *folder.glob("figures/*"))
    names = (path.relative_to(folder).as_posix() for path in paths)
    return [name for name in names if _UNRECORDED.fullmatch(name) and name not in named]


def _cases_that_stay(
    folder: Path, files: Files, recorded: Mapping[str, str], inputs: Sequence[Source]
) -> dict[str, str]:
    """The text of each case file that outlasts this run, under its own name or another."""
    contents = {}
    for path in folder.glob("*.toml"):
        with suppress(OSError):
            contents[path.name] = path.read_bytes() if path.is_file() else b""
    stale = contents.keys() & recorded.keys() - files.keys()
    in_use = stale if _inputs_among(folder, stale, inputs) else ()
    return {
        name: content.replace(b"\0", b"").decode("utf-8", "replace")  # It may be UTF-16.
        for name, content in contents.items()
        if name in in_use or _sum(content) != recorded.get(name)
    }


def _clear_of_named_data(folder: Path, files: Files, named: str) -> Files:
    """Data goes to a new folder if a case that stays would find other numbers under its name."""
    for home in {name.rpartition("/")[0] for name in files if name.startswith("data/")}:
        own = {
            name.removeprefix(home): files[name] for name in files if name.startswith(home + "/")
        }
        for free in chain([home], (f"{home}-{n}" for n in count(2))):
            same = (_sum_of_file(folder / (free + end)) in ("", _sum(own[end])) for end in own)
            if free not in named or all(same):
                break
        files = {name: files[name] for name in files if not name.startswith(home + "/")}
        for name in (name for name in files if name.endswith(".toml")):
            for end in '/"':
                files[name] = files[name].replace(
                    f'"{home}{end}'.encode(), f'"{free}{end}'.encode()
                )
        files |= {free + end: content for end, content in own.items()}
    return files


def _check_free(folder: Path, names: Iterable[str]) -> None:
    """Windows refuses to move an open file. Elsewhere Excel and LibreOffice only leave a mark."""
    for path in (folder / name for name in names):
        if path.is_dir():
            raise InputError(
                Fault(say("is a folder where a file must go; rename it"), file=str(path))
            )
        for mark in () if os.name == "nt" else (f"~${path.name}", f".~lock.{path.name}#"):
            if os.path.lexists(path.with_name(mark)):
                problem = say(
                    "is open in another program; close it (or, if it is not, delete {mark})",
                    mark=mark,
                )
                raise InputError(Fault(problem, file=str(path)))


def _new_names(folder: Path, names: Sequence[str], gather: bool) -> dict[str, Path]:
    """A case file stays beside its data. A data file leaves a folder that may be read whole."""

    def place(path: Path, name: str, label: str) -> Path:
        if (gather or "/" in name) and path.suffix != ".toml":
            return folder / label / name
        return path.with_stem(f"{path.stem}.{label}")

    choices = ({name: place(folder / name, name, f"kept-{n}") for name in names} for n in count(1))
    return next(each for each in choices if not any(map(os.path.lexists, each.values())))


def _scratch_in(folder: Path) -> Path:
    # Not mkdtemp: on Windows, files moved out of one stay closed to other users.
    return folder / f".planner-{secrets.token_hex(4)}"


def _commit(folder: Path, files: Files, deleted: Sequence[str], renamed: Sequence[Move]) -> None:
    """Every change is a move, so that all can be undone if one fails or Ctrl-C comes."""
    scratch, path = _scratch_in(folder), folder
    there = [folder / name for name in deleted if os.path.lexists(folder / name)]
    leaving = [*renamed, *((each, scratch / f"old-{n}") for n, each in enumerate(there))]
    arriving = [(scratch / f"new-{n}", folder / name) for n, name in enumerate(files)]
    begun: list[Move] = []
    try:
        scratch.mkdir(parents=True)
        for (part, _), content in zip(arriving, files.values(), strict=True):
            part.write_bytes(content)
        for source, target in (*leaving, *arriving):
            path = target if source.parent == scratch else source
            if os.path.lexists(target):  # It came after the folder was looked at.
                raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST))
            begun.append((source, target))
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
    except BaseException as error:
        for source, target in reversed(begun):
            if not os.path.lexists(source):
                target.replace(source)
        _tidy(folder, scratch, [target for _, target in begun])
        if isinstance(error, OSError):
            raise _cannot_write(path, error) from None
        raise
    _tidy(folder, scratch, there)


def _tidy(folder: Path, scratch: Path, gone: Iterable[Path]) -> None:
    """Remove the scratch folder, and any folder that these files have left empty."""
    shutil.rmtree(scratch, ignore_errors=True)
    for path in gone:
        for parent in path.relative_to(folder).parents[:-1]:
            with suppress(OSError):
                (folder / parent).rmdir()


def _cannot_write(path: Path, error: OSError) -> InputError:
    problem = say(
        "cannot be written ({reason}); close it if open, or choose another folder",
        reason=system_reason(error),
    )
    return InputError(Fault(problem, file=str(path)))


def _write_elsewhere(folder: Path, files: Files) -> Path | None:
    """In a new folder beside this one, or else among the temporary files."""
    whole = Path(os.path.abspath(folder))
    for parent in (whole.parent, Path(tempfile.gettempdir())):
        names = (parent / f"{whole.name[:60]}-{n}" for n in count(2))
        spare = next(path for path in names if not os.path.lexists(path))
        with suppress(InputError, OSError):
            spare.mkdir()
            _replace_run(spare, files, ())
            return spare
    return None
