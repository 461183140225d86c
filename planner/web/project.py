"""What makes a draft a new project: its kind, and the values that follow its data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from planner.case.overrides import overridden, value_at
from planner.errors import Fault, InputError
from planner.readers.folder import DataFolder
from planner.readers.model import Series
from planner.reports.render.language import Language
from planner.start import fit
from planner.start.kinds import (
    DEMAND_CHARGE,
    EXAMPLE_SOLAR,
    KINDS,
    Kind,
    example_document,
    in_order,
    record_key,
)

Document = Mapping[str, Any]


@dataclass
class Project:
    name: str  # Of its kind.
    example: Document  # With which it began.
    fitted: Mapping[str, Any] = field(default_factory=dict)
    faults: tuple[Fault, ...] = ()
    _read: dict[str, tuple[Any, Series | None]] = field(default_factory=dict)
    _inputs: Any = None  # From which `fitted` was worked out.

    @classmethod
    def of(cls, name: str, currency: str, lang: Language) -> "Project":
        example = example_document(KINDS[name], currency, lang)
        if name == "factory-solar":
            example = overridden(example, {"solar.output": f"data/{EXAMPLE_SOLAR.name}"})
        return cls(name, in_order(example))

    @property
    def kind(self) -> Kind:
        return KINDS[self.name]

    def awaits_data(self, document: Document) -> bool:
        keys = self.kind.data[:1] if "site.load" in self.kind.data else self.kind.data
        return bool(keys) and not any(value_at(document, key) for key in keys)

    def follow(self, document: Document, folder: DataFolder) -> Document:
        """The document, with sizes and the rest brought up to date if its data have changed."""
        given = {key: value_at(document, key) for key in (*self.kind.data, fit.PRICES)}
        inputs = given, "site.load" in given and bool(value_at(document, "solar.existing_kw"))
        if inputs == self._inputs:
            return document
        self._inputs, self.faults = inputs, ()
        read = {key: self._series(key, each, folder) for key, each in given.items() if each}
        try:
            now = fit.from_data(self.kind, document, {k: v for k, v in read.items() if v})
            changed = fit.refitted(document, self.fitted, now)
        except InputError as error:
            self.faults = error.faults
            return document
        self.fitted = now
        return document if changed == document else changed

    def _series(self, key: str, given: Any, folder: DataFolder) -> Series | None:
        if key not in self._read or self._read[key][0] != given:
            try:
                self._read[key] = given, fit.read_data(key, given, folder)
            except InputError:  # The case's check gives the message.
                self._read[key] = given, None
        return self._read[key][1]

    def carried_over(self, document: Document, new: "Project") -> Document:
        """The new project's example, with those of the user's changes that its kind can use."""
        before = overridden(self.example, self.fitted)
        changes: dict[str, Any] = {}
        for section in {**before, **document}:
            old, now = before.get(section, {}), document.get(section, {})
            if isinstance(old, dict) and isinstance(now, dict):
                keys = [key for key in {**old, **now} if old.get(key) != now.get(key)]
                changes |= {f'{section}."{key}"': now.get(key) for key in keys}
            elif old != now and section != "currency":
                changes[section] = document.get(section)
        unused = [
            key.partition(".")[0]
            for key in ("site.load", "solar.output", "wind.output")
            if key not in new.kind.data
        ]
        unused += [DEMAND_CHARGE] * ("site" in unused)
        if self.name != new.name and not {self.name, new.name} <= {"factory", "factory-solar"}:
            unused += ["battery.power", "solar.existing", "solar.new", "solar.measured"]
        kept = {
            k: v for k, v in changes.items() if not k.replace('"', "").startswith(tuple(unused))
        }
        if 'tariff."periods"' in kept:  # Their records go by their names, which a language changes.
            for source, is_kept in ((new.example, False), (document, True)):
                for key, value in source.get("examples", {}).items():
                    if key.startswith("tariff.periods."):
                        kept[record_key(key)] = value if is_kept else None
        return in_order(overridden(new.example, kept))
