"""The report of a shared-storage study."""

from collections.abc import Iterator, Mapping

import pandas as pd

from planner.case.shared import SharedSpec
from planner.reports.render.frame import MONEY, PERCENT, Block, Part, Report, Table, shown
from planner.reports.render.wording import table
from planner.reports.share import charts as charts
from planner.studies.share.mixes import RANDOM_CLUSTERS
from planner.studies.share.notes import LABELS, unseen_gain
from planner.studies.share.study import Sharing
from planner.text import Money, say

_POWER, _DEGREE = "z,.2f", ".4f"
_FIGURES = {
    "lease_revenue": ("Leasing", MONEY),
    "fixed_fees": ("Fixed fees", MONEY),
    "penalty": ("Penalty", MONEY),
    "energy_bought": ("Energy bought", MONEY),
    "energy_sold": ("Energy sold", MONEY),
    "wear": ("Wear", MONEY),
    "net_revenue": ("Net revenue", MONEY),
    "utilisation": ("Utilisation", PERCENT),
    "unserved_share": ("Share of calls unserved", PERCENT),
}


def share_report(result: Sharing) -> Report:
    return Report(
        title=result.case.spec.name,
        verdict=list(_verdict(result)),
        parts=[
            Part("Promise and backtest", list(_backtest(result))),
            Part("Tenants", list(_tenants(result))),
            Part("Scenarios", [charts.copula(result), charts.scenarios(result)]),
            Part("Contract", list(_contract(result))),
            Part("Sensitivity", list(_sensitivity(result))),
        ],
        notes=result.notes,
        case=result.case,
        seed=result.seed,
    )


def _verdict(result: Sharing) -> Iterator[str]:
    currency, (gain, margin) = result.case.spec.currency, unseen_gain(result.schemes)
    peak_mw = result.schemes["overselling"].oversold_mw.max()
    if result.contract["requested_mw"].max() <= result.case.spec_as(SharedSpec).store.power_mw:
        yield say("There is nothing to oversell: the store's power covers every request.")
    elif peak_mw <= 1e-6:
        yield say("Do not oversell: no contract beyond the store's power was found to earn more.")
    elif gain <= 0:
        yield say(
            "Do not oversell on this contract: on unseen days it earned {loss} a day less.",
            loss=Money(-gain, currency),
        )
    elif gain <= margin:
        yield say(
            "Overselling is unproven: on unseen days it added {gain} a day, give or take {margin}.",
            gain=Money(gain, currency),
            margin=Money(margin, currency),
        )
    else:
        yield say(
            "Oversell by up to {peak:,.3g} MW: on unseen days that added {gain} a day, give or "
            "take {margin}.",
            peak=peak_mw,
            gain=Money(gain, currency),
            margin=Money(margin, currency),
        )
    for name, scheme in result.schemes.items():
        backtest = scheme.backtest.figures()
        yield say(
            "{scheme}, the scenarios promise {promised} a day; {days} unseen days earned {earned}, "
            "give or take {margin}, with {unserved:.1%} of calls unserved.",
            scheme=say(LABELS[name]),
            promised=Money(scheme.promised.figures()["net_revenue"], currency),
            days=len(scheme.dates),
            earned=Money(backtest["net_revenue"], currency),
            margin=Money(scheme.backtest_margin, currency),
            unserved=backtest["unserved_share"],
        )
    yield say(
        "Lease to {stations}; their matching degree is {degree:.4f}.",
        stations=", ".join(result.stations),
        degree=result.matching_degree,
    )


def _table(
    title: str,
    frame: pd.DataFrame,
    columns: Mapping[str, tuple[str, str]],
    caption: str = "",
    in_terminal: bool = False,
) -> Table:
    """`columns` has a heading and a format for each column to show; text has no format."""
    rows = frame.replace({"scheme": LABELS})
    picked = {heading: (rows[name], spec) for name, (heading, spec) in columns.items()}
    return table(title, picked, caption, in_terminal=in_terminal)


def _backtest(result: Sharing) -> Iterator[Block]:
    currency, columns = result.case.spec.currency, {}
    for scheme, word in zip(result.schemes.values(), ("Not oversold", "Oversold"), strict=True):
        for when, outcome in (("promised", scheme.promised), ("unseen", scheme.backtest)):
            figures = outcome.figures()
            columns[f"{word}, {when}"] = [shown(figures[k], s) for k, (_, s) in _FIGURES.items()]
    yield Table(
        f"A mean day, in {currency}",
        pd.DataFrame({"": [label for label, _ in _FIGURES.values()], **columns}),
        dict.fromkeys(columns, ""),
        "The promise is the expectation over the scenarios; it leans high, as the contract was "
        "chosen to suit them. The unseen days are every other day of the data, kept out of all "
        'fitting. Calls are counted by their energy, and "give or take" is a 95% interval.',
        in_terminal=True,
        strong_rows=[list(_FIGURES).index("net_revenue")],
    )
    yield charts.backtest(result)
    yield _table(
        f"The worst unseen days, in {currency}",
        pd.concat(s.worst_days().assign(scheme=name) for name, s in result.schemes.items()),
        {
            "scheme": ("Scheme", ""),
            "date": ("Date", ""),
            "net_revenue": ("Net revenue", MONEY),
            "unserved_mwh": ("Unserved, MWh", _POWER),
        },
        in_terminal=True,
    )


def _tenants(result: Sharing) -> Iterator[Block]:
    selection = result.tenants.selection
    needs = {
        "power_need_mw": ("Power need, MW", _POWER),
        "energy_need_mwh": ("Energy need, MWh", _POWER),
    }
    yield _table(
        f"The best of all {selection.possible:,} clusters"
        if selection.exact
        else f"The best found among {selection.possible:.3g} clusters",
        result.tenants.ranking(),
        {"stations": ("Stations", ""), "matching_degree": ("Degree", _DEGREE), **needs},
        in_terminal=True,
    )
    yield charts.matched_curves(result)
    for name, bills in result.bills.groupby("scheme", sort=False):
        yield _table(
            f"Daily bills {LABELS[str(name)].lower()}, in {result.case.spec.currency}",
            bills,
            {
                "station": ("Station", ""),
                **needs,
                "power_fee": ("Power fee", MONEY),
                "energy_fee": ("Energy fee", MONEY),
                "lease": ("Lease", MONEY),
                "bill": ("Bill", MONEY),
                "avoided_penalty": ("Penalty avoided", MONEY),
            },
            "The penalty avoided is on the deviation that was covered on the unseen days.",
            in_terminal=name == "overselling",
        )


def _contract(result: Sharing) -> Iterator[Block]:
    yield charts.contracts(result)
    yield charts.service(result)
    yield charts.service_map(result)
    yield _table(
        "Power by hour, in MW",
        result.contract.assign(capped_mw=result.schemes["no_overselling"].contract.contracted_mw),
        {
            "hour": ("Hour", "d"),
            "requested_mw": ("Requested", _POWER),
            "capped_mw": ("Contracted without overselling", _POWER),
            "contracted_mw": ("Contracted with overselling", _POWER),
        },
    )


def _sensitivity(result: Sharing) -> Iterator[Block]:
    yield _table(
        f"With more or less oversold power, in {result.case.spec.currency} a day",
        result.sensitivity,
        {
            "factor": ("Of the chosen", ".0%"),
            "peak_oversold_mw": ("Peak oversold, MW", _POWER),
            "lease_revenue": ("Leasing", MONEY),
            "penalty": ("Penalty", MONEY),
            "net_revenue": ("Net, promised", MONEY),
            "backtest_net_revenue": ("Net, unseen", MONEY),
        },
        "No hour is contracted beyond its request.",
        in_terminal=True,
    )
    yield charts.sensitivity(result)
    yield _table(
        "With other tenants",
        result.tenant_mixes,
        {
            "wind": ("Wind", "d"),
            "solar": ("Solar", "d"),
            **{
                f"{how}_{name}": (f"{label}, {how}", spec)
                for name, label, spec in (
                    ("matching_degree", "Degree", _DEGREE),
                    ("utilisation", "Utilisation", PERCENT),
                    ("unserved_share", "Unserved", PERCENT),
                )
                for how in ("matched", "random")
            },
        },
        "Each cluster contracts all that it requests, on the unseen days. Random is the mean of "
        f"{RANDOM_CLUSTERS} clusters, drawn without regard to any limits.",
    )
    yield charts.tenant_mixes(result)
