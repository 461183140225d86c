"""What a reader of a wind study must know, and why the two readings differ."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from costmodels import wind_profit
from planner.case.wind import NOISE_KEYS, WIND_KEYS
from planner.findings.unused import lone_keys
from planner.studies.wind import series
from planner.studies.wind.doubts import slip_warnings
from planner.studies.wind.strategies import (
    LEASES,
    NAMES,
    WITHOUT_STORAGE,
    Inputs,
    Strategy,
    can_choose,
    in_words,
    winners,
)
from planner.text import DailyMoney, joined, say, warn

Strategies = Mapping[str, Strategy]


def case_notes(inputs: Inputs, strategies: Strategies) -> Iterator[str]:
    """`strategies` are those that the advice rests on: the replay's, if there is a series."""
    yield from inputs.case.notes
    yield from slip_warnings(inputs)
    yield from _wind_notes(inputs)
    yield from _noise_notes(inputs, strategies)
    yield from _storage_notes(inputs, strategies)
    yield from _policy_notes(inputs, strategies)
    if not inputs.spec.farm.given("cost_per_mw_day"):
        yield say("No farm.cost_per_mw_day is given: every profit is overstated by the same sum.")
    yield say(
        "Night load that the wind does not cover earns revenue at no cost, and the store does not "
        "serve it. So profits are overstated, as is the gain from moving load to the night."
    )
    yield from _free_night_warning(inputs, strategies)
    yield from _flat_lease_warning(inputs, strategies)


def _flat_lease_warning(inputs: Inputs, strategies: Strategies) -> Iterator[str]:
    """Warn if a lease loses only because the model ties it to the time-of-use tariff."""
    if "UN" not in strategies:
        return
    best = strategies[winners(strategies, inputs.mandate_mwh).item()]
    price = strategies["UN"].day.price_per_mwh
    leases = [strategies[code] for code in LEASES if code in strategies]
    flat = [
        replace(each, day=replace(each.day, price_per_mwh=price, offpeak_ratio=1.0))
        for each in leases
    ]
    lease = max(flat, key=lambda each: each.outcome.profit.item(), default=best)
    gain = (lease.outcome.profit - best.outcome.profit).item()
    if gain > 1e-9 * abs(best.outcome.profit.item()):
        yield warn(
            "Leases are ranked under the time-of-use tariff only. Under the flat one, "
            '"{name}" with {size:,.5g} MWh would earn {gain} a day more than the '
            "advice. To rank them so, set prices.peak_per_mwh to the flat price and offpeak_ratio "
            "to 1.",
            name=NAMES[lease.code],
            size=lease.capacity_mwh.item(),
            gain=DailyMoney(gain, inputs.spec.currency),
        )


def _free_night_warning(inputs: Inputs, strategies: Strategies) -> Iterator[str]:
    """Warn if the choice of tariff rests on the night's shortfall being free."""
    profit, paying = {}, {}
    for code, each in strategies.items():
        if can_choose(code, inputs.mandate_mwh).item():
            profit[code] = each.outcome.profit.item()
            bill = each.day.thermal_per_mwh * each.night_shortfall_mwh
            paying[code] = profit[code] - bill.item()
    best = winners(strategies, inputs.mandate_mwh).item()
    other = max(paying, key=lambda code: paying[code])
    if paying[other] > paying[best] + 1e-9 * abs(profit[best]):
        yield warn(
            "If the night's shortfall were bought at the thermal price, "
            '"{other}" would beat "{best}".',
            other=NAMES[other],
            best=NAMES[best],
        )


def _wind_notes(inputs: Inputs) -> Iterator[str]:
    farm = inputs.spec.farm
    if farm.period_hours > 12:
        yield warn("farm.period_hours is above 12, so the model's day is longer than 24 hours.")
    elif farm.period_hours < 12:
        yield say("farm.period_hours is below 12: the rest of the day has no wind and no load.")
    if farm.output is None:
        return
    by_day, by_night = series.wind_probabilities(inputs.case, inputs.measured_capacity_mw)
    _, nights_mw = series.period_means_mw(inputs.case, series.OUTPUT)
    yield say(
        "Over {days} days, farm.output has a capacity factor of {day:.4f} by day and {night:.4f} "
        "by night. These are the estimates of the wind probabilities.",
        days=len(nights_mw),
        day=by_day.item(),
        night=by_night.item(),
    )
    for key in WIND_KEYS:
        if getattr(farm, key) is not None:
            yield warn(
                "farm.{key} is given, and is used by the papers' model only; the replay follows "
                "farm.output.",
                key=key,
            )


def _noise_notes(inputs: Inputs, strategies: Strategies) -> Iterator[str]:
    demand = inputs.spec.demand
    others = [key for kind, keys in NOISE_KEYS.items() if kind != demand.noise for key in keys]
    if unused := [f"demand.{key}" for key in others if demand.given(key)]:
        yield say(
            'Not used, as demand.noise is "{kind}": {keys}.',
            kind=demand.noise,
            keys=", ".join(unused),
        )
    if demand.noise == "empirical" and demand.noise_series:
        daytimes_mw, _ = series.period_means_mw(inputs.case, series.DEMAND)
        yield say(
            "The {days} daytimes of demand.noise_series average {mean:,.2f} MWh. Scaled to "
            "demand.day_mwh, their standard deviation is {spread:,.2f} MWh.",
            days=len(daytimes_mw),
            mean=daytimes_mw.mean() * inputs.spec.farm.period_hours,
            spread=series.relative_demand(inputs.case).std() * demand.day_mwh,
        )
    days = [each.day for each in strategies.values()]
    chance = max(1 - day.noise.above(-day.day_load_mwh - 1e-9).item() for day in days)
    if chance > 1e-3:
        yield warn(
            "The noise takes daytime demand below zero on {chance:.1%} of days; check it.",
            chance=chance,
        )


def _storage_notes(inputs: Inputs, strategies: Strategies) -> Iterator[str]:
    spec = inputs.spec
    stores = {code: each for code, each in strategies.items() if code not in WITHOUT_STORAGE}
    if not stores:
        yield warn("The case offers no storage; add [own] or [lease] to compare some.")
    elif spec.farm.output:
        yield say(
            "On farm.output the store starts empty, charges from any surplus, and keeps what it "
            "holds for later days. Its size is the best in hindsight; another year's will differ."
        )
    elif not inputs.wind[1].item():
        yield say("No night is windy, so a store is never charged.")
    elif not any(each.day.night_surplus_mwh.item() for each in stores.values()):
        yield say(
            "The night load takes all of a windy night's output, so a store is never charged."
        )
    if any(each.day.round_trip_efficiency == 1 for each in stores.values()):
        yield say("A store is lossless unless [own] or [lease] gives its round_trip_efficiency.")
    if (fee := spec.lease and spec.lease.energy_fee_per_mwh) and fee >= spec.prices.thermal_per_mwh:
        yield say(
            "The energy fee is not below the thermal price, so a two-part lease saves nothing by "
            "discharging. The papers' model still discharges whatever the mandate makes it hold."
        )
    if spec.costs is None:
        if spec.own.given("duration_hours") and not spec.farm.output:
            yield say("own.duration_hours is not used: it needs [costs] or farm.output.")
        return
    yield say(
        "From its life-cycle costs, a {hours:g}-hour store costs {cost:,.2f} {currency} a day for "
        "each MWh, and {fixed:,.2f} whatever its size, before tax. On average {health:.1%} of it "
        "is usable.",
        hours=spec.own.duration_hours,
        cost=np.asarray(inputs.owned.cost_per_mwh_day).item(),
        currency=spec.currency,
        fixed=np.asarray(inputs.owned.fixed_cost_per_day).item(),
        health=np.asarray(inputs.owned.usable_share).item(),
    )
    yield from lone_keys(spec)
    if ageing := spec.ageing:
        ignored = {
            'ageing.renewal = "replace_or_retire"': ageing.renewal == "replace_or_retire",
            "ageing.efficiency_fade_per_year": bool(ageing.efficiency_fade_per_year),
            "ageing.depth_exponent": ageing.depth_exponent != 1,
        }
        for key in filter(ignored.get, ignored):
            yield warn(
                "{key} has no effect in a wind case, whose cells make whole cycles at one "
                "efficiency, and are always replaced when worn.",
                key=key,
            )
    if not (spec.ageing and spec.ageing.fades):
        yield say("No ageing is given: the cost of owning is understated.")
    elif spec.farm.output:
        yield say(
            "Those terms are the two-state model's. In the replay, each size ages by the cycles "
            "that it makes on farm.output."
        )
    if np.asarray(inputs.owned.cost_per_mwh_day).item() <= 0:
        yield warn("Owned capacity costs nothing; check [costs].")


def _policy_notes(inputs: Inputs, strategies: Strategies) -> Iterator[str]:
    policy, prices = inputs.spec.policy, inputs.spec.prices
    if policy.has_incentives and "TSP" not in strategies:
        yield warn(
            "The subsidy and carbon fee are not used: they apply only to TSP, which needs owned "
            "storage and a time-of-use tariff."
        )
    elif policy.has_incentives:
        yield say("The subsidy and carbon fee apply only to TSP, which is left out of the ranking.")
    if not policy.given("co2_tonnes_per_mwh"):
        yield say(
            "Emissions count one tonne for each MWh of thermal power; set "
            "policy.co2_tonnes_per_mwh for your grid."
        )
    if max(prices.flat_per_mwh or 0, prices.peak_per_mwh or 0) > (prices.cap_per_mwh or np.inf):
        yield warn("A price of the case is above prices.cap_per_mwh; only the best prices obey it.")


def reading_notes(inputs: Inputs, exact: Strategies, published: Strategies) -> Iterator[str]:
    """Where the papers' algebra advises something else, and why."""
    stores = [code for code in exact if code not in WITHOUT_STORAGE]
    if undefined := [
        code
        for code in stores
        if not wind_profit.has_published_optimum(exact[code].day, exact[code].store).item()
    ]:
        yield say(
            "For {codes} the published algebra has no optimum: it needs noise, a chance of wind by "
            "day and by night, and a fee below the thermal price. The exact capacity stands in.",
            codes=joined("; ", map(in_words, undefined)),
        )
    best, theirs = (winners(each, inputs.mandate_mwh).item() for each in (exact, published))
    if best != theirs:
        lost = exact[best].outcome.profit - _true_profit(published[theirs])
        yield warn(
            "The published algebra would choose {theirs}, not {best}, and lose {lost} "
            "a day. It takes the mean noise ({mean:.4g} MWh) for zero, lets "
            "probabilities leave 0 to 1, and ignores the night surplus.",
            theirs=in_words(theirs),
            best=in_words(best),
            lost=DailyMoney(lost.item(), inputs.spec.currency),
            mean=inputs.noise.mean.item(),
        )
    differing = [
        code
        for code in stores
        if not np.isclose(exact[code].capacity_mwh, published[code].capacity_mwh, atol=1e-6).item()
    ]
    for code in differing:
        lost = exact[code].outcome.profit - _true_profit(published[code])
        yield say(
            "For {code} the published algebra advises {theirs:,.5g} MWh where {ours:,.5g} is "
            "best, and would earn {lost} a day less: {reason}.",
            code=in_words(code),
            theirs=published[code].capacity_mwh.item(),
            ours=exact[code].capacity_mwh.item(),
            lost=DailyMoney(lost.item(), inputs.spec.currency),
            reason=_reason(published[code]),
        )
    if stores and best == theirs and not differing and not undefined:
        yield say("The exact and published readings advise the same strategy and capacities.")


def _true_profit(strategy: Strategy) -> np.ndarray:
    return wind_profit.outcome(strategy.day, strategy.store, strategy.capacity_mwh).profit


def _reason(published: Strategy) -> str:
    day, store = published.day, published.store
    q, surplus_mwh = wind_profit.critical_ratio(day, store).item(), day.night_surplus_mwh.item()
    overfills = (published.capacity_mwh * store.usable_share).item() > surplus_mwh
    impossible = not 0 < q <= 1
    if overfills and impossible:
        return say(
            "it needs a probability of {q:.3f}, and a windy night spares only {surplus:,.5g} MWh",
            q=q,
            surplus=surplus_mwh,
        )
    if overfills:
        return say("a windy night spares only {surplus:,.5g} MWh", surplus=surplus_mwh)
    if impossible:
        return say("it needs a probability of {q:.3f}", q=q)
    return say("it misjudges how much of the store the daytime uses")
