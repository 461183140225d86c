"""Keys that a case gives, and that change nothing as it stands."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

from planner.case.fields import CaseSpec, Range
from planner.case.site import PLANTS
from planner.case.station import StationSpec
from planner.text import say, warn

_FADE = "ageing.cycle_life ageing.calendar_fade_per_year ageing.retention_by_year"
_DECLINE = "learning.annual_decline learning.output_exponent learning.research_exponent"
_OFFER = "reserve.power_share"

# Each key, and those of which it needs one. The first of them is named in the warning.
_NEEDS = {
    "ageing.end_of_life_capacity": "ageing.cycle_life",
    "ageing.depth_exponent": "ageing.cycle_life",
    "ageing.replace_at_capacity": _FADE,
    "ageing.renewal": _FADE,
    "learning.output_growth": "learning.output_exponent",
    "learning.research_growth": "learning.research_exponent",
    "learning.floor": _DECLINE,
    "failures.repair_hours": "failures.repair_cost_per_hour",
    "failures.repair_cost_per_hour": "failures.repair_hours",
    "failures.penalty_per_hour": "failures.outage_hours",
    "failures.outage_hours": "failures.per_year stages",
    "reserve.disturbance": _OFFER,
    "reserve.activation_share": _OFFER,
    "reserve.max_mw": _OFFER,
    "reserve.price_by_year": "reserve.price_per_mw_hour",
    "regulation.mileage_per_hour": "regulation.mileage_price_per_mw",
    "regulation.performance": "regulation.mileage_price_per_mw",
    "compensation.peak_regulation_days": "compensation.peak_regulation_per_mwh",
    "compensation.deep_regulation_days": "compensation.deep_regulation_per_mwh",
    **dict.fromkeys(("tax.exempt_years", "tax.half_rate_years"), "tax.income_rate"),
    **{f"{p}.{cost}": f"{p}.new_mw" for p in PLANTS for cost in ("investment", "maintenance")},
}


def _given(spec: CaseSpec, key: str) -> Any:
    """The value that the case itself gives; None if it gives none."""

    def inside(node: Any, name: str) -> Any:
        return getattr(node, name) if node is not None and node.given(name) else None

    value = reduce(inside, key.split("."), spec)
    return value.max if isinstance(value, Range) else value


def _no_effect(key: str, other: str) -> str:
    return warn("{key} has no effect without {other}.", key=key, other=other)


def lone_keys(spec: CaseSpec) -> Iterator[str]:
    """In any kind of case. A partner that is set to zero on purpose raises nothing."""
    for key, needs in _NEEDS.items():
        if _given(spec, key) and all(_given(spec, other) is None for other in needs.split()):
            yield _no_effect(key, needs.split()[0])


def unused_keys(spec: StationSpec) -> Iterator[str]:
    yield from lone_keys(spec)
    yield from _beyond_the_life(spec)
    yield from _replaced_or_untaxed(spec)
    tariff, dispatch = spec.tariff, spec.dispatch
    if not tariff.urdb:
        versions = tariff.versions
        if any(t.ratchet for t in versions) and not any(
            t.demand_charge_per_mw_month for t in versions
        ):
            yield _no_effect("tariff.ratchet", "tariff.demand_charge_per_mw_month")
        if tariff.given("demand_window_minutes") and not tariff.has_demand_charge:
            yield _no_effect("tariff.demand_window_minutes", "tariff.demand_charge_per_mw_month")
    if spec.battery.max_cycles_per_year and (
        spec.reserve.activation_share or spec.reserve.disturbance
    ):
        yield warn("battery.max_cycles_per_year does not count the energy of reserve calls.")
    if spec.reserve.held_energy_share and not _given(spec, _OFFER):
        yield warn(
            "reserve.held_energy_share keeps energy idle, but without reserve.power_share no "
            "reserve is offered."
        )
    if isinstance(dispatch.windows, tuple) and dispatch.strategy != "optimal":
        most = max(
            (
                sum(
                    each in other.classes
                    for other in dispatch.windows
                    if other.from_year == window.from_year
                )
                for window in dispatch.windows
                for each in window.classes
            ),
            default=0,
        )
        if dispatch.given("cycles_per_day") and most > dispatch.cycles_per_day:
            yield warn(
                "The windows run {count} cycles a day; dispatch.cycles_per_day does not limit "
                "windows that are given.",
                count=most,
            )
    if dispatch.given("seasons") and dispatch.strategy == "optimal":
        yield say("The optimal strategy ignores dispatch.seasons.")


def _replaced_or_untaxed(spec: StationSpec) -> Iterator[str]:
    tax = spec.tax
    if tax is None:
        taxed = (line for line in spec.own_lines if line.terms.vat_rate)
        yield from (_no_effect(f"{line.key}.vat_rate", "[tax]") for line in taxed)
        return
    for key, other, replaces in (
        ("depreciation_years", "tax.schedule", tax.schedule),
        ("loss_carry_years", 'tax.losses = "offset"', tax.losses == "offset"),
    ):
        if replaces and tax.given(key):
            yield say("{other} takes the place of {key}.", key=f"tax.{key}", other=other)


def _beyond_the_life(spec: StationSpec) -> Iterator[str]:
    for line in spec.own_lines:
        if line.terms.first_year > spec.finance.life_years:
            yield warn("{name} starts after the life has ended.", name=line.terms.name)
    for name, cost in spec.costs:
        if (every := getattr(cost, "every_years", 1)) > spec.finance.life_years:
            yield warn(
                "{key} falls every {years} years, and so never within the life.",
                key=f"costs.{name}",
                years=every,
            )
