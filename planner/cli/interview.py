"""The questions of `planner new`: asked on a terminal, and left to their examples elsewhere."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from planner.case.loader import Case, case_of
from planner.case.overrides import overridden, value_at
from planner.case.tariff import EnergyPeriod
from planner.case.units import in_megawatts, rescale
from planner.errors import Fault, InputError
from planner.readers.choices import ChoiceError
from planner.readers.folder import DataFolder, read_bytes
from planner.readers.model import Series
from planner.reports.render.language import Language, currency_name, translate
from planner.reports.render.terminal import literal
from planner.start import fit
from planner.start.kinds import (
    DEMAND_CHARGE,
    DISCOUNT_RATE,
    EXAMPLE_SOLAR,
    INSTALLED_PRICE,
    KINDS,
    Kind,
    example_document,
)
from planner.start.project import answered, commented, with_table
from planner.start.tariff_table import read_tariff, rows_of_file
from planner.text import say

FLAGS = {
    "site.load": "--load",
    "solar.output": "--solar",
    "wind.output": "--wind",
    fit.PRICES: "--prices",
}
_FILES = {
    "site.load": say("The load's file"),
    "solar.output": say("The solar output's file"),
    "wind.output": say("The wind output's file"),
    fit.PRICES: say("A file of market prices"),
}


@dataclass
class Interview:
    """What the flags said. None is a question that is still open."""

    lang: Language
    asks: bool
    kind: str | None
    files: dict[str, str]  # By dotted key.
    reading: Mapping[str, str]  # Of the main file.
    currency: str | None
    tariff: Path | None
    limit_kw: float | None
    plant_kw: float | None
    values: Mapping[str, Any]  # By dotted key.
    settings: Mapping[str, Any]
    references: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def has_answers(self) -> bool:
        single = (self.kind, self.currency, self.tariff, self.limit_kw, self.plant_kw)
        several = (self.files, self.reading, self.values, self.settings)
        return any(several) or any(each is not None for each in single)

    def project(self, folder: Path) -> tuple[dict[str, bytes], Case]:
        """The project's files by name, and its checked case."""
        kind = self._kind()
        self._find_files(kind)
        data = {key: self._read(key, main=not n) for n, key in enumerate(self.files)}
        currency = self.currency or getattr(data.get(fit.PRICES), "currency", None) or "CNY"
        document = example_document(kind, currency.upper(), self.lang)
        document = answered(document, self.references | self._plant(kind))
        document = fit.refitted(document, {}, fit.from_data(kind, document, data))
        document = {"name": fit.title_from(folder.resolve().name)} | document
        document = self._numbers(kind, self._tariff(document))
        rest = {
            key: value
            for key, value in self.settings.items()
            if not key.startswith(tuple(f"{k}." for k in data))
        }
        document = fit.without_stale_records(answered(document, {**self.values, **rest}))
        case = case_of(document, DataFolder(Path()), str(folder / "case.toml"))
        files: dict[str, bytes] = {}
        for key, series in case.data.items():
            names = [source.path.name for source in series.sources]
            alone = len(names) == 1 and f"data/{names[0]}" not in files
            home = "data" if alone else f"data/{key}"
            for n, source in enumerate(series.sources):
                number = f"{n:03}-" * (len(set(names)) < len(names))
                files[f"{home}/{number}{names[n]}"] = read_bytes(source.path)[0]
            path = f"{home}/{names[0]}" if len(names) == 1 else home
            settings = case.references[key].model_dump(exclude_defaults=True) | {"file": path}
            document = overridden(document, {key: settings if len(settings) > 1 else path})
        return {"case.toml": commented(document, self.lang).encode(), **files}, case

    def _ask(self, question: str, default: Any = "", read: Callable[[str], Any] = str) -> Any:
        """None for Enter alone, and wherever there is nobody to ask."""
        while self.asks:
            shown = f" [{default}]" if default != "" else ""
            try:
                text = input(f"{literal(translate(question, self.lang))}{shown}: ").strip(" \"'")
            except EOFError:
                self.asks = False
                break
            try:
                return read(text) if text else None
            except InputError as error:
                self._tell([fault.text for fault in error.faults])
        return None

    def _tell(self, lines: Sequence[str]) -> None:
        for line in lines:
            print(literal(translate(line, self.lang)), file=sys.stderr)

    def _choose(self, question: str, labels: Mapping[str, str], default: str = "") -> str | None:
        names = list(labels)
        if self.asks:
            for number, label in enumerate(labels.values(), 1):
                print(f"  {number}  {literal(label)}")

        def read(text: str) -> str:
            if text.isdecimal() and 1 <= int(text) <= len(names):
                return names[int(text) - 1]
            if text not in names:
                raise InputError(say("Give a number from 1 to {count}.", count=len(names)))
            return text

        return self._ask(question, names.index(default) + 1 if default else "", read)

    def _kind(self) -> Kind:
        name = self.kind
        if name is None:
            plant = bool(self.files.keys() & {"solar.output", "wind.output"})
            if "site.load" in self.files or not self.files:
                name = "factory-solar" if plant else "factory"
            else:
                name = "farm" if plant else "independent"
            labels = {each: translate(kind.label, self.lang) for each, kind in KINDS.items()}
            name = self._choose(say("Kind of project"), labels, name) or name
        if name not in KINDS:
            problem = say("is {given!r}; give one of {names}", given=name, names=", ".join(KINDS))
            raise InputError(Fault(problem, "--kind"))
        for key in self.files.keys() - {*KINDS[name].data, fit.PRICES}:
            takes = ", ".join(FLAGS[each] for each in (*KINDS[name].data, fit.PRICES))
            problem = say("is not for the kind {kind}, which takes {flags}", kind=name, flags=takes)
            raise InputError(Fault(problem, FLAGS[key]))
        return KINDS[name]

    def _find_files(self, kind: Kind) -> None:
        has_load = "site.load" in kind.data
        for key in kind.data or [fit.PRICES]:
            is_open = key not in self.files and (has_load or not self.files.keys() & {*kind.data})
            if is_open and (path := self._ask(_FILES[key])):
                self.files[key] = os.path.expanduser(path)
        needed = kind.data[:1] if has_load else kind.data
        if needed and not self.files.keys() & {*needed}:
            flags = " / ".join(FLAGS[key] for key in needed)
            raise InputError(Fault(say("is missing; name the file of the project's data"), flags))
        if has_load and "solar.output" in kind.data:
            self.files.setdefault("solar.output", str(EXAMPLE_SOLAR))
        self.files = {key: self.files[key] for key in FLAGS if key in self.files}

    def _read(self, key: str, main: bool) -> Series:
        own = {
            k.removeprefix(f"{key}."): v
            for k, v in self.settings.items()
            if k.startswith(f"{key}.")
        }
        reference = overridden({"file": self.files[key], **(self.reading if main else {})}, own)
        self.references[key] = reference
        while True:
            try:
                return fit.read_data(key, reference, DataFolder(Path()))
            except ChoiceError as error:
                name, options = next(iter(error.choices.items()), ("", ()))
                self._tell([fault.text for fault in error.faults] * self.asks)
                chosen = options and self._choose(name, {each: each for each in options})
                if not chosen:
                    flag = (
                        f"--{name} "
                        if main and name in ("column", "unit")
                        else f"--set {key}.{name}="
                    )
                    if name == "where" and options:
                        flag = f"--set '{key}.where.\"{options[0].partition('=')[0]}\"'="
                    hint = say("here, give it as {flag}VALUE", flag=flag)
                    raise InputError([*error.faults, *[hint] * bool(name)]) from None
                column, _, value = chosen.partition("=")
                reference[name] = (
                    {**reference.get(name, {}), column: value} if name == "where" else chosen
                )

    def _plant(self, kind: Kind) -> dict[str, float]:
        plants = [key for key in ("solar", "wind") if f"{key}.output" in self.files]
        size_kw = self.plant_kw
        if size_kw is None and len(plants) == 1 and "site.load" in kind.data:
            question = say("Solar that is already there, in kW; Enter to size new solar")
            size_kw = self._ask(question, read=_number)
        if not size_kw:
            return {}
        if len(plants) != 1:
            problem = say("needs exactly one of --solar and --wind; size two plants with --set")
            raise InputError(Fault(problem, "--plant-kw"))
        return {f"{plants[0]}.existing_{kind.unit}": rescale(size_kw, -3 * (kind.unit == "mw"))}

    def _tariff(self, document: dict[str, Any]) -> dict[str, Any]:
        if fit.PRICES in self.files:
            if self.tariff:
                raise InputError(Fault(say("give it or --prices, not both"), "--tariff"))
            return answered(document, {"tariff.periods": None})
        periods = document["tariff"]["periods"]
        now = [EnergyPeriod.model_validate(each) for each in in_megawatts(periods, [])]

        def from_file(path: str | Path) -> dict[str, Any]:
            return with_table(document, read_tariff(rows_of_file(Path(path)), now, self.lang))

        if self.tariff:
            try:
                return from_file(self.tariff)
            except InputError as error:
                raise InputError(Fault(each.text, "--tariff") for each in error.faults) from None
        question = say("A table of the tariff, as xlsx or CSV; Enter to type its prices")
        if read := self._ask(question, read=from_file):
            return read
        money = currency_name(document["currency"], self.lang)
        for period in periods:
            question = say(
                "Price of {name} ({hours}), in {money}/kWh",
                name=period["name"],
                hours=", ".join(period["hours"]),
                money=money,
            )
            if (price := self._ask(question, period["price_per_kwh"], _number)) is not None:
                key = f"tariff.periods.{period['name']}.price_per_kwh"
                document = answered(document, {key: price})
        return document

    def _numbers(self, kind: Kind, document: dict[str, Any]) -> dict[str, Any]:
        money = currency_name(document["currency"], self.lang)
        unit = "kW" if kind.unit == "kw" else "MW"
        questions = {
            DEMAND_CHARGE: say("Demand charge, in {money}/kW a month", money=money),
            kind.limit: say("{what}, in {unit}", what=kind.limit_label, unit=unit),
            INSTALLED_PRICE: say("Installed price, in {money}/kWh", money=money),
            DISCOUNT_RATE: say("Discount rate, such as 8%"),
        }
        limit = self.limit_kw if unit == "kW" else rescale(self.limit_kw, -3)
        given = {**self.values, kind.limit: limit}
        for key, question in questions.items():
            value, example = given.get(key), value_at(document, key)
            if value is None and example is not None and key not in self.settings:
                is_rate = key == DISCOUNT_RATE
                shown = f"{example:.0%}" if is_rate else example
                value = self._ask(question, shown, rate if is_rate else _number)
            if value is not None:
                document = answered(document, {key: value})
        return document


def _number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = -1.0
    if not 0 <= number < 1e15:
        raise InputError(say("Give a number without a unit, with a point for decimals: 1234.5."))
    return int(number) if number.is_integer() else number


def rate(text: str) -> float:
    """8%, 8 and 0.08 are the same rate, since none is 100% or more."""
    number = _number(text.rstrip("%％ "))
    return rescale(number, -2) if number >= 1 or text.endswith(("%", "％")) else number
