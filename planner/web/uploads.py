"""Files that come from the browser, and archives that go to it."""

import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath

from planner.errors import Fault, InputError, system_reason
from planner.readers.folder import MAX_FILE_BYTES
from planner.text import joined, say

MAX_FILES = 2000
MAX_UNPACKED_BYTES = 2 * MAX_FILE_BYTES
_UTF8_NAMES = 0x800

Files = Mapping[str, bytes]


def base_name(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).name


def by_name(uploads: Iterable[tuple[str, bytes]]) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for name, content in uploads:
        if files.setdefault(base_name(name), content) != content:
            raise InputError(Fault(say("two files have this name; rename one"), file=name))
    return files


def unpacked(files: Files) -> dict[str, bytes]:
    """The files, with the contents of each zip archive in its place."""
    found: dict[str, bytes] = {}
    for name, content in files.items():
        inside = _members(name, content) if name.lower().endswith(".zip") else [(name, content)]
        for path, data in inside:
            if found.setdefault(path, data) != data:
                raise InputError(Fault(say("two files have this name; keep one"), file=path))
    return found


def _members(name: str, content: bytes) -> list[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [
                each
                for each in archive.infolist()
                if not each.filename.endswith(("/", "\\"))
                and not re.search(r"(^|/)(__MACOSX/|\.DS_Store$)", each.filename)
            ]
            size = sum(each.file_size for each in members)
            if len(members) <= MAX_FILES and size <= MAX_UNPACKED_BYTES:
                return [(_name_of(each), _read(archive, each)) for each in members]
            problem = say(
                "it unpacks to more than {count:,} files or {size} MB; keep only the case and its "
                "data",
                count=MAX_FILES,
                size=MAX_UNPACKED_BYTES // 2**20,
            )
    except (zipfile.BadZipFile, zlib.error, RuntimeError, ValueError, OSError, EOFError):
        problem = say("this cannot be unpacked; make an ordinary zip archive, with no password")
    raise InputError(Fault(problem, file=name))


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Only these methods stop at the size that the archive declares.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _name_of(member: zipfile.ZipInfo) -> str:
    """macOS and Chinese Windows do not mark the encoding of their names."""
    name = member.filename
    for encoding in () if member.flag_bits & _UTF8_NAMES else ("utf-8", "gb18030"):
        try:
            name = member.orig_filename.encode("cp437").decode(encoding)
            break
        except UnicodeError:
            continue
    return name.replace("\\", "/")


def case_name(files: Files) -> str | None:
    """Which of these is the case file."""
    names = sorted(name for name in files if name.lower().endswith(".toml"))
    names = [name for name in names if base_name(name) == "case.toml"] or names
    if len(names) > 1:
        raise InputError(
            say("there are several case files ({names}); upload one", names=joined(", ", names[:5]))
        )
    return names[0] if names else None


def store(folder: Path, files: Files) -> None:
    """Write them as ordinary files, and never outside the folder."""
    for name, content in files.items():
        path = PurePosixPath(name)
        if path.is_absolute() or ".." in path.parts or re.search(r"[\\\x00]|(^|/)\w:", name):
            raise InputError(
                Fault(say("this name leads out of the case's folder; rename it"), file=name)
            )
        try:
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(content)
        except OSError as error:
            problem = say(
                "cannot be kept ({reason}); check its name and the free space",
                reason=system_reason(error),
            )
            raise InputError(Fault(problem, file=name)) from None


def store_data(folder: Path, files: Files) -> str:
    """Keep one series' files where no later upload overwrites them, and give the path to use."""
    digests = sorted((name, hashlib.sha256(data).hexdigest()) for name, data in files.items())
    home = "uploads/" + hashlib.sha256(repr(digests).encode()).hexdigest()[:8]
    first = min(files)
    if len(files) > 1:  # The folder's name is all that the user sees of them.
        home += f"/{PurePosixPath(first).stem[:60]} (+{len(files) - 1})"
    store(folder / home, files)
    return home if len(files) > 1 else f"{home}/{first}"


def zipped(files: Files) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()
