"""A station's headline figures: its indicators, its design and its site."""

from collections.abc import Iterator

import numpy as np

from algorithms.optimisers import TITLES
from planner.case.site import PLANT_LABELS
from planner.reports.render.frame import PERCENT, Facts, shown
from planner.reports.render.labels import STRATEGIES
from planner.reports.render.wording import Wording, new_plants
from planner.studies.evaluate import Evaluation
from planner.studies.optimize import Optimum
from planner.text import say

_Items = Iterator[tuple[str, str]]
_CYCLES = {1: say("one cycle a day"), 2: say("two cycles a day")}


def indicators(result: Evaluation, w: Wording) -> Facts:
    return Facts(w.say("Indicators"), list(_indicators(result, w)))


def _indicators(result: Evaluation, w: Wording) -> _Items:
    metrics, rate = result.metrics, 100 * result.station.spec.finance.discount_rate
    if result.station.spec.tax:
        yield w.say("NPV after tax, at {rate:g}%", rate=rate), w.money(metrics["npv"])
    else:
        yield w.say("NPV before tax, at {rate:g}%", rate=rate), w.money(metrics["npv"])
    if "forecast_npv" in metrics:
        yield w.say("NPV on forecasts"), w.money(metrics["forecast_npv"])
    if "foresight_npv" in metrics:
        yield w.say("NPV with foresight"), w.money(metrics["foresight_npv"])
    if "clock_npv" in metrics:
        yield w.say("NPV if settled by the clock"), w.money(metrics["clock_npv"])
    if "npv_with_system_benefits" in metrics:
        yield w.say("NPV with system benefits"), w.money(metrics["npv_with_system_benefits"])
    has_vat = result.station.spec.has_vat
    label = w.say("Total investment, with VAT") if has_vat else w.say("Total investment")
    if metrics["total_investment"] != metrics["investment"]:
        label = w.say("Static investment, with VAT") if has_vat else w.say("Static investment")
    yield label, w.money(metrics["investment"])
    yield w.say("Project IRR"), shown(metrics["irr"], "z.2%")
    if "irr_before_tax" in metrics:
        yield w.say("Project IRR before tax"), shown(metrics["irr_before_tax"], "z.2%")
    if "equity_irr" in metrics:
        yield w.say("Equity IRR"), shown(metrics["equity_irr"], "z.2%")
    if "min_dscr" in metrics:
        yield w.say("Least debt-service cover"), shown(metrics["min_dscr"], "z.2f")
    if (after := metrics.get("min_dscr_after_renewals")) != metrics.get("min_dscr"):
        yield w.say("The same after new cells"), shown(after, "z.2f")
    if result.appraisal.designs.builds_anything[0]:
        yield w.say("Payback"), w.years(metrics["payback_years"])
        yield w.say("Discounted payback"), w.years(metrics["discounted_payback_years"])
    yield w.say("Levelised cost (LCOS)"), w.price(metrics["lcos_per_mwh"])
    yield w.say("LCOS without energy bought"), w.price(metrics["lcos_without_energy_per_mwh"])
    yield w.say("Critical spread"), w.price(result.critical_spread.critical_per_mwh)
    if result.station.spec.has_meter_flow:
        yield w.say("Yearly bill before"), w.money(metrics["first_year_bill_before"])
        yield w.say("Yearly bill after"), w.money(metrics["first_year_bill_after"])
        saved = metrics["first_year_bill_before"] - metrics["first_year_bill_after"]
        yield w.say("Yearly saving"), w.money(saved)


def design(result: Evaluation, w: Wording) -> Facts:
    return Facts(w.say("Design"), list(_design(result, w)))


def _design(result: Evaluation, w: Wording) -> _Items:
    design, metrics = result.design, result.metrics
    power_mw, energy_mwh = design["power_mw"], design["energy_mwh"]
    yield w.say("Rated power"), w.power.in_full(power_mw)
    hours = w.say(" ({hours:.3g} h)", hours=energy_mwh / power_mw) if power_mw else ""
    yield w.say("Rated energy"), w.energy.in_full(energy_mwh) + hours
    if "cabinets" in design:
        yield w.say("Cabinets"), shown(design["cabinets"])
    for label, new_mw in new_plants(design).items():
        yield w.say("New {plant}", plant=w.label(label).lower()), w.power.in_full(new_mw)
    yield w.say("Strategy"), _strategy(result, w)
    if design["reserve_power_share"] or design["reserve_held_energy_share"]:
        yield w.say("Power offered as reserve"), shown(design["reserve_power_share"], PERCENT)
        yield w.say("Energy held for reserve"), shown(design["reserve_held_energy_share"], PERCENT)
    if (share := design.get("regulation_power_share")) is not None:
        most_mw = getattr(result.station.spec.regulation, "max_mw", None)
        most_mw = min(share * power_mw, power_mw if most_mw is None else most_mw)
        yield w.say("Most power offered as regulation"), w.power(most_mw)
    if design.get("wear_cost_per_mwh"):
        yield w.say("Wear cost that steers dispatch"), w.price.in_full(design["wear_cost_per_mwh"])
    if "replace_at_capacity" in design:
        health = design["replace_at_capacity"]
        if "augmentation_years" in metrics:
            label = w.say("Add cells below {health:.1%}", health=health)
        else:
            label = w.say("Replace cells below {health:.1%}", health=health)
        if "operating_years" in metrics:
            label = w.say("Replace cells below {health:.1%}, if that pays", health=health)
        retires = result.appraisal.retires_early and not metrics["replacement_years"]
        yield (
            label,
            w.say("it retires instead")
            if retires
            else _renewals(metrics.get("augmentation_years", metrics["replacement_years"]), w),
        )
    if "augmentation_years" in metrics and (added_mwh := result.operation["added_mwh"].sum()):
        yield w.say("Cells added in all"), w.energy(added_mwh)
    life = result.station.spec.finance.life_years
    yield (
        w.say("Operating life"),
        w.say("{years} years", years=life) if life > 1 else w.say("1 year"),
    )
    yield w.say("Discharge in the first year"), w.energy(metrics["first_year_discharge_mwh"])
    yield w.say("Utilisation"), shown(metrics["utilisation"], PERCENT)
    if metrics["peak_reduction_mw"] is not None:
        yield w.say("Peak cut"), w.power(round(metrics["peak_reduction_mw"], 9))


def _renewals(years: list[int], w: Wording) -> str:
    if not years:
        return w.say("never needed")
    if len(years) > 3:
        return w.say("{count} times", count=len(years))
    if len(years) > 1:
        return w.say("in operating years {years}", years=w.listed(years))
    return w.say("in operating year {year}", year=years[0])


def _strategy(result: Evaluation, w: Wording) -> str:
    name, windows = w.label(STRATEGIES[result.design["strategy"]]), result.design["windows"]
    if windows == "whole_day":
        return w.say("{strategy}, {how}", strategy=name, how=w.say("over the whole day"))
    spans = result.appraisal.designs.windows
    if spans is None or not spans.shares.any():
        return name
    counts = (spans.shares[0] > 0).sum(axis=1)
    most = int(counts.max())
    how = w.label(_CYCLES[most]) if most in _CYCLES else w.say("{n} cycles a day", n=most)
    if counts.min() < most:
        how = w.say("up to {cycles}", cycles=how)
    return w.say("{strategy}, {how}", strategy=name, how=how)


def is_dated(result: Evaluation) -> bool:
    """Whether the dates are the data's own. A tariff and typical days lie on a nominal year."""
    return any(series.dated for series in result.case.data.values())


def site(result: Evaluation, w: Wording) -> Facts:
    return Facts(w.say("The data"), list(_site(result, w)), in_terminal=False)


def _site(result: Evaluation, w: Wording) -> _Items:
    timeline, price = result.station.timeline, result.station.timeline.prices[0].per_mwh
    if is_dated(result):
        first, last = timeline.days[[0, -1]]
        yield w.say("Period"), w.say("{first} to {last}", first=first, last=last)
    yield w.say("Days of data"), str(len(timeline.days))
    yield w.say("Step"), w.say("{step} minutes", step=timeline.step_minutes)
    yield w.say("Operating days"), shown(result.station.spec.site.operating_days)
    if timeline.load_mw is not None:
        yield w.say("Highest load"), w.power(timeline.load_mw.max())
        yield w.say("Mean load"), w.power(timeline.load_mw.mean())
    for name, plant in result.station.spec.plants.items():
        label, hours = w.label(PLANT_LABELS[name]), timeline.output_per_mw[name].mean() * 8760
        yield w.say("{plant}, existing", plant=label), w.power(plant.existing_mw)
        yield w.say("{plant}, full-load hours a year", plant=label), shown(hours, ",.0f")
    yield w.say("Lowest price"), w.price(np.min(price))
    yield w.say("Highest price"), w.price(np.max(price))
    yield w.say("Mean daily spread"), w.price(timeline.spread_per_mwh)


def search(result: Optimum, w: Wording) -> str:
    return w.say(
        "The search ({algorithm}) tried {count:,} designs, from seed {seed}. A search cannot prove "
        "that nothing is better: run another seed to check it.",
        algorithm=w.label(TITLES[result.search["algorithm"]]),
        count=result.search["evaluations"],
        seed=result.search["seed"],
    )
