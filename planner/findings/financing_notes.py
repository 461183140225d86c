"""What a reader must know about tax, the loan and the contracts."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from costmodels import indicators
from planner.appraisal.appraise import Appraisal
from planner.appraisal.equity import Equity
from planner.appraisal.income_tax import write_down
from planner.appraisal.revenues import bill_savings
from planner.case.finance import Loan, Tax
from planner.case.station import StationSpec
from planner.findings.statements import Statements
from planner.text import Money, say, warn

_NOTICEABLE = 0.5  # Any less would be shown as nothing.


def terms_notes(spec: StationSpec) -> Iterator[str]:
    """Notes that hold for every design of a case."""
    tax, terms = spec.tax, spec.contracts
    if tax is None:
        yield say("No tax given: every figure is before tax.")
    else:
        yield say("NPV, IRR and payback are after tax, with no loan. LCOS is before tax.")
        if spec.has_vat and not tax.given("prices_include_vat"):
            yield say("Prices are taken to be without VAT; if not, set tax.prices_include_vat.")
        if spec.has_vat and not tax.given("costs_include_vat"):
            yield say("Costs are taken to be without VAT; if not, set tax.costs_include_vat.")
        if tax.losses == "offset":
            yield say("Tax losses are worth their tax at once; that needs other profits to offset.")
    if spec.finance.construction_years and not spec.finance.spending:
        yield say(
            "The whole investment falls at year 0, before the construction years. For a "
            "feasibility study's timing, set finance.spending."
        )
    if lease := terms.capacity_lease:
        if lease.exclusive:
            yield say(
                "The tenant runs the leased share, and is taken to wear it as the station wears "
                "the rest. LCOS counts only the station's own discharge."
            )
        else:
            yield say(
                "The leased capacity is still cycled for the station's own income; if the tenant "
                "runs it, set contracts.capacity_lease.exclusive."
            )
        if terms.capacity_payment:
            yield say(
                "The capacity payment is earned on the leased share too; check that both contracts "
                "allow it."
            )


def financing_notes(appraisal: Appraisal, metrics: Mapping[str, Any]) -> Iterator[str]:
    """Notes on the first design of an appraisal."""
    spec = appraisal.station.spec
    if spec.tax:
        yield from _tax_notes(appraisal, spec.tax, metrics)
    if spec.loan and appraisal.equity:
        yield from _loan_notes(spec, spec.loan, appraisal.equity, metrics["equity_irr"])
        yield from _cover_notes(spec, metrics["min_dscr"], metrics["min_dscr_after_renewals"])
    yield from _contract_notes(appraisal)
    cash = Statements.of(appraisal).column("cash_plan", "cash")
    if years := _years(cash < -_NOTICEABLE, spec):
        yield warn(
            "Cash runs out even if no profit is paid out (operating years: {years}). It takes "
            "{amount} more of equity or loans, whose interest is not counted.",
            years=years,
            amount=Money(-float(cash.min()), spec.currency),
        )


def listed_rates(rates: list[float]) -> str:
    return ", ".join(f"{rate:.2%}" for rate in rates)


def misleads(irr: float | None, npv: float, discount_rate: float) -> bool:
    """Whether the IRR and the NPV give opposite answers, as a large last outflow can make them."""
    return irr is not None and abs(irr - discount_rate) > 1e-6 and (irr - discount_rate) * npv < 0


def _years(where: np.ndarray, spec: StationSpec) -> str:
    """The operating years in which something holds, from an array by t."""
    return ", ".join(map(str, np.flatnonzero(where[1 + spec.finance.construction_years :]) + 1))


def _tax_notes(appraisal: Appraisal, tax: Tax, metrics: Mapping[str, Any]) -> Iterator[str]:
    spec, ledger = appraisal.station.spec, appraisal.ledger

    def money(amount: float) -> Money:
        return Money(float(amount), spec.currency)

    if metrics["irr_before_tax"] is None:
        yield say("There is no IRR before tax: no discount rate makes that NPV zero.")
    elif len(rates := indicators.internal_rates(ledger.before_tax[0])) > 1:
        yield say("The cash flow before tax has several IRRs ({rates}).", rates=listed_rates(rates))
    if tax.income_rate and ledger.tax:
        losses = ledger.tax.losses
        if (unused := losses.expired[0].sum() + losses.carried[0, -1]) > _NOTICEABLE:
            yield say(
                "Tax losses of {amount} are never set against a profit.", amount=money(unused)
            )
        left = sum(
            a.cost[0] - write_down(tax, spec.finance, a)[0][0].sum() for a in ledger.assets()
        )
        scrap = ledger.lines["scrap"][0, -1]
        if not tax.include_disposals and max(left, abs(scrap)) > _NOTICEABLE:
            yield say(
                "Scrap of {scrap} is not taxed, and a book value of {book} is never deducted. Set "
                "tax.include_disposals to count both.",
                scrap=money(scrap),
                book=money(left),
            )
    if tax.credit_share and ledger.tax and tax.losses == "carry":
        credit, due = ledger.lines["tax_credit"][0].sum(), ledger.tax.due[0, ledger.start]
        if credit > due + _NOTICEABLE:
            yield say(
                "The tax credit of {amount} exceeds that year's tax, yet is received in full. That "
                "needs other profits, a refund, or its sale at face value.",
                amount=money(credit),
            )
    if vat := ledger.vat:
        yield say(
            "The investment includes {amount} of VAT, which is credited against later sales. The "
            "ledger shows VAT on its own line; every other line, and LCOS, is without it.",
            amount=money(vat.credit[0, ledger.start - 1]),
        )
        if (credit := vat.credit[0, -1]) > _NOTICEABLE:
            yield say(
                "A VAT credit of {amount} is left at the end, and lost.", amount=money(credit)
            )


def _loan_notes(spec: StationSpec, loan: Loan, equity: Equity, irr: float | None) -> Iterator[str]:
    cash, life, rate = equity.net[0], spec.finance.life_years, spec.finance.discount_rate
    rates = indicators.internal_rates(cash)
    if equity.stake[0] <= 0:
        yield say("There is no equity IRR: no equity is put in at the start.")
        yield say("Nor is there a return on equity.")
    elif not rates:
        yield say("There is no equity IRR: no discount rate makes the equity's NPV zero.")
    elif len(rates) > 1:
        yield say(
            "The equity's cash flow has several IRRs ({rates}). The one shown is next to the "
            "discount rate.",
            rates=listed_rates(rates),
        )
    if misleads(irr, npv := float(indicators.present_value(cash, rate)), rate):
        yield warn(
            "The equity IRR of {irr:.2%} misleads: at the discount rate, the equity's NPV is "
            "{npv}.",
            irr=irr,
            npv=Money(npv, spec.currency),
        )
    if np.isnan(equity.min_dscr[0]):
        yield say("There is no debt-service cover: nothing is borrowed.")
        return
    if not equity.deducted_interest[0].any():
        yield say("There is no interest cover: no interest is paid in operation.")
    if loan.years > life:
        yield warn(
            "The loan's {years} years outlast the life of {life}, so the last year repays all "
            "that is left, {amount}.",
            years=loan.years,
            life=life,
            amount=Money(float(equity.loan.principal[0, -1]), spec.currency),
        )
    short = equity.dscr[0] < 1
    if years := _years(short, spec):
        yield warn(
            "The operating result after tax does not cover the debt service (operating years: "
            "{years}).",
            years=years,
        )
    if years := _years((cash < -_NOTICEABLE) & (equity.dscr[0] >= 1), spec):
        yield warn(
            "Equity must be put in again while the loan runs (operating years: {years}). The cover "
            "does not show it, as it leaves out new cells, scrap and VAT.",
            years=years,
        )


def _cover_notes(spec: StationSpec, cover: float | None, after: float | None) -> Iterator[str]:
    if cover is not None and after is not None and after < cover - 0.005:
        yield (warn if after < (spec.limits.min_dscr or np.inf) else say)(
            "The lowest debt-service cover, {cover:.2f}, leaves out the cost of new cells. After "
            "it, the cover is {after:.2f}.",
            cover=cover,
            after=after,
        )


def _contract_notes(appraisal: Appraisal) -> Iterator[str]:
    spec, designs = appraisal.station.spec, appraisal.designs
    if owner := spec.contracts.site_owner:
        savings = bill_savings(appraisal.ledger.lines)[0]
        last = spec.finance.construction_years + (owner.last_year or spec.finance.life_years)
        if years := _years(savings[: last + 1] < -_NOTICEABLE, spec):
            yield say(
                "The site's owner bears no part of a negative saving (operating years: {years}).",
                years=years,
            )
    for name in ("capacity_payment", "capacity_lease"):
        paid = getattr(spec.contracts, name)
        on_power_alone = paid and paid.per_mw_year and not paid.duration_hours
        if on_power_alone and designs.energy_mwh[0] < designs.power_mw[0]:
            yield warn(
                "The station holds less than an hour of its power, yet is paid on all of it; if "
                "the contract asks for more, set {key}.",
                key=f"contracts.{name}.duration_hours",
            )
