"""The first page of a shared-storage study."""

from collections.abc import Iterator

from planner.studies.share.schemes import margin_of
from planner.studies.share.study import Sharing
from planner.text import DailyMoney, say


def verdict(result: Sharing) -> Iterator[str]:
    currency, scheme = result.case.spec.currency, result.schemes["recommended"]
    operated = scheme.operated.figures()
    yield _advice(result)
    yield say(
        "Plan on {earned} a day, give or take {margin}. The recommended contract earned that on "
        "{days} unseen days, with no knowledge of later calls and {unserved:.1%} of calls "
        "unserved. Knowing each day in advance would give {ceiling} at most.",
        earned=DailyMoney(operated["net_revenue"], currency),
        margin=DailyMoney(margin_of(scheme.operated.net_by_day), currency),
        days=len(scheme.operated.net_by_day),
        unserved=operated["unserved_share"],
        ceiling=DailyMoney(scheme.backtest.net_by_day.mean(), currency),
    )
    yield say(
        "Operated in the same way, the best plain rule earned {plain} a day, and the paper's "
        "oversold contract {paper}.",
        plain=DailyMoney(result.schemes["plain"].operated.net_by_day.mean(), currency),
        paper=DailyMoney(result.schemes["overselling"].operated.net_by_day.mean(), currency),
    )
    names, degree = ", ".join(result.stations), result.matching_degree
    if result.tenants.by == "revenue":
        yield say("Lease to {names}, who earned most on the fitted days.", names=names)
    else:
        yield say(
            "Lease to {names}; their matching degree is {degree:.4f}.", names=names, degree=degree
        )
    yield from result.headline_notes


def _advice(result: Sharing) -> str:
    scheme, gain = result.schemes["recommended"], result.overselling_gain
    spec, peak_mw = scheme.cluster.spec, scheme.oversold_mw.max()
    if not scheme.contracted_mw.any():
        return say("Lease no power: no contract was found whose lease covers what its calls cost.")
    if result.contract["requested_mw"].max() <= spec.store.power_mw:
        return say("There is nothing to oversell: the store's power covers every request.")
    if not peak_mw:
        return say("Do not oversell: no contract beyond the store's power was found to earn more.")
    amounts = {"gain": gain.mean, "margin": gain.margin}
    values = {name: DailyMoney(amount, spec.currency) for name, amount in amounts.items()}
    if gain.is_clear:
        return say(
            "Oversell by up to {peak:,.3g} MW: on unseen days that added {gain} a day, give or "
            "take {margin}.",
            peak=peak_mw,
            **values,
        )
    return say(
        "Overselling is unproven: the recommended contract oversells by up to {peak:,.3g} MW, but "
        "on unseen days that changed the revenue by {gain} a day, give or take {margin}.",
        peak=peak_mw,
        **values,
    )
