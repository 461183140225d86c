"""How far each main input moves the NPV of a fixed design, one at a time."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from planner.appraisal.appraise import appraised
from planner.appraisal.station import Station
from planner.case.lines import LINES
from planner.case.loader import Case
from planner.case.schema import assumptions
from planner.case.site import PLANT_LABELS
from planner.case.station import StationSpec
from planner.errors import InputError
from planner.findings.break_even import SPREAD
from planner.text import say

_COLUMNS = ["key", "label", "low", "high", "npv_low", "npv_high", "swing"]
_LEVEL = "tariff.shift_per_mwh"


class _Input(NamedTuple):
    """An input moves by `share` of itself, or else by `step`, and to no more than `most`."""

    label: str
    share: float = 0.2
    step: float = 0.0
    most: float = float("inf")


_INPUTS = {
    SPREAD: _Input("Daily spread"),
    "costs.equipment.per_mwh": _Input("Cell price"),
    "costs.equipment.per_mw": _Input("Power equipment price"),
    "costs.equipment.fixed": _Input("Fixed equipment cost"),
    "battery.round_trip_efficiency": _Input("Round-trip efficiency", step=0.03, most=1),
    "site.operating_days": _Input("Operating days", 0.1, most=365),
    "finance.discount_rate": _Input("Discount rate", step=0.02),
    "finance.inflation": _Input("Inflation", step=0.01),
    "tariff.escalation": _Input("Price escalation", step=0.01),
    "tariff.demand_charge_per_mw_month": _Input("Demand charge"),
    "tariff.export_price_per_mwh": _Input("Export price"),
    "tariff.export_price_per_mwh.multiplier": _Input("Export price"),
    _LEVEL: _Input("Level of buying prices"),
    "site.load.multiplier": _Input("Size of the load", 0.1),
    "tariff.capacity_charge_per_month": _Input("Capacity charge"),
    "tariff.charging_fee_per_mwh": _Input("Fee on charging"),
    "tariff.loss_fee_per_mwh": _Input("Fee on losses"),
    "tariff.ratchet.share": _Input("Demand ratchet", most=1),
    "site.export_limit_mw": _Input("Export limit"),
    "site.load_growth": _Input("Load growth", step=0.01),
    "battery.max_cycles_per_year": _Input("Cap on cycles"),
    "reserve.price_per_mw_hour": _Input("Reserve price"),
    "regulation.price_factor": _Input("Regulation prices"),
    "regulation.mileage_per_hour": _Input("Regulation mileage"),
    "regulation.performance": _Input("Regulation score"),
    "regulation.activation_share": _Input("Share of regulation called", most=1),
    "regulation.max_mw": _Input("Most regulation taken"),
    "compensation.peak_regulation_per_mwh": _Input("Peak-regulation payment"),
    "compensation.deep_regulation_per_mwh": _Input("Deep-regulation payment"),
    "ageing.cycle_life": _Input("Cycle life"),
    "ageing.calendar_fade_per_year": _Input("Calendar fade"),
    "ageing.efficiency_fade_per_year": _Input("Efficiency fade"),
    "learning.annual_decline": _Input("Yearly fall in cell price"),
    "learning.output_exponent": _Input("Learning exponent"),
    "failures.per_year": _Input("Failure rate"),
    "scrap.depreciation_rate": _Input("Loss of resale value", most=1),
    "contracts.site_owner.share": _Input("Site owner's share", most=1),
    "contracts.capacity_payment.per_mw_year": _Input("Capacity payment, per MW"),
    "contracts.capacity_payment.per_mwh_year": _Input("Capacity payment, per MWh"),
    "contracts.capacity_lease.per_mw_year": _Input("Lease fee, per MW"),
    "contracts.capacity_lease.per_mwh_year": _Input("Lease fee, per MWh"),
    "contracts.capacity_lease.share": _Input("Share leased", most=1),
    "tax.income_rate": _Input("Income tax rate"),
    "tax.credit_share": _Input("Investment tax credit", most=1),
}
_COST_LINES = {
    "construction": say("Construction"),
    "installation": say("Installation"),
    "other": say("Other investment"),
    "labour": say("Labour"),
    "auxiliary_energy": say("Auxiliary energy"),
    "routine_maintenance": say("Routine maintenance"),
    "scheduled_maintenance": say("Scheduled maintenance"),
}
for _name, _line in _COST_LINES.items():
    _INPUTS |= {
        f"costs.{_name}.fixed": _Input(say("{line}, fixed", line=_line)),
        f"costs.{_name}.per_mw": _Input(say("{line}, per MW", line=_line)),
        f"costs.{_name}.per_mwh": _Input(say("{line}, per MWh", line=_line)),
        f"costs.{_name}.share": _Input(say("{line}, share of equipment", line=_line), most=1),
    }
for _name, _plant in PLANT_LABELS.items():
    _INPUTS |= {
        f"{_name}.investment.per_mw": _Input(say("{plant} investment, per MW", plant=_plant)),
        f"{_name}.investment.fixed": _Input(say("{plant} investment, fixed", plant=_plant)),
        f"{_name}.maintenance.per_mw": _Input(say("{plant} upkeep, per MW", plant=_plant)),
        f"{_name}.maintenance.fixed": _Input(say("{plant} upkeep, fixed", plant=_plant)),
        f"{_name}.fade_per_year": _Input(say("{plant} fade", plant=_plant)),
        # A profile that stands for a larger plant gives less for each MW.
        f"{_name}.measured_mw": _Input(say("{plant} profile's size", plant=_plant), 0.1),
    }
_INPUTS = {row.price_key: _Input(row.label) for row in LINES.values() if row.price_key} | _INPUTS


_OWN_AMOUNTS = {
    "fixed": say("fixed"),
    "per_mw": say("per MW"),
    "per_mwh": say("per MWh"),
    "per_mwh_discharged": say("per MWh discharged"),
    "share": say("share of equipment"),
}


def _own_inputs(spec: StationSpec) -> dict[str, _Input]:
    return {
        f"{line.key}.{key}": _Input(
            say("{line}, {amount}", line=line.terms.name, amount=amount),
            most=1 if key == "share" else float("inf"),
        )
        for line in spec.own_lines
        for key, amount in _OWN_AMOUNTS.items()
    }


def label_of(key: str) -> str:
    """An input's name in words, or else its key."""
    return found.label if (found := _input(key)) else key


def _input(key: str) -> _Input | None:
    if timed := re.fullmatch(r"tariff\.demand_charges\[(\d+)\]\.per_mw_month", key):
        return _Input(say("Time-of-use demand charge {number}", number=timed[1]))
    return _INPUTS.get(key)


def tornado(case: Case) -> pd.DataFrame:
    """A row for each main input that the case has and that moves its NPV, largest swing first."""
    base = float(appraised(case).npv[0])

    def end(key: str, own: float, value: float) -> tuple[float, float]:
        try:
            return value, float(appraised(case.with_values({key: value})).npv[0])
        except InputError:  # The case cannot take this value, so this end stays where it is.
            return own, base

    rows: list[tuple[Any, ...]] = []
    for key, label, own, low, high in _ends(case):
        (low, npv_low), (high, npv_high) = end(key, own, low), end(key, own, high)
        swing = max(npv_low, npv_high, base) - min(npv_low, npv_high, base)
        if swing > 1e-12 * abs(base):
            rows.append((key, label, low, high, npv_low, npv_high, swing))
    rows.sort(key=lambda row: -row[-1])
    # Labels stay objects, so that they keep their templates for translation.
    table = pd.DataFrame(rows, columns=_COLUMNS, dtype=object)
    return table.astype(dict.fromkeys(_COLUMNS[2:], float))


def _ends(case: Case) -> Iterator[tuple[str, str, float, float, float]]:
    """Each input's key, its label, its own value, and the low and high values to try."""
    values = {each.key: each.value for each in assumptions(case.spec)}
    timeline = Station.of(case).timeline
    values[SPREAD] = timeline.spread_per_mwh
    spec = case.spec_as(StationSpec)
    own_inputs = _own_inputs(spec)
    if spec.plants:  # What a plant earns hangs on these, more than on the spread.
        step = 0.1 * float(abs(timeline.prices[0].per_mwh).mean())
        own_inputs[_LEVEL] = _INPUTS[_LEVEL]._replace(step=float(f"{step:.2g}"))
        for key in {"site.load", "tariff.export_price_per_mwh"} & case.references.keys():
            values[f"{key}.multiplier"] = values[key].get("multiplier", 1.0)
    else:
        del values[_LEVEL]
    if not spec.site.given("load_growth"):
        del values["site.load_growth"]
    for key in _INPUTS | values:
        own, moves = values.get(key), own_inputs.get(key) or _input(key)
        if moves and isinstance(own, float) and (own or moves.step):
            by = moves.step or moves.share * abs(own)
            low, high = own - by, min(own + by, max(moves.most, own))
            yield key, moves.label, own, float(f"{low:.12g}"), float(f"{high:.12g}")
