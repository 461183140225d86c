"""What a reader must know before trusting the revenues."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from algorithms.sharing.contract import CLOSED_GAP
from planner.case.shared import SharedSpec
from planner.studies.share.schemes import Scheme, margin_of
from planner.text import Money, say, warn

LABELS = {"no_overselling": "Without overselling", "overselling": "With overselling"}
_TOLERATED_SHORTFALL = 0.05
_TOLERATED_UNSERVED = 0.25
_IMPLAUSIBLE_RATIO = 100


def unseen_gain(schemes: Mapping[str, Scheme]) -> tuple[float, float]:
    """What overselling adds on a mean day kept out, and half its 95% confidence interval."""
    gains = schemes["overselling"].backtest.net_by_day
    gains = gains - schemes["no_overselling"].backtest.net_by_day
    return float(gains.mean()), margin_of(gains)


def shortfall_notes(
    label: str, promised: float, earned: float, margin: float, currency: str
) -> Iterator[str]:
    """Any large shortfall is a warning, but only one beyond the backtest's margin is a finding."""
    if promised - earned <= _TOLERATED_SHORTFALL * abs(promised):
        return
    amounts = {"promised": promised, "earned": earned, "margin": margin}
    values = {name: Money(amount, currency) for name, amount in amounts.items()}
    if promised - earned > margin:
        yield warn(
            "{scheme}, the promise does not hold: {promised} a day was promised, and the backtest "
            "on unseen days earned {earned}, give or take {margin}. Plan on the backtest.",
            scheme=say(label),
            **values,
        )
    else:
        yield warn(
            "{scheme}, the promise is in doubt: {promised} a day was promised, and the backtest "
            "on unseen days earned {earned}, give or take {margin}. Chance could explain that, "
            "but promises lean high: plan on the backtest.",
            scheme=say(label),
            **values,
        )


def promise_notes(spec: SharedSpec, schemes: Mapping[str, Scheme]) -> Iterator[str]:
    for name, scheme in schemes.items():
        promised = scheme.promised.figures()["net_revenue"]
        earned, margin = scheme.backtest.figures()["net_revenue"], scheme.backtest_margin
        yield from shortfall_notes(LABELS[name], promised, earned, margin, spec.currency)
        if (unserved := scheme.backtest.figures()["unserved_share"]) > _TOLERATED_UNSERVED:
            yield warn(
                "{scheme}, {unserved:.0%} of calls go unserved; tenants may not accept that. "
                "A higher market.penalty_factor gives a firmer contract.",
                scheme=say(LABELS[name]),
                unserved=unserved,
            )
        if scheme.gap > CLOSED_GAP * abs(scheme.contract.revenue) + 1e-9:
            yield say(
                "{scheme}, the contract is not proven the best: the search stopped with a gap of "
                "{share:.1%}. Its revenue is exact, and another could promise at most {gap} a day "
                "more.",
                scheme=say(LABELS[name]),
                gap=Money(scheme.gap, spec.currency),
                share=scheme.gap / max(abs(promised), scheme.gap),
            )
    if (gain := unseen_gain(schemes)[0]) < -1e-6:
        yield warn(
            "On unseen days, overselling earned {loss} a day less than not overselling.",
            loss=Money(-gain, spec.currency),
        )
    if spec.scenarios.method == "centroids":
        yield warn(
            "Centroids average away the large and lasting calls, so the promise is overstated. "
            'The method "members" keeps that risk.'
        )
    if (np.array(spec.market.sell_per_mwh) > spec.market.buy_per_mwh).any():
        yield warn(
            "The store sells energy for more than it pays in the same hour, and the revenue "
            "includes that trade: check that market.buy_per_mwh and sell_per_mwh are not swapped."
        )
    yield say(
        "Each day is run knowing that day's calls, in the scenarios and in the backtest alike, so "
        "a real operator earns somewhat less. Revenue is before the store's own capital and upkeep."
    )


def tenant_notes(
    spec: SharedSpec, requested_mw: np.ndarray, bills: pd.DataFrame, mixes: pd.DataFrame
) -> Iterator[str]:
    ratio = requested_mw.max() / spec.store.power_mw
    if not 1 / _IMPLAUSIBLE_RATIO < ratio < _IMPLAUSIBLE_RATIO:
        yield warn(
            "The tenants request up to {requested:,.4g} MW of a store of {power:,.4g} MW: check "
            "the units of the station files.",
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
