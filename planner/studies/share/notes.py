"""What a reader must know before trusting the revenues."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from algorithms.sharing.contract import CLOSED_GAP
from planner.case.shared import HOURS, SharedSpec
from planner.studies.share.earnings import penalty_floor_per_mwh
from planner.studies.share.schemes import Foreseen, Gain, Scheme, margin_of
from planner.text import DailyMoney, say, warn

LABELS = {
    "recommended": say("Recommended"),
    "firm": say("Best within the store's power"),
    "plain": say("Best plain rule"),
    "no_overselling": say("Paper's, not oversold"),
    "overselling": say("Paper's, oversold"),
}
# The contracts whose promises and service are judged, as a sentence opens on them.
_UNDER = {
    "recommended": say("On the recommended contract"),
    "no_overselling": say("On the paper's contract without overselling"),
    "overselling": say("On the paper's contract with overselling"),
}
_TOLERATED_SHORTFALL = 0.05
_TOLERATED_UNSERVED, _TOLERATED_IN_AN_HOUR = 0.25, 0.5
_WORTH_CHANGING = 0.02
_IMPLAUSIBLE_RATIO = 100


def shortfall_notes(
    label: str, promised: float, earned: float, margin: float, currency: str
) -> Iterator[str]:
    """Any large shortfall is a warning, but only one beyond the backtest's margin is a finding."""
    if promised - earned <= _TOLERATED_SHORTFALL * abs(promised):
        return
    amounts = {"promised": promised, "earned": earned, "margin": margin}
    values = {name: DailyMoney(amount, currency) for name, amount in amounts.items()}
    if promised - earned > margin:
        yield warn(
            "{scheme}, the promise does not hold: {promised} a day was promised, and unseen days "
            "run in the same way earned {earned}, give or take {margin}.",
            scheme=label,
            **values,
        )
    else:
        yield warn(
            "{scheme}, the promise is in doubt: {promised} a day was promised, and unseen days "
            "run in the same way earned {earned}, give or take {margin}. Chance could explain "
            "that, but promises lean high.",
            scheme=label,
            **values,
        )


def promise_notes(schemes: Mapping[str, Scheme]) -> Iterator[str]:
    recommended = schemes["recommended"]
    currency = recommended.cluster.spec.currency
    for name, label in _UNDER.items():
        days = schemes[name].test.net_by_day
        yield from shortfall_notes(
            label, schemes[name].promise, days.mean(), margin_of(days), currency
        )
    for name, scheme in schemes.items():
        if (gain := Gain.of(scheme.operated, recommended.operated)).is_clear:
            yield warn(
                'On unseen days, the contract "{scheme}" earned {gain} a day more than the '
                "recommended one, give or take {margin}. More days of data would choose better.",
                scheme=LABELS[name],
                gain=DailyMoney(gain.mean, currency),
                margin=DailyMoney(gain.margin, currency),
            )


def rival_notes(choices: Mapping[str, Scheme], own: Scheme) -> Iterator[str]:
    """Other tenants that earn clearly more, on the same unseen days."""
    currency, figures = own.cluster.spec.currency, own.operated.figures()
    for how, scheme in choices.items():
        gain = Gain.of(scheme.operated, own.operated)
        if not gain.is_clear or gain.mean <= _WORTH_CHANGING * abs(figures["net_revenue"]):
            continue
        kinds = scheme.cluster.history.kinds[scheme.cluster.farms].tolist()
        remedy = say('set selection.by = "{rule}"', rule=how)
        if how == "other_mix":
            remedy = say(
                "choose {wind} wind and {solar} solar farms by matching",
                wind=kinds.count("wind"),
                solar=kinds.count("solar"),
            )
        yield warn(
            "Another mix of tenants earns clearly more: {names} added {gain} a day, give or take "
            "{margin}, with {unserved:.0%} of calls unserved against {own:.0%}. To plan for them, "
            "{remedy}.",
            names=", ".join(scheme.cluster.names),
            gain=DailyMoney(gain.mean, currency),
            margin=DailyMoney(gain.margin, currency),
            unserved=scheme.operated.figures()["unserved_share"],
            own=figures["unserved_share"],
            remedy=remedy,
        )


def service_notes(schemes: Mapping[str, Scheme]) -> Iterator[str]:
    for name, scheme in schemes.items():
        label, outcome = _UNDER[name], scheme.test
        if (unserved := outcome.figures()["unserved_share"]) > _TOLERATED_UNSERVED:
            yield warn(
                "{scheme}, {unserved:.0%} of calls go unserved; tenants may not accept that. "
                "A higher market.penalty_factor gives a firmer contract.",
                scheme=label,
                unserved=unserved,
            )
        called_mwh = np.abs(outcome.operation.call_mw).sum(axis=0)
        failed_mwh = outcome.operation.unserved_mw.sum(axis=0)
        trifle_mwh = 1e-3 * outcome.operation.store.power_mw
        failing = failed_mwh > _TOLERATED_IN_AN_HOUR * called_mwh + trifle_mwh
        if failing.any():
            yield warn(
                "{scheme}, the hours {hours} are sold and mostly not served: {unserved:.0%} "
                "of their calls fail. Raise market.min_penalty_per_mwh to make failing dearer.",
                scheme=label,
                hours=_hours(failing),
                unserved=failed_mwh[failing].sum() / called_mwh[failing].sum(),
            )


def _hours(chosen: np.ndarray) -> str:
    """Such as "10:00–14:00, 23:00–24:00"."""
    spans = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    return ", ".join(f"{start:02}:00–{end:02}:00" for start, end in spans)


def scenario_notes(spec: SharedSpec, foreseen: Mapping[str, Foreseen]) -> Iterator[str]:
    for name, scheme in foreseen.items():
        if scheme.gap > CLOSED_GAP * abs(scheme.promise - scheme.cluster.fixed_fees) + 1e-9:
            yield say(
                "{scheme}, the search stopped with a gap of {share:.1%}. Its revenue is exact, and "
                "another could promise at most {gap} a day more.",
                scheme=_UNDER[name],
                gap=DailyMoney(scheme.gap, spec.currency),
                share=scheme.gap / max(abs(scheme.promise), scheme.gap),
            )
    gain = Gain.of(foreseen["overselling"].backtest, foreseen["no_overselling"].backtest)
    if gain.mean < -1e-6:
        yield warn(
            "Of the paper's contracts, overselling earned {loss} a day less than not overselling "
            "on unseen days, even with their calls known in advance.",
            loss=DailyMoney(-gain.mean, spec.currency),
        )
    if spec.scenarios.method == "centroids":
        yield warn(
            "Centroids average away the large and lasting calls, so the promise is overstated. "
            'The method "members" keeps that risk.'
        )


def market_notes(spec: SharedSpec) -> Iterator[str]:
    market, floor = spec.market, penalty_floor_per_mwh(spec.market)
    by_price = market.penalty_factor * np.full(HOURS, market.buy_per_mwh)
    if (free := np.maximum(by_price, floor) <= 0).any():
        yield warn(
            "Failing a call costs nothing in {hours}. Set market.min_penalty_per_mwh above zero.",
            hours=_hours(free),
        )
    elif (floored := by_price < floor).any():
        yield say(
            "In {hours}, an unserved MWh costs the floor of {floor:,.6g} {currency}, which "
            "market.min_penalty_per_mwh sets.",
            hours=_hours(floored),
            floor=floor,
            currency=spec.currency,
        )
    if (np.array(spec.market.sell_per_mwh) > spec.market.buy_per_mwh).any():
        yield warn(
            "The store sells energy for more than it pays in the same hour, and the revenue "
            "includes that trade: check that market.buy_per_mwh and sell_per_mwh are not swapped."
        )
    yield say(
        "Plan on the operated figures, where the store knows no later call. The paper's promises "
        "and the ceiling know each day's calls in advance. Revenue is before the store's own "
        "capital and upkeep."
    )


def tenant_notes(
    spec: SharedSpec, requested_mw: np.ndarray, bills: pd.DataFrame, mixes: pd.DataFrame
) -> Iterator[str]:
    ratio = requested_mw.max() / spec.store.power_mw
    if not 1 / _IMPLAUSIBLE_RATIO < ratio < _IMPLAUSIBLE_RATIO:
        yield warn(
            "The tenants request up to {requested:,.4g} MW of a store of {power:,.4g} MW: check "
            "the units of the farms' files.",
            requested=requested_mw.max(),
            power=spec.store.power_mw,
        )
    if spec.market.deviation_penalty_per_mwh is None:
        yield say("No deviation penalty is given, so what the tenants avoid is undefined.")
    elif len(losers := bills.loc[bills["bill"] > bills["avoided_penalty"], "station"].unique()):
        yield warn(
            "These tenants pay more than the penalty that they avoid, and may not sign: {names}.",
            names=", ".join(losers),
        )
    if mixes["matched_utilisation"].isna().any():
        yield say(
            "Where no cluster of a mix keeps to the limits, its matched figures are undefined."
        )
