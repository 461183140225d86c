"""What a new project takes from its data: its name, its sizes, and whether it can forecast."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import ValidationError

from algorithms.forecast.history import LEAST_DAYS
from planner.appraisal.align import align
from planner.case.examples import still_examples
from planner.case.faults import explain
from planner.case.overrides import overridden, value_at
from planner.case.schema import file_fields
from planner.case.station import StationSpec
from planner.case.units import rescale
from planner.errors import Fault, InputError
from planner.readers.folder import DataFolder
from planner.readers.model import Series
from planner.start.kinds import (
    EXAMPLE_SOLAR,
    NEW_SOLAR,
    Kind,
    as_examples,
    in_order,
    priced,
    record_key,
)
from planner.text import printable, say

PRICES = "tariff.prices"
_SIZES_TRIED = 40
_TRANSFORMERS = (1, 1.25, 1.6, 2, 2.5, 3.15, 4, 5, 6.3, 8, 10)  # The standard ratings.
_USUAL_LOADING = 0.8
_FARM_CONNECTION = 0.7  # Of its highest output.


def read_data(key: str, given: Any, folder: DataFolder) -> Series:
    reads = file_fields(StationSpec)[key]
    try:
        reference = reads.reference.model_validate(given)
    except ValidationError as error:
        faults = explain(error, reads.reference, given if isinstance(given, Mapping) else {})
        raise InputError(Fault(f.message, f"{key}.{f.key}".rstrip(".")) for f in faults) from None
    series = reads.read(reference, folder)
    assert isinstance(series, Series)
    return series


def from_data(
    kind: Kind, document: Mapping[str, Any], data: Mapping[str, Series]
) -> dict[str, Any]:
    """Values by dotted key, from whichever of the project's series have been read."""
    values: dict[str, Any] = {}
    own = [key for key in (*kind.data, PRICES) if key in data and not _is_example(data[key])]
    if own:
        values["name"] = title_of(data[own[0]])
    peaks = {
        key: rescale(float(np.nanmax(data[key].values)), 3 * (kind.unit == "kw"))
        for key in kind.data
        if key in data
    }
    if empty := [key for key, peak in peaks.items() if not peak > 0]:
        raise _nothing_to_size(empty[0])
    if peak := peaks.get("site.load"):
        limit = _round_up(peak / _USUAL_LOADING, _TRANSFORMERS)
        if not kind.settings.get("site.behind_meter"):  # A substation's peak is not to rise.
            limit = _round_up(peak, tuple(n / 10 for n in range(10, 100)))
        values |= {f"battery.power_{kind.unit}": _up_to(peak)} | as_examples({kind.limit: limit})
        if "solar.output" in peaks:
            values |= _solar_on_site(document, peak, peaks["solar.output"], data["solar.output"])
    elif peaks and "site.load" not in kind.data:
        total = sum(peaks.values())
        values["battery.power_mw"] = _up_to(total)
        sizes = {key.replace("output", "existing_mw"): _two_digits(peaks[key]) for key in peaks}
        values |= as_examples(sizes | {kind.limit: _two_digits(_FARM_CONNECTION * total)})
    return values | _forecasts(data)


def _nothing_to_size(key: str) -> InputError:
    problem = say("is never above zero, so no size follows from it; check its column and its sign")
    return InputError(Fault(problem, key))


def _solar_on_site(
    document: Mapping[str, Any], load_kw: float, output_kw: float, output: Series
) -> dict[str, Any]:
    """A plant that the user has not said is there is sized with the store."""
    built = bool(value_at(document, "solar.existing_kw"))
    if _is_example(output):
        values = {"solar.measured_kw": 1000} | {record_key("solar.output"): EXAMPLE_SOLAR.name}
    else:
        values = {} if built else as_examples({"solar.measured_kw": _two_digits(output_kw)})
    if built:
        return values
    costs = priced(NEW_SOLAR, str(document.get("currency")))
    examples = as_examples(costs | {"solar.fade_per_year": 0.005})
    # Coarser steps, so that the search can still try every pair of sizes.
    sizes = {"battery.power_kw": _up_to(load_kw, 20), "solar.new_kw": _up_to(load_kw, 10)}
    return values | sizes | examples


def _forecasts(data: Mapping[str, Series]) -> dict[str, Any]:
    """Too few days give no history to forecast from. The result then says what it assumes."""
    names = {"site.load": "load", PRICES: "prices"}
    ways = {names.get(k, "output"): "history" for k in data if data[k].typical_days is None}
    return {"forecast": ways} if ways and len(align(data, 60).days) >= LEAST_DAYS else {}


def refitted(
    document: Mapping[str, Any], before: Mapping[str, Any], now: Mapping[str, Any]
) -> dict[str, Any]:
    """With the values from the data `now` in place of those `before`, but for the user's own."""
    keys = {**before, **now}
    own = {key for key in keys if value_at(document, key) != before.get(key)}
    own |= {key for key in keys if record_key(key) in own}  # An example that the user has accepted.
    changes = {
        key: now.get(key) for key in keys if key not in own and not _records_one_of(key, own)
    }
    changed = overridden(document, changes)
    for name in ("solar", "wind"):
        if plant := changed.get(name):
            changed[name] = {key: value for key, value in plant.items() if value != {}}
        if not changed.get(name):
            changed.pop(name, None)
    return in_order(changed)


def _records_one_of(key: str, keys: set[str]) -> bool:
    return key in map(record_key, keys)


def without_stale_records(document: Mapping[str, Any]) -> dict[str, Any]:
    kept = {key: document["examples"].get(key) for key in still_examples(document)}
    return overridden(document, {"examples": kept or None})


def title_of(series: Series) -> str:
    """The name of the user's file, or of the folder of several."""
    path = series.sources[0].path
    return title_from(path.stem if len(series.sources) == 1 else path.parent.name)


def title_from(name: str) -> str:
    return " ".join(printable(name).replace("_", " ").split())[:100]


def _is_example(series: Series) -> bool:
    return series.quantity == "output" and series.sources[0].path.name == EXAMPLE_SOLAR.name


def _up_to(most: float, count: int = _SIZES_TRIED) -> dict[str, float]:
    """From zero, so that the answer may be to build nothing."""
    step = _round_up(most / count, (1, 2, 2.5, 5, 10))
    return {"min": 0, "max": _plain(math.ceil(most / step - 1e-9) * step), "step": step}


def _round_up(value: float, leading: tuple[float, ...]) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return _plain(power * next((n for n in leading if n * power >= value * (1 - 1e-9)), 10))


def _two_digits(value: float) -> float:
    return _plain(float(f"{value:.2g}"))


def _plain(value: float) -> float:
    """As a person would type it."""
    value = float(f"{value:.10g}")
    return int(value) if value.is_integer() else value
