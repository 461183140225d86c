"""A case while it is being edited. It may be faulty, and nothing typed into it is lost."""

import glob
import re
import tempfile
from collections.abc import Mapping
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from planner.case.document import read_document
from planner.case.loader import Case, load_case, open_case
from planner.case.overrides import overridden, value_at
from planner.case.schema import KINDS, file_fields, schema_of
from planner.case.units import in_megawatts
from planner.case.writer import toml_text
from planner.errors import Fault, InputError
from planner.findings.notes import warnings_before_a_run
from planner.packages import bundled
from planner.readers.folder import DataFolder
from planner.start.kinds import EXAMPLE_SOLAR
from planner.start.project import as_users_own
from planner.text import joined, say
from planner.web import uploads
from planner.web.project import Document, Project
from planner.web.words import failure


def same_case(first: Document, second: Document) -> bool:
    return in_megawatts(first, []) == in_megawatts(second, [])


def _stands_for(given: str, name: str) -> bool:
    """Whether a file could be what a case names as a file, a pattern or a folder."""
    given, name = uploads.base_name(given).lower(), name.lower()
    return name == given or fnmatch(name, given) or "." not in given


class Draft:
    """`document` is replaced at each change, never altered, so a run can keep the one it saw."""

    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, DataFolder(path.parent, confined=True)
        self.document: Document = read_document(path)[0]
        self.kind = self.document.get("kind", "station")
        if not isinstance(self.kind, str) or self.kind not in KINDS:
            raise InputError(
                Fault(
                    say(
                        "is {value!r}; give one of {options}",
                        value=self.kind,
                        options=joined(", ", KINDS),
                    ),
                    "kind",
                )
            )
        self.schema = schema_of(self.kind)
        # Edits override the stored file, and an override cannot remove a mistyped section.
        known = {k: each for k, each in self.document.items() if k in self.schema.model_fields}
        if len(known) < len(self.document):
            path.write_bytes(toml_text(known).encode())
        self._in_file = set(known)
        self.original: Document = self.document
        self.set_aside: dict[tuple[str, str], Any] = {}  # What a switch has turned off.
        self.is_bundled = False  # Until it is given the user's data.
        self.project: Project | None = None
        self.warnings: list[str] = []  # Of the document last checked.
        self._good: Case | None = None
        self._checked: tuple[Document, Case | None, tuple[Fault, ...]] | None = None

    @classmethod
    def from_bundled(cls, name: str, home: Path) -> "Draft":
        path = bundled()[name]
        paths = [source.path for source in load_case(path).sources]
        root = path.parent.resolve()
        files = {each.relative_to(root).as_posix(): each.read_bytes() for each in paths}
        draft = cls.from_files(files, path.name, home)
        draft.is_bundled = True
        return draft

    @classmethod
    def from_files(cls, files: uploads.Files, name: str, home: Path) -> "Draft":
        """Start from the case file `name`, in a new folder under `home`."""
        folder = Path(tempfile.mkdtemp(prefix="case-", dir=home))
        uploads.store(folder, files)
        draft = cls(folder / name)
        draft.supply({each: data for each, data in files.items() if each != name})
        draft.original = draft.document
        return draft

    @classmethod
    def of_project(cls, project: Project, folder: Path) -> "Draft":
        """In this folder, beside any data that an earlier kind of project was given."""
        solar = {f"data/{EXAMPLE_SOLAR.name}": EXAMPLE_SOLAR.read_bytes()}
        name = f"{project.name}.toml"
        uploads.store(folder, {name: toml_text(project.example).encode(), **solar})
        draft = cls(folder / name)
        draft.project = project
        return draft

    @property
    def is_changed(self) -> bool:
        return not same_case(self.document, self.original)

    def get(self, key: str) -> Any:
        return value_at(self.document, key)

    def set(self, key: str, value: Any, anchor: str = "") -> None:
        """None removes the key, and the tables up to `anchor` that this leaves empty."""
        document = overridden(self.document, {key: value})
        while value is None and (key := key.rpartition(".")[0]) and len(key) > len(anchor):
            if value_at(document, key) == {}:
                document = overridden(document, {key: None})
        self.document = document

    def file_at(self, key: str) -> str | None:
        given = self.get(key)
        name = given.get("file") if isinstance(given, Mapping) else given
        return name if isinstance(name, str) else None

    def lacks(self, name: str) -> bool:
        try:
            matches = glob.iglob(name.replace("\\", "/"), root_dir=self.folder.path)
            return not (self.folder.locate(name).exists() or any(matches))
        except (OSError, ValueError):
            return True

    def supply(self, files: uploads.Files) -> bool:
        """Give the case the files that it lacks, known by name: a browser sends no folders."""
        named = {key: name for key in file_fields(self.schema) if (name := self.file_at(key))}
        wanted = [uploads.base_name(name).lower() for name in set(named.values())]
        before = self.document
        for key, name in named.items():
            base = uploads.base_name(name).lower()
            found = [each for each in files if uploads.base_name(each).lower() == base]
            if self.lacks(name) and len(found) == wanted.count(base) == 1:
                self.attach(key, {uploads.base_name(found[0]): files[found[0]]})
        return self.document is not before

    def attach(self, key: str, files: uploads.Files) -> None:
        """Use these files for a key. The column and unit of another file are not carried over."""
        old = self.file_at(key)
        awaited = old and self.lacks(old) and all(_stands_for(old, name) for name in files)
        self.set(f"{key}.file" if awaited else key, uploads.store_data(self.folder.path, files))
        if self.is_bundled and self.kind == "station":
            self.document = as_users_own(self.document, self.original, min(files))
            self.is_bundled = False

    def check(self) -> tuple[Case | None, tuple[Fault, ...]]:
        """The case as it stands, or all of its faults."""
        if self.project:
            self.document = self.project.follow(self.document, self.folder)
        document, checked = self.document, self._checked
        if checked is None or checked[0] is not document:
            case, self.warnings = None, []
            try:
                if self.project and self.project.faults:
                    raise InputError(self.project.faults)
                self._good = case = self._case(document)
                self.warnings = warnings_before_a_run(case) if self.kind == "station" else []
                checked = document, case, ()
            except InputError as error:
                checked = document, case, error.faults
            except Exception as error:
                checked = document, None, (Fault(failure(error)),)
            self._checked = checked
        return checked[1:]

    def refuse(self, document: Document, faults: tuple[Fault, ...]) -> None:
        """Show what a study found wrong, until the next change."""
        if document is self.document:
            self._checked = document, self.check()[0], faults

    def _case(self, document: Document) -> Case:
        keys = {*self._in_file, *(self._good.document if self._good else ())}
        whole = {**dict.fromkeys(keys - set(document)), **document}
        overrides = {f'"{key}"': value for key, value in whole.items()}
        if self._good:
            return self._good.with_values(overrides)
        return open_case(self.path, overrides, confined=True)


def without_folders(text: str, home: Path) -> str:
    """A message without the temporary folders, which mean nothing to the user."""
    homes = "|".join(re.escape(str(each)) for each in (home.resolve(), home))
    upload = r"uploads[/\\][0-9a-f]{8}[/\\]"
    within = rf"((?!{homes})[^:\n])*?{upload}"  # A zipped case may lie in a folder of its own.
    return re.sub(rf"({homes})[/\\]case-\w+[/\\]({within})?|{upload}", "", text)
