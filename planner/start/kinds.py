"""The kinds of new project, and the example values with which each begins."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from planner.case.overrides import overridden
from planner.case.units import canonical
from planner.errors import Fault, InputError
from planner.packages import HOME
from planner.reports.render.language import Language
from planner.start.grid import level_name
from planner.text import say

INSTALLED_PRICE, DISCOUNT_RATE = "costs.equipment.per_kwh", "finance.discount_rate"
DEMAND_CHARGE = "tariff.demand_charge_per_kw_month"
EXAMPLE_SOLAR = HOME / "cases" / "data" / "solar-synthetic-output.csv"
# Only to give the examples an ordinary size in each currency. The user's money is never converted.
YUAN_PER_UNIT = {"CNY": 1, "USD": 7, "EUR": 8, "GBP": 9, "AUD": 4.5, "HKD": 0.9, "JPY": 0.05}


@dataclass(frozen=True)
class Kind:
    label: str
    about: str
    data: tuple[str, ...]  # The keys of the files that it takes, the main one first.
    limit: str  # The key of its transformer or connection, in the unit that suits its size.
    limit_label: str
    settings: Mapping[str, Any]  # What makes it this kind.
    examples: Mapping[str, Any]  # In CNY.

    @property
    def unit(self) -> str:
        return self.limit.rpartition("_")[2]


_PERIODS = {
    "valley": (["23:00-07:00", "11:00-13:00"], 0.3),
    "flat": (["07:00-08:00", "13:00-16:00", "21:00-23:00"], 0.64),
    "peak": (["08:00-11:00", "16:00-21:00"], 1.05),
}
_EVERY_KIND = {
    "battery.duration_hours": 2,
    "battery.round_trip_efficiency": 0.87,
    "battery.depth_of_discharge": 0.92,
    "ageing.calendar_fade_per_year": 0.008,
    "ageing.cycle_life": 8000,
    "ageing.end_of_life_capacity": 0.7,
    INSTALLED_PRICE: 850,
    "costs.routine_maintenance.share": 0.02,
    "finance.life_years": 10,
    DISCOUNT_RATE: 0.08,
}
_LARGE = {INSTALLED_PRICE: 750, DISCOUNT_RATE: 0.06}
_FACTORY = {DEMAND_CHARGE: 38}
_TRANSFORMER, _CONNECTION = say("Transformer limit"), say("Grid connection")

KINDS = {
    "factory": Kind(
        say("Factory"),
        say("A store behind the meter, which saves on energy and the demand charge."),
        ("site.load",),
        "site.import_limit_kw",
        _TRANSFORMER,
        {"site.behind_meter": True},
        _FACTORY,
    ),
    "factory-solar": Kind(
        say("Factory with solar"),
        say("A store behind the meter, beside solar that is already there or is sized with it."),
        ("site.load", "solar.output"),
        "site.import_limit_kw",
        _TRANSFORMER,
        {"site.behind_meter": True},
        _FACTORY | {"tariff.export_price_per_kwh": 0.2},
    ),
    "farm": Kind(
        say("Solar or wind farm"),
        say("A store that saves an existing farm's curtailed output, and sells it at dear hours."),
        ("solar.output", "wind.output"),
        "site.export_limit_mw",
        _CONNECTION,
        {"site.grid_charging": False},
        _LARGE,
    ),
    "independent": Kind(
        say("Independent station"),
        say("A station with its own connection, which trades and is paid for its capacity."),
        (),
        "battery.power_mw",
        _CONNECTION,
        {"battery.duration_hours": {"min": 1, "max": 6, "step": 0.5}},
        _LARGE
        | {
            "battery.power_mw": 100,
            "tariff.loss_fee_per_kwh": 0.18,
            "contracts.capacity_payment.per_kw_year": 100,
            "contracts.capacity_payment.duration_hours": 4,
        },
    ),
    "grid-side": Kind(
        say("Grid-side"),
        say("A station at a substation, which fills the valleys of its load and clips the peaks."),
        ("site.load",),
        "site.import_limit_mw",
        _TRANSFORMER,
        {"site.export_limit_mw": 0},
        _LARGE,
    ),
}
NEW_SOLAR = {"solar.investment.per_kw": 3000, "solar.maintenance.per_kw": 45}
_SECTIONS = "site solar wind tariff battery dispatch forecast ageing costs contracts finance"


def example_document(kind: Kind, currency: str = "CNY", lang: Language = "en") -> dict[str, Any]:
    """A project of this kind before it has any data."""
    if currency not in YUAN_PER_UNIT:
        problem = say(
            "there are no example values in {currency!r}; give one of {known}, and change the "
            "currency in the case once it holds your own prices",
            currency=currency,
            known=", ".join(YUAN_PER_UNIT),
        )
        raise InputError(Fault(problem, "currency"))
    periods = [
        {"name": level_name(level, lang), "hours": hours, "price_per_kwh": in_money(yuan, currency)}
        for level, (hours, yuan) in _PERIODS.items()
    ]
    strategies = ["optimal", "fixed", *["equal_capacity"] * (kind.data == ("site.load",))]
    examples = {k: v for k, v in {**_EVERY_KIND, **kind.examples}.items() if k not in kind.settings}
    values = {
        "currency": currency,
        **kind.settings,
        "dispatch.strategy": strategies,
    }
    own = as_examples({"tariff.periods": periods} | priced(examples, currency))
    return in_order(overridden({}, values | own))


def priced(examples: Mapping[str, Any], currency: str) -> dict[str, Any]:
    return {k: in_money(v, currency) if canonical(k)[1] > 0 else v for k, v in examples.items()}


def in_money(yuan: float, currency: str) -> float:
    rate = YUAN_PER_UNIT.get(currency, 1)
    return yuan if rate == 1 else float(f"{yuan / rate:.2g}")


def as_examples(values: Mapping[str, Any]) -> dict[str, Any]:
    """Overrides that set these values, and record them as examples."""
    return {**values, **{record_key(key): value for key, value in records(values)}}


def record_key(key: str) -> str:
    return f'examples."{key}"'


def records(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each single value by its dotted key. A row of a list goes by its name, if that is its own."""
    for key, value in values.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            names = [str(row.get("name", "")) for row in value]
            for number, (name, row) in enumerate(zip(names, value, strict=True), 1):
                item = name if name.isalpha() and names.count(name) == 1 else number
                yield from records(
                    {k: row[k] for k in row if k != "name"}, f"{prefix}{key}.{item}."
                )
        elif isinstance(value, dict):
            yield from records(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def in_order(document: Mapping[str, Any]) -> dict[str, Any]:
    """With its sections as a reader meets them, and the record of examples last."""
    order = ["name", "currency", *_SECTIONS.split()]
    keys = sorted(document, key=lambda key: (key == "examples", [*order, key].index(key)))
    return {key: document[key] for key in keys}
