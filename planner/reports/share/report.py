"""The report of a shared-storage study."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from planner.reports.render.frame import MONEY, PERCENT, Block, Part, Report, Table, shown
from planner.reports.render.language import Language, case_name, currency_name
from planner.reports.render.wording import Wording, table, wording
from planner.reports.share import charts, tenant_charts
from planner.reports.share.verdict import verdict
from planner.studies.share.earnings import Outcome
from planner.studies.share.mixes import RANDOM_CLUSTERS
from planner.studies.share.notes import LABELS
from planner.studies.share.study import Sharing
from planner.text import say

_POWER, _DEGREE = "z,.2f", ".4f"
_FIGURES = {
    "lease_revenue": (say("Leasing"), MONEY),
    "fixed_fees": (say("Fixed fees"), MONEY),
    "penalty": (say("Penalty"), MONEY),
    "energy_bought": (say("Energy bought"), MONEY),
    "energy_sold": (say("Energy sold"), MONEY),
    "wear": (say("Wear"), MONEY),
    "net_revenue": (say("Net revenue"), MONEY),
    "utilisation": (say("Utilisation"), PERCENT),
    "unserved_share": (say("Calls unserved"), PERCENT),
}
_NEEDS = {
    "power_need_mw": (say("Power need, MW"), _POWER),
    "energy_need_mwh": (say("Energy need, MWh"), _POWER),
}
_CLUSTER = {"stations": (say("Farms"), ""), "matching_degree": (say("Degree"), _DEGREE)}
_CHOSEN_BY = {
    "matching": say("By matching"),
    "revenue": say("By revenue"),
    "other_mix": say("Another mix"),
}


def share_report(result: Sharing, lang: Language = "en") -> Report:
    w = wording(lang, result.case.spec.currency)
    return Report(
        title=case_name(result.case.spec.name, lang),
        verdict=list(map(w.label, verdict(result))),
        parts=[
            Part(w.say("What each contract earns"), list(_earnings(result, w))),
            Part(w.say("The recommended contract"), list(_recommended(result, w))),
            Part(w.say("Tenants"), list(_tenants(result, w))),
            Part(w.say("Scenarios"), [charts.copula(result, w), charts.scenarios(result, w)]),
            Part(w.say("The paper's contracts"), list(_foreseen(result, w))),
        ],
        notes=list(map(w.label, result.notes)),
        case=result.case,
        seed=result.seed,
        lang=lang,
    )


def _table(
    w: Wording,
    title: str,
    frame: pd.DataFrame,
    columns: Mapping[str, tuple[str, str]],
    caption: str = "",
    **options: Any,
) -> Table:
    """`columns` has a heading and a format for each column to show; text has no format."""
    picked = {w.label(heading): (frame[name], spec) for name, (heading, spec) in columns.items()}
    return table(w.label(title), picked, w.label(caption), **options)


def _daily(title: str, w: Wording) -> str:
    return say("{title}, {currency} a day", title=title, currency=currency_name(w.currency, w.lang))


def _mean_day(
    w: Wording, title: str, outcomes: Mapping[str, Outcome], caption: str, **options: Any
) -> Table:
    columns = {
        heading: [shown(each.figures()[key], spec) for key, (_, spec) in _FIGURES.items()]
        for heading, each in outcomes.items()
    }
    return Table(
        w.label(_daily(title, w)),
        pd.DataFrame({"": [w.label(label) for label, _ in _FIGURES.values()], **columns}),
        dict.fromkeys(columns, ""),
        w.label(caption),
        strong_rows=[list(_FIGURES).index("net_revenue")],
        **options,
    )


def _earnings(result: Sharing, w: Wording) -> Iterator[Block]:
    rows = [{"name": w.label(LABELS[n]), **each.summary()} for n, each in result.schemes.items()]
    yield _table(
        w,
        _daily(say("Net revenue on unseen days"), w),
        pd.DataFrame(rows),
        {
            "name": (say("Contract"), ""),
            "peak_oversold_mw": (say("Peak oversold, MW"), _POWER),
            "operated_net_revenue": (say("Operated"), MONEY),
            "operated_margin": (say("Give or take"), MONEY),
            "operated_unserved_share": _FIGURES["unserved_share"],
            "backtest_net_revenue": (say("Ceiling"), MONEY),
        },
        say(
            "The unseen days are every other day of the data, kept out of all fitting. As "
            "operated, the store knows no later call; at the ceiling, it knows the whole day's. "
            'Calls are counted by their energy, and "give or take" is a 95% interval.'
        ),
        in_terminal=True,
        strong_rows=[0],
    )
    yield _mean_day(
        w,
        say("A mean unseen day, as operated"),
        {w.label(LABELS[name]): each.operated for name, each in result.schemes.items()},
        say("A plain rule leases one share with or without regular rests, or whole hours in full."),
    )
    yield charts.backtest(result, w)


def _recommended(result: Sharing, w: Wording) -> Iterator[Block]:
    yield charts.contracts(result, w)
    yield _table(
        w,
        say("Contracted power by hour, MW"),
        result.contract.rename(columns={"contracted_mw": "overselling_mw"}),
        {
            "hour": (say("Hour"), "d"),
            "requested_mw": (say("Requested"), _POWER),
            **{f"{name}_mw": (label, _POWER) for name, label in LABELS.items()},
        },
    )
    yield _table(
        w,
        _daily(say("Bills on the recommended contract"), w),
        result.recommended_bills,
        {
            "station": (say("Farm"), ""),
            **_NEEDS,
            "power_fee": (say("Power fee"), MONEY),
            "energy_fee": (say("Fee on energy need"), MONEY),
            "lease": (say("Leasing"), MONEY),
            "bill": (say("Total bill"), MONEY),
            "avoided_penalty": (say("Penalty avoided"), MONEY),
        },
        say("The penalty avoided is on the deviation that was covered on the unseen days."),
        in_terminal=True,
    )
    yield _table(
        w,
        _daily(say("Its worst unseen days"), w),
        result.schemes["recommended"].worst_days(),
        {
            "date": (say("Date"), ""),
            "net_revenue": _FIGURES["net_revenue"],
            "unserved_mwh": (say("Unserved, MWh"), _POWER),
        },
        in_terminal=True,
    )


def _tenants(result: Sharing, w: Wording) -> Iterator[Block]:
    choices, selection = result.tenant_choices, result.tenants.selection
    yield _table(
        w,
        _daily(say("Other ways to choose the tenants"), w),
        choices.assign(chosen_by=[w.label(_CHOSEN_BY[how]) for how in choices["chosen_by"]]),
        {
            "chosen_by": (say("How chosen"), ""),
            **_CLUSTER,
            "operated_net_revenue": _FIGURES["net_revenue"],
            "operated_unserved_share": _FIGURES["unserved_share"],
        },
        say("Each is chosen, with its contract, on the fitted days, and operated on the unseen."),
        in_terminal=True,
    )
    yield _table(
        w,
        say("The best of all {count:,} clusters", count=selection.possible)
        if selection.exact
        else say("The best found among {count:.3g} clusters", count=selection.possible),
        result.tenants.ranking(),
        {**_CLUSTER, **_NEEDS},
    )
    yield tenant_charts.candidates(result, w)
    yield tenant_charts.forecasts(result, w)
    yield tenant_charts.matched_curves(result, w)
    for how, title in (
        ("matched", say("Each mix of tenants, chosen by matching")),
        ("random", say("Each mix of tenants, as the mean of {n} at random", n=RANDOM_CLUSTERS)),
    ):
        yield _table(
            w,
            _daily(title, w),
            result.tenant_mixes,
            {
                "wind": (say("Wind farms"), "d"),
                "solar": (say("Solar farms"), "d"),
                f"{how}_matching_degree": _CLUSTER["matching_degree"],
                f"{how}_operated_net_revenue": _FIGURES["net_revenue"],
                f"{how}_operated_unserved_share": _FIGURES["unserved_share"],
                f"{how}_utilisation": (say("Utilisation, all leased"), PERCENT),
                f"{how}_unserved_share": (say("Unserved, all leased"), PERCENT),
            },
            say(
                "Operated on the unseen days, on the best of a few plain rules. The last two "
                "columns lease every request and know each day in advance. Random clusters ignore "
                "any limits."
            ),
        )
    yield tenant_charts.tenant_mixes(result, w)


def _foreseen(result: Sharing, w: Wording) -> Iterator[Block]:
    outcomes = {}
    for name, scheme in result.foreseen.items():
        outcomes[w.say("{scheme}: promised", scheme=LABELS[name])] = scheme.promised
        outcomes[w.say("{scheme}: ceiling", scheme=LABELS[name])] = scheme.backtest
    yield _mean_day(
        w,
        say("A mean day, with its calls known in advance"),
        outcomes,
        say(
            "The promise is the expectation over the scenarios; it leans high, as the contract was "
            "chosen to suit them. The ceiling is on the unseen days."
        ),
    )
    yield charts.service(result, w)
    yield charts.service_map(result, w)
    yield _table(
        w,
        _daily(say("With more or less oversold power"), w),
        result.sensitivity,
        {
            "factor": (say("Of the chosen"), ".0%"),
            "peak_oversold_mw": (say("Peak oversold, MW"), _POWER),
            "lease_revenue": _FIGURES["lease_revenue"],
            "penalty": _FIGURES["penalty"],
            "net_revenue": (say("Promised"), MONEY),
            "backtest_net_revenue": (say("Ceiling"), MONEY),
            "operated_net_revenue": (say("Operated"), MONEY),
        },
        say("No hour is contracted beyond its request."),
    )
    yield charts.sensitivity(result, w)
