"""The assumptions sheet: inputs that are live, and those that need a new run."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from planner.case.costs import Cost
from planner.case.fields import LARGEST
from planner.case.own_lines import OwnLine
from planner.case.schema import assumptions
from planner.case.site import PLANT_LABELS
from planner.case.units import rescale
from planner.reports.render.assumptions import written
from planner.reports.render.language import translate
from planner.reports.workbook.book import Book, Formula, Sheet
from planner.reports.workbook.model import Model
from planner.text import Text, say

_WIDTHS: list[float] = [46, 22, 14, 50, 26]
_ON_COSTS_SHEET = (
    "costs.",
    "scrap.disposal.",
    *(f"{name}.{kind}." for name in PLANT_LABELS for kind in ("investment", "maintenance")),
)
# For each kind of input: its style, its bounds, and whether it is a whole number.
_KINDS = {
    "share": ("percent", 0, 1, False),
    "growth": ("percent", -0.99, 0.99, False),
    "years": ("whole", 1, 60, True),
    "years or none": ("whole", 0, 60, True),
    "flag": ("whole", 0, 1, True),
    "price": ("ratio", 0, LARGEST, False),
    "hours": ("ratio", 0, 8760, False),
}


class Input(NamedTuple):
    name: str  # Of its cell.
    label: Text
    key: str
    value: Any
    kind: str
    unit: str = ""
    live: bool = True


def write_assumptions(book: Book, model: Model) -> None:
    sheet = Sheet(book, say("Assumptions"), _WIDTHS)
    sheet.title(
        say("Assumptions"),
        say(
            "Change the yellow cells, here and on the next two sheets, and the whole model "
            "follows. The design and its operation stay as they were run."
        ),
    )
    in_force = {each.key: each for each in assumptions(model.spec)}
    examples = model.appraisal.station.case.example_values
    headings = (
        say("Inputs to the formulas"),
        say("Value"),
        say("Unit"),
        say("Key in the case file"),
        say("Source"),
    )
    sheet.band(*headings, style="head", right=range(1, 2))
    for title, inputs in _groups(book, model):
        sheet.band(title)
        for each in inputs:
            known = in_force.pop(each.key, None)
            source = say("not in the case")
            if known:
                source = say("default") if known.is_default else say("given")
                source = say("Example value") if each.key in examples else source
            _write_input(sheet, each, source if each.live else say("needs a new run"))

    sheet.row += 1
    about = say("Meaning"), say("Source")
    title = say("Inputs that need a new run")
    sheet.band(title, say("Value"), None, *about, style="head", right=range(1, 2))
    first = sheet.row
    by_year = [f"{line.key}.by_year" for line in model.spec.own_lines if line.terms.by_year]
    by_year += ["contracts.site_owner.share"] + ["finance.spending"] * bool(
        model.spec.finance.spending
    )
    by_year += ["tax.schedule"] * isinstance(model.tax.schedule, tuple)
    for key, other in in_force.items():
        if key.startswith(_ON_COSTS_SHEET) or key in (
            "tax",
            "loan",
            "format",
            "kind",
            "author",
            *by_year,
        ):
            continue  # These are live, or say nothing of the station.
        if other.value is None:
            continue
        exponent = book.units.exponent(key)
        given = rescale(other.value, exponent)
        value = written(given, book.lang)
        meaning = book.in_kw(translate(other.description, book.lang), exponent)
        sheet.put(0, book.units.spelled(key), "indent")
        sheet.put(1, given if type(given) in (int, float) else value, "run right wrap")
        sheet.put(3, meaning, "remark wrap")
        source = say("default; needs a new run") if other.is_default else say("needs a new run")
        sheet.put(4, source, "remark")
        sheet.fit((value, _WIDTHS[1] - 2), (meaning, _WIDTHS[3]))
        sheet.row += 1
    sheet.hold(first, 1, 1)


def _write_input(sheet: Sheet, each: Input, source: Text) -> None:
    style, low, high, whole = _KINDS[each.kind]
    units = {"flag": say("1 yes, 0 no"), "years": say("years"), "years or none": say("years")}
    book = sheet.book
    exponent = book.units.exponent(each.key)
    value = rescale(each.value, exponent)
    style = "factor" if exponent and 0 < value < 1 else style
    sheet.put(0, book.in_kw(each.label, exponent), "indent")
    sheet.put(1, value, f"{style} {'input' if each.live else 'run'}")
    sheet.name_cell(each.name, sheet.put_twin(1, each.value, exponent) if exponent else 1)
    sheet.put(2, book.in_kw(each.unit, exponent) or units.get(each.kind), "remark indent")
    sheet.put(3, book.units.spelled(each.key), "remark")
    sheet.put(4, source, "remark")
    if each.live:
        sheet.allow(1, low, high, whole)
    sheet.row += 1
    if not each.live:
        sheet.hold(sheet.row - 1, 1, 1)


def _groups(book: Book, model: Model) -> Iterator[tuple[str, list[Input]]]:
    yield say("Finance"), list(_finance(model))
    funds = model.spec.finance.working_capital
    yield (
        say("Working capital"),
        list(_amounts(book, funds, "working_capital", "finance.working_capital")),
    )
    yield say("Income tax"), list(_income_tax(model))
    yield say("VAT"), list(_vat(model))
    yield say("Loan"), list(_loan(model))
    if contracts := list(_contracts(book, model)):
        yield say("Contracts and benefits"), contracts
    for line in model.spec.own_lines:
        yield line.terms.name, list(_own_line(book, model, line))
    yield say("Design and life"), list(_design(model))


def _of(section: Any, prefix: str, *rows: tuple[str, Text, str, str]) -> Iterator[Input]:
    """Inputs that are a section's fields as they stand."""
    for name, label, field, kind in rows:
        yield Input(name, label, f"{prefix}.{field}", getattr(section, field), kind)


def _amounts(book: Book, cost: Cost, name: str, key: str) -> Iterator[Input]:
    for field, label, unit in (
        ("fixed", say("Fixed amount"), ""),
        ("per_mw", say("Per MW"), "/MW"),
        ("per_mwh", say("Per MWh"), "/MWh"),
        ("per_mwh_discharged", say("Per MWh discharged"), "/MWh"),
    ):
        if (value := getattr(cost, field, None)) is not None:
            unit = book.currency_name + unit
            yield Input(f"{name}_{field}", label, f"{key}.{field}", value, "price", unit)
    yield Input(f"{name}_share", say("Of equipment"), f"{key}.share", cost.share, "share")


def _own_line(book: Book, model: Model, line: OwnLine) -> Iterator[Input]:
    yield from _amounts(book, line.terms, line.symbol, line.key)
    timing = [
        ("first_year", say("First operating year"), "years"),
        ("last_year", say("Last operating year"), "years"),
        ("growth", say("Yearly growth"), "growth"),
    ]
    rows = [*([] if line.terms.by_year else timing), ("vat_rate", say("VAT rate"), "share")]
    last_year = line.terms.last_year or model.spec.finance.life_years
    yield from _of(
        line.terms.model_copy(update={"last_year": last_year}),
        line.key,
        *((f"{line.symbol}_{field}", label, field, kind) for field, label, kind in rows),
    )


def _finance(model: Model) -> Iterator[Input]:
    spec = model.spec
    yield from _of(
        spec.finance,
        "finance",
        ("discount_rate", say("Discount rate"), "discount_rate", "share"),
        ("inflation", say("Growth of running costs"), "inflation", "growth"),
    )
    yield from _of(
        spec.tariff, "tariff", ("escalation", say("Growth of prices"), "escalation", "growth")
    )
    rate = 1.0 if spec.scrap.depreciation_rate is None else spec.scrap.depreciation_rate
    label = say("Yearly loss of resale value")
    yield Input("resale_loss", label, "scrap.depreciation_rate", rate, "share")


def _income_tax(model: Model) -> Iterator[Input]:
    tax = model.tax
    period = tax.depreciation_years or model.spec.finance.life_years
    straight = [("depreciation_years", say("Depreciation period"), "depreciation_years", "years")]
    yield from _of(
        tax.model_copy(update={"depreciation_years": period, "losses": tax.losses == "offset"}),
        "tax",
        ("tax_rate", say("Income tax rate"), "income_rate", "share"),
        *([] if tax.schedule else straight),
        ("bonus_share", say("Share written off in the first year"), "bonus_share", "share"),
        ("credit_share", say("Investment tax credit"), "credit_share", "share"),
        ("offset_losses", say("Losses are offset at once"), "losses", "flag"),
        ("salvage_share", say("Share not depreciated"), "salvage_share", "share"),
        ("loss_carry_years", say("Losses carried for"), "loss_carry_years", "years or none"),
        ("exempt_years", say("Holiday: exempt"), "exempt_years", "years or none"),
        ("half_rate_years", say("Holiday: half rate"), "half_rate_years", "years or none"),
        ("include_disposals", say("Disposals count for tax"), "include_disposals", "flag"),
    )


def _vat(model: Model) -> Iterator[Input]:
    tax = model.tax
    works = Formula("vat_rate", tax.vat_rate) if tax.works_vat_rate is None else tax.works_vat_rate
    yield from _of(
        tax.model_copy(update={"works_vat_rate": works}),
        "tax",
        ("vat_rate", say("VAT rate"), "vat_rate", "share"),
        ("works_vat_rate", say("VAT rate on works"), "works_vat_rate", "share"),
        ("surcharge_rate", say("Surcharges on the VAT paid"), "vat_surcharge_rate", "share"),
        ("prices_include_vat", say("Prices are quoted with VAT"), "prices_include_vat", "flag"),
        ("costs_include_vat", say("Costs are quoted with VAT"), "costs_include_vat", "flag"),
    )


def _loan(model: Model) -> Iterator[Input]:
    loan, capitalised = model.loan, say("Construction interest is added to the loan")
    yield from _of(
        loan,
        "loan",
        ("loan_share", say("Share of the investment borrowed"), "share", "share"),
        ("loan_rate", say("Interest rate"), "rate", "share"),
        ("loan_years", say("Term, with the grace period"), "years", "years"),
        ("grace_years", say("Grace period"), "grace_years", "years or none"),
        ("capitalise_interest", capitalised, "capitalise_interest", "flag"),
    )
    label = say("Equal payments, not equal principal")
    yield Input("annuity", label, "loan.repayment", loan.repayment == "annuity", "flag")


def _contracts(book: Book, model: Model) -> Iterator[Input]:
    terms, life, currency = model.spec.contracts, model.spec.finance.life_years, book.currency_name
    if owner := terms.site_owner:
        key, label = "contracts.site_owner", say("Site owner: share of savings")
        if not isinstance(owner.share, tuple):
            yield Input("owner_share", label, f"{key}.share", owner.share, "share")
        label = say("Site owner: last operating year")
        yield Input("owner_last_year", label, f"{key}.last_year", owner.last_year or life, "years")
    for name, of, paid in (
        ("payment", say("Capacity payments"), terms.capacity_payment),
        ("lease", say("Capacity leasing"), terms.capacity_lease),
    ):
        if paid is None:
            continue
        free = not getattr(paid, "exclusive", False)  # A tenant's share changes the operation.
        last_year = paid.last_year or life
        rows = [
            ("per_mw_year", say("{of}: yearly fee on power", of=of), "price", f"{currency}/MW"),
            ("per_mwh_year", say("{of}: yearly fee on energy", of=of), "price", f"{currency}/MWh"),
            ("duration_hours", say("{of}: duration asked for", of=of), "hours", "h"),
            ("last_year", say("{of}: last operating year", of=of), "years", ""),
            ("share", say("{of}: share leased", of=of), "share", ""),
            ("tested", say("{of}: on the energy that it can deliver", of=of), "flag", ""),
        ]
        values = dict(paid) | {"last_year": last_year, "duration_hours": paid.duration_hours or 0}
        for field, label, kind, unit in rows:
            if field in values:
                key, live = f"contracts.capacity_{name}.{field}", free or bool(unit)
                yield Input(f"{name}_{field}", label, key, values[field], kind, unit, live)
    if deferral := model.spec.deferral:
        label, cost = say("Cost of the network deferred"), deferral.cost_per_mw
        yield Input("network_cost", label, "deferral.cost_per_mw", cost, "price", f"{currency}/MW")
        label = say("Years deferred")
        yield Input("years_deferred", label, "deferral.years", deferral.years, "years", live=False)


def _design(model: Model) -> Iterator[Input]:
    designs = model.appraisal.designs
    sizes = {"power_mw": designs.power_mw[0], "energy_mwh": designs.energy_mwh[0]}
    for each in (
        *_of(
            model.spec.battery.model_copy(update=sizes),
            "battery",
            ("power_mw", say("Power"), "power_mw", "price"),
            ("energy_mwh", say("Energy"), "energy_mwh", "price"),
        ),
        *_of(
            model.spec.finance,
            "finance",
            ("life_years", say("Operating life"), "life_years", "years"),
        ),
    ):
        unit = {"power_mw": "MW", "energy_mwh": "MWh"}.get(each.name, "")
        yield each._replace(unit=unit, live=False)
    for name in model.spec.plants:
        label, new_mw = (
            say("{plant} plant", plant=PLANT_LABELS[name]),
            designs.values[f"{name}_mw"][0],
        )
        yield Input(f"{name}_mw", label, f"{name}.new_mw", new_mw, "price", "MW", live=False)
