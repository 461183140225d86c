"""Warnings of inputs that are valid, but likely to mislead, such as a slip of unit."""

from collections.abc import Iterator

import numpy as np

from planner.case.values import value_in_force
from planner.studies.wind import ranges as keys
from planner.studies.wind import series
from planner.studies.wind.strategies import Inputs
from planner.text import KeyValue, say, warn

# In any currency these lie within some twenty times of each other; a kWh for a MWh is a thousand.
_AMOUNTS = (
    "prices.flat_per_mwh",
    "prices.peak_per_mwh",
    "farm.cost_per_mw_day",
    keys.THERMAL,
    keys.OWNING,
    keys.RENT,
    keys.TWO_PART_RENT,
    keys.FEE,
)
_WIDEST_AMOUNTS, _WIDEST_ENERGIES = 200, 50
_LONGEST_MANDATE_HOURS = 4
_LARGEST_NOISE_SHARE = 0.4
_LOWEST_PEAK_SHARE = 0.6
_FEWEST_DAYS = 330


def slip_warnings(inputs: Inputs) -> Iterator[str]:
    if inputs.spec.reading == "published":
        yield warn('These figures follow the papers\' algebra; advise from reading = "exact".')
    yield from _money_slips(inputs)
    yield from _size_slips(inputs)
    if inputs.spec.farm.output:
        yield from _output_slips(inputs)


def sweep_warnings(inputs: Inputs) -> Iterator[str]:
    if inputs.spec.farm.output:
        yield warn(
            "Sweeps and switch points rest on two-state wind, not on a replay of farm.output, and "
            "may advise a loss. Check a point by running planner wind with --set."
        )


def _output_slips(inputs: Inputs) -> Iterator[str]:
    peak_mw = inputs.case.data[series.OUTPUT].values.max()
    if peak_mw < _LOWEST_PEAK_SHARE * (plant_mw := inputs.measured_capacity_mw.item()):
        yield warn(
            "farm.output never exceeds {peak:,.6g} MW, but is taken for a plant of {plant:,.6g} "
            "MW, so the wind may be underestimated. Check its unit, or set "
            "farm.output_capacity_mw (to 1 for shares of capacity).",
            peak=peak_mw,
            plant=plant_mw,
        )
    if (days := len(series.period_means_mw(inputs.case, series.OUTPUT)[0])) < _FEWEST_DAYS:
        yield warn(
            "farm.output has only {days} whole days. Wind is seasonal, so the estimates may be "
            "far from the year's; give a whole year.",
            days=days,
        )


def _money_slips(inputs: Inputs) -> Iterator[str]:
    amounts = {key: value for key in _AMOUNTS if (value := value_in_force(inputs.case, key))}
    if inputs.spec.costs and (cost := np.asarray(inputs.owned.cost_per_mwh_day).item()) > 0:
        amounts[say("[costs] per MWh a day")] = cost
    rising = sorted(amounts, key=lambda key: amounts[key])
    if rising and amounts[rising[-1]] > _WIDEST_AMOUNTS * amounts[rising[0]]:
        yield warn(
            "{low_key} is {low:,.6g}, but {high_key} is {high:,.8g}. Check kWh against MWh, and "
            "that storage costs are by the day.",
            low_key=rising[0],
            low=KeyValue(rising[0], amounts[rising[0]]),
            high_key=rising[-1],
            high=KeyValue(rising[-1], amounts[rising[-1]]),
        )


def _size_slips(inputs: Inputs) -> Iterator[str]:
    demand, windy_mwh = inputs.spec.demand, inputs.day.windy_mwh.item()
    for key in ("day_mwh", "night_mwh"):
        load_mwh = getattr(demand, key)
        if load_mwh and not 1 / _WIDEST_ENERGIES < load_mwh / windy_mwh < _WIDEST_ENERGIES:
            yield warn(
                "demand.{key} is {load:,.8g}, but a windy period makes {windy:,.8g} MWh. Check kW "
                "against MW, and that the demand is one day's.",
                key=key,
                load=KeyValue(key, load_mwh),
                windy=windy_mwh,
            )
    noise = inputs.noise
    departure_mwh = (2 * noise.excess(np.zeros(1)) - noise.mean).item()
    if departure_mwh > _LARGEST_NOISE_SHARE * demand.day_mwh:
        yield warn(
            "The noise moves daytime demand by {departure:,.6g} MWh on average. It is added to "
            "demand.day_mwh: give departures from that, not the demands themselves.",
            departure=departure_mwh,
        )
    if (hours := inputs.spec.policy.mandate_mwh_per_mw) > _LONGEST_MANDATE_HOURS:
        yield warn(
            "policy.mandate_mwh_per_mw asks for {hours:g} hours of the farm's full output. A "
            "mandate of 10% for 2 hours is written 0.2.",
            hours=hours,
        )
