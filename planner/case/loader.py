"""From a case file to a checked, frozen case with its data."""

import difflib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from planner.case.conflicts import check_set
from planner.case.document import is_data, read_document
from planner.case.examples import still_examples, whole_input
from planner.case.faults import explain, unknown_removals
from planner.case.fields import FORMAT, CaseSpec
from planner.case.forecast import names_file
from planner.case.overrides import as_typed, overridden
from planner.case.schema import KINDS, file_keys, reads_of, schema_of
from planner.case.spelling import Spelling
from planner.case.units import in_megawatts
from planner.errors import Fault, InputError
from planner.packages import bundled
from planner.readers.folder import DataFolder, Source
from planner.readers.reference import FileRef
from planner.text import joined, say

Spec = TypeVar("Spec", bound=CaseSpec)
COMMANDS = {"station": "optimize", "wind": "wind", "shared": "share"}


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """A checked case and the data that it names. Its attributes are not public."""

    spec: CaseSpec
    document: Mapping[str, Any]  # As the user wrote it, with any overrides.
    data: Mapping[str, Any]  # By dotted key.
    references: Mapping[str, FileRef]
    folder: DataFolder
    source: Source
    label: str  # What the user called it: a path or a bundled name.

    def __repr__(self) -> str:
        return f"<{self.spec.kind} case {self.spec.name!r}>"

    def with_values(self, overrides: Mapping[str, Any]) -> "Case":
        """The case with these dotted keys changed, and checked again. Data are not read twice."""
        changed = _build(self.document, overrides, self.folder, self.source, self.label, self)
        return started_later(changed, getattr(self.spec, "wait_years", 0))

    def spec_as(self, schema: type[Spec]) -> Spec:
        if not isinstance(self.spec, schema):
            kind = self.spec.kind
            problem = say(
                "this is a {kind} case; run planner {command}", kind=kind, command=COMMANDS[kind]
            )
            raise self.error(Fault(problem, "kind"))
        return self.spec

    def error(self, *faults: Fault) -> InputError:
        """Faults of this case, each with the file's name, and with keys as the user wrote them."""
        return _named(map(Spelling(self.document).of_fault, faults), self.label)

    def as_written(self, notes: Iterable[str]) -> tuple[str, ...]:
        """Notes with their keys as the user wrote them, in kW or MW."""
        return tuple(map(Spelling(self.document).of_note, notes))

    @property
    def sources(self) -> list[Source]:
        """Every file that was read, the case file first."""
        return [self.source, *(each for data in self.data.values() for each in data.sources)]

    @property
    def example_values(self) -> tuple[str, ...]:
        """The dotted keys, in MW and MWh, that still hold an example's value.

        A list of tables, such as tariff.periods, is named once if any part of it does.
        """
        keys = still_examples(self.document)
        return tuple(dict.fromkeys(whole_input(self.document, key) for key in keys))

    @property
    def notes(self) -> list[str]:
        """How the data were read."""
        return list(dict.fromkeys(note for data in self.data.values() for note in data.notes))


def started_later(case: Case, years: int) -> Case:
    """A station case whose start is put off; see `StationSpec.wait_years`."""
    spec: Any = case.spec
    return replace(case, spec=spec.later(years)) if years else case


def load_case(
    path_or_name: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
) -> Case:
    """Read a case file, or a bundled case by name, with the data that it names.

    `overrides` maps dotted keys to values, as `--set` does; None removes a key.
    """
    case = open_case(path_or_name, overrides or {}, confined=False)
    check_set(case, overrides or ())
    return case


def open_case(
    path_or_name: str | os.PathLike[str], overrides: Mapping[str, Any], confined: bool
) -> Case:
    """`load_case`; a confined case may name only files in or under its own folder."""
    label = os.fspath(path_or_name)
    try:
        path = locate_case(label)
        document, source = read_document(path)
    except InputError:
        if confined or not is_data(Path(label)):
            raise
        problem = say(
            "this is data, not a case; make a case of it with `planner new DIR --load {file}`, "
            "and run this command on DIR",
            file=f'"{label}"' if re.search(r"[\s*()]", label) else label,
        )
        raise InputError(Fault(problem, file=label)) from None
    folder = DataFolder(path.absolute().parent, confined)
    return _build(document, overrides, folder, source, label)


def case_of(document: Mapping[str, Any], folder: DataFolder, label: str) -> Case:
    """A case that is not in a file yet."""
    return _build(document, {}, folder, Source(Path(label), ""), label)


def locate_case(label: str) -> Path:
    path, names = Path(label), bundled()
    if os.path.isfile(path):
        return path
    if label in names:
        return names[label]
    if os.path.isfile(path / "case.toml"):
        return path / "case.toml"
    near = difflib.get_close_matches(label, names, 1)
    hint = (
        say("did you mean {near}?", near=near[0])
        if near
        else say("the bundled cases are {names}", names=joined(", ", names))
    )
    problem = say("there is no such case file or bundled case; {hint}", hint=hint)
    raise InputError(Fault(problem, file=label))


def _named(faults: Any, label: str) -> InputError:
    return InputError(replace(fault, file=fault.file or label) for fault in faults)


def _schema_for(document: Mapping[str, Any], label: str) -> type[CaseSpec]:
    version, kind = document.get("format", FORMAT), document.get("kind", "station")
    if isinstance(version, int) and version > FORMAT:
        problem = say(
            "the file is in format {version}, and this version reads {known}; upgrade it",
            version=version,
            known=FORMAT,
        )
        raise InputError(Fault(problem, "format", label))
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(
            Fault(
                say("is {value!r}; give one of {options}", value=kind, options=joined(", ", KINDS)),
                "kind",
                label,
            )
        )
    return schema_of(kind)


def _references(schema: type[CaseSpec], document: Any) -> Iterator[tuple[str, FileRef]]:
    for key, node in file_keys(schema, document):
        if key.startswith("forecast.") and not names_file(node):
            continue
        try:
            yield key, reads_of(schema, key).reference.model_validate(node)
        except ValidationError:  # No file is named here, or the schema has reported the fault.
            continue


class _Unsound:
    """Stands in for a section that has faults of its own, and stops any rule that touches it."""

    def __getattr__(self, name: str) -> Any:
        raise LookupError

    def __bool__(self) -> bool:
        raise LookupError


def _faults_among_sound_sections(
    schema: type[CaseSpec], document: Mapping[str, Any], error: ValidationError
) -> Iterator[Fault]:
    """Rules that join sections, which the schema skips as soon as one section is faulty."""
    faulty = {each["loc"][0] for each in error.errors() if each["loc"]}
    if not faulty or faulty - schema.model_fields.keys():  # A mistyped section only looks absent.
        return
    sections: dict[Any, Any] = dict.fromkeys(faulty, _Unsound())
    for name in document.keys() - faulty:
        annotation = schema.model_fields[name].rebuild_annotation()
        sections[name] = TypeAdapter(annotation).validate_python(document[name])
    with suppress(LookupError, TypeError):
        yield from schema.model_construct(**sections).faults()


def _build(
    original: Mapping[str, Any],
    overrides: Mapping[str, Any],
    folder: DataFolder,
    source: Source,
    label: str,
    before: Case | None = None,
) -> Case:
    document = overridden(original, overrides)
    schema = _schema_for(document, label)
    faults = list(unknown_removals(schema, original, overrides))
    converted = in_megawatts(document, faults)
    try:
        spec = schema.model_validate(converted)
    except ValidationError as error:
        faults += explain(error, schema, as_typed(document, overrides))
        across = _faults_among_sound_sections(schema, converted, error)
        faults += map(Spelling(document).of_fault, across)
    # The data are read even so, to report every fault at once.
    references, data = dict(_references(schema, converted)), {}
    for key, reference in references.items():
        if before is not None and before.references.get(key) == reference:
            data[key] = before.data[key]
            continue
        try:
            data[key] = reads_of(schema, key).read(reference, folder)
        except InputError as error:
            faults += (Fault(fault.text, Spelling(document).key(key)) for fault in error.faults)
    if faults:
        raise _named(faults, label)
    return Case(spec, document, data, references, folder, source, label)
