"""The costs sheet: each item from its unit costs, and the register of assets."""

from typing import NamedTuple

import numpy as np

from costmodels import investment, replacement, scrap
from costmodels.tax import CREDIT_OFF_COST
from planner.appraisal.costs import RUNNING, WORKS, equipment_cost
from planner.appraisal.income_tax import Asset, book_value, depreciable_share
from planner.appraisal.vat import FREE_OF_VAT, rate_on
from planner.case.fields import LARGEST
from planner.case.site import PLANT_LABELS
from planner.case.units import rescale
from planner.reports.workbook.book import Book, Formula, Place, Sheet
from planner.reports.workbook.model import Model
from planner.text import Text, say

ITEMS = {
    "cells": say("Cells"),
    "plant": say("Other equipment"),
    "construction": say("Construction works"),
    "installation": say("Installation works"),
    "other": say("Other investment"),
    "labour": say("Labour"),
    "auxiliary_energy": say("Auxiliary energy"),
    "routine_maintenance": say("Routine maintenance"),
    "scheduled_maintenance": say("Scheduled maintenance"),
    "disposal": say("Disposal"),
    **{f"{n}_investment": say("{plant} plant", plant=label) for n, label in PLANT_LABELS.items()},
    **{f"{n}_maintenance": say("{plant} upkeep", plant=label) for n, label in PLANT_LABELS.items()},
}
EQUIPMENT = "({cells_quoted}/{cell_factor:first}+{plant_quoted})"  # What a share is of.
_UNIT_COSTS = ("fixed", "per_mw", "per_mwh", "share")
_EVERY, _QUOTED, _RATE, _NET, _VAT = range(5, 10)


class Entry(NamedTuple):
    """An asset in the register. Its cells are {key}_cost, {key}_bought and {key}_retired."""

    key: str
    label: Text
    cost: str
    asset: Asset
    resold: bool = True

    @property
    def depreciable_cost(self) -> str:
        less_credit = f"*(1-{CREDIT_OFF_COST}*credit_share)" * (self.asset.bought == 0)
        return f"{{{self.key}_cost}}{less_credit}"

    def for_tax(self, model: Model) -> Asset:
        share = 1.0 if self.asset.bought else depreciable_share(model.tax)
        return self.asset._replace(cost=self.asset.cost * share)


def depreciated(by_age: str, with_bonus: str | None) -> str:
    """The share of an asset's depreciable cost that the schedule's years of this age write down.

    `with_bonus` is 1 if those years take in the bonus and 0 if not, or None for later cells.
    """
    share = f"SUMIF({{Yearly inputs_year:all}},{by_age},{{schedule:all}})"
    if with_bonus is not None:
        share = f"(bonus_share*{with_bonus}+(1-bonus_share)*{share})"
    return f"(1-salvage_share)*{share}"


def register(model: Model) -> list[Entry]:
    costs, life = model.costs, model.appraisal.life
    retired = replacement.retirement_years(life.replaced)

    def asset(cost: np.ndarray, year: int, last: np.ndarray = retired[:, -1]) -> Asset:
        return Asset(np.atleast_1d(cost), year, last)

    works = "+".join(f"{{{name}_net}}" for name in WORKS)
    cost = np.sum([costs[name] for name in WORKS])
    entries = [
        Entry("asset_plant", ITEMS["plant"], "{plant_net}", asset(costs["plant"], 0)),
        Entry("asset_works", say("Works and other"), works, asset(cost, 0), resold=False),
        Entry(
            "asset_0", say("First cells"), "{cells_net}", asset(costs["cells"], 0, retired[:, 0])
        ),
    ]
    for name in model.plant_items("investment"):
        plant = asset(costs[name], 0)
        entries.append(Entry(f"asset_{name}", ITEMS[name], f"{{{name}_net}}", plant, resold=False))
    for year in (np.flatnonzero(model.new_mwh) + 1).tolist():
        key, label = f"asset_{year}", say("Cells bought in operating year {year}", year=year)
        paid = f"-SUMIF({{Cash flow_year:all}},{{{key}_bought}},{{{model.renewal}:all}})"
        batch = asset(costs[model.renewal][year - 1], year, retired[:, year])
        entries.append(Entry(key, label, paid, batch))
    return entries


def write_costs(book: Book, model: Model) -> None:
    sheet = Sheet(book, say("Costs"), [38, *[15] * 9])
    sheet.page.set_landscape()
    per_kw = book.units.costs_per_kw
    remark = say(
        "Each item is fixed + per MW × power + per MWh × energy + share × equipment, and cells "
        "follow the price of cells on the operation sheet. Unit costs are in {currency}, and "
        "amounts in {unit}.",
        currency=book.currency_name,
        unit=book.money_name,
    )
    sheet.title(say("Costs"), book.in_kw(remark, per_kw))
    by_size = [book.in_kw(each, per_kw) for each in (say("Per MW"), say("Per MWh"))]
    sheet.band(
        *(say("Item"), say("Fixed amount"), *by_size, say("Of equipment")),
        *(say("Every, years"), say("As quoted"), say("VAT rate"), say("Without VAT"), say("VAT")),
        style="head",
        right=range(1, 10),
    )
    sheet.band(say("Investment"))
    first = ("cells", "plant", *WORKS, *model.plant_items("investment"))
    amounts = np.array([_item(sheet, model, name) for name in first]).sum(axis=0)
    for column in range(_VAT + 1):
        sheet.put(column, None if column else say("Total"), "total")
    parts = {"quoted": _QUOTED, "net": _NET, "vat": _VAT}
    for (part, column), amount in zip(parts.items(), amounts, strict=True):
        total = Formula(f"SUM({{cells_{part}}}:{{{first[-1]}_{part}}})", amount)
        sheet.put(column, total, f"total {book.money_style}", f"investment_{part}")
    sheet.row += 1
    sheet.band(say("Running costs, at first-year prices"))
    for name in (*RUNNING, *model.plant_items("maintenance")):
        _item(sheet, model, name)
    sheet.band(say("End of life"))
    _item(sheet, model, "disposal")
    sheet.row += 1
    _write_register(sheet, model)


def _item(sheet: Sheet, model: Model, name: str) -> tuple[float, float, float]:
    """Write one item, and return it as quoted, without VAT, and its VAT."""
    sheet.put(0, ITEMS[name], "indent")
    of_plant = name.partition("_")[0] in model.spec.plants
    formula, quoted = (_plant_item if of_plant else _store_item)(sheet, model, name)
    return _amounts(sheet, model, name, formula, quoted)


def _unit_cost(sheet: Sheet, name: str, field: str, value: float) -> None:
    column, key, is_share = 1 + _UNIT_COSTS.index(field), f"{name}_{field}", field == "share"
    if field.startswith("per_") and sheet.book.units.costs_per_kw:
        sheet.put(column, rescale(value, -3), "input amount")
        sheet.put_twin(column, value, -3, key)
    else:
        sheet.put(column, value, "input percent" if is_share else "input amount", key)
    sheet.allow(column, 0, 1 if is_share else LARGEST)


def _plant_item(sheet: Sheet, model: Model, name: str) -> tuple[str, float]:
    """Write its unit costs, and return the formula and the value of its amount as quoted."""
    plant, _, kind = name.partition("_")
    cost, new_mw = (
        getattr(model.spec.plants[plant], kind),
        model.appraisal.designs.values[f"{plant}_mw"][0],
    )
    for field in ("fixed", "per_mw"):
        _unit_cost(sheet, name, field, getattr(cost, field))
    amount = f"({{{name}_fixed}}*({plant}_mw>0)+{{{name}_per_mw}}*{plant}_mw)"
    return sheet.book.in_money_unit(amount), cost.fixed * (new_mw > 0) + cost.per_mw * new_mw


def _store_item(sheet: Sheet, model: Model, name: str) -> tuple[str, float]:
    spec, book, designs = model.spec, sheet.book, model.appraisal.designs
    fields = {"cells": ("per_mwh",), "plant": ("fixed", "per_mw")}.get(name, _UNIT_COSTS)
    line = spec.scrap.disposal if name == "disposal" else getattr(spec.costs, name, None)
    for field in fields:
        _unit_cost(sheet, name, field, getattr(line or spec.costs.equipment, field))
    if name in RUNNING:
        sheet.put(_EVERY, getattr(spec.costs, name).every_years, "input whole", f"{name}_every")
        sheet.allow(_EVERY, 1, 60, whole=True)

    augmented = name == "disposal" and model.renewal == "augmentation"
    sizes = {
        "fixed": "",
        "per_mw": "*power_mw",
        "per_mwh": "*(energy_mwh+SUM({new_mwh:all}))" if augmented else "*energy_mwh",
    }
    formula = book.in_money_unit(
        "+".join(f"{{{name}_{f}}}{sizes[f]}" for f in fields if f in sizes)
    )
    if name == "cells":
        formula += "*{cell_factor:first}"
    if line is not None:
        formula += f"+{{{name}_share}}*{EQUIPMENT}"
    quoted = float(np.sum(model.quoted[name]))
    if name in RUNNING:
        equipment = equipment_cost(spec, designs)
        size = designs.power_mw, designs.energy_mwh
        quoted = investment.line_cost(getattr(spec.costs, name), *size, equipment)[0]
    if not designs.built[0]:
        formula, quoted = f"({formula})*(power_mw*energy_mwh>0)", 0.0
    return formula, quoted


def _amounts(
    sheet: Sheet, model: Model, name: str, formula: str, quoted: float
) -> tuple[float, float, float]:
    book = sheet.book
    rate, quoted = rate_on(model.tax, name), quoted / book.money_unit
    net = quoted / (1 + rate * model.tax.costs_include_vat)
    rate_name = "works_vat_rate" if name in WORKS else "vat_rate"
    without = f"{{{name}_quoted}}/(1+{{{name}_rate}}*costs_include_vat)"
    money = book.money_style
    sheet.put(_QUOTED, Formula(formula, quoted), money, f"{name}_quoted")
    charged = 0 if name in FREE_OF_VAT else Formula(rate_name, rate)
    sheet.put(_RATE, charged, "percent", f"{name}_rate")
    sheet.put(_NET, Formula(without, net), money, f"{name}_net")
    sheet.put(_VAT, Formula(f"{{{name}_net}}*{{{name}_rate}}", net * rate), money, f"{name}_vat")
    sheet.row += 1
    return quoted, net, net * rate


def _write_register(sheet: Sheet, model: Model) -> None:
    book, tax, years = sheet.book, model.tax, model.spec.finance.life_years
    sheet.band(
        *(say("Assets, without VAT"), say("Cost"), say("Bought in"), say("Retired in")),
        *(say("Book value then"), say("Resale value")),
        style="head",
        right=range(1, 6),
    )
    top, money = sheet.row, book.money_style
    for entry in register(model):
        key, label, formula, (costs, bought, retired), resold = entry
        cost, age = costs / book.money_unit, retired - bought
        left = (
            book_value(tax, model.spec.finance, entry.for_tax(model), age).item() / book.money_unit
        )
        resale = scrap.residual_value(cost, age, model.spec.scrap.depreciation_rate)[0]
        paid, held = f"{{{key}_cost}}", f"{{{key}_retired}}-{{{key}_bought}}"
        spent = depreciated(f'"<="&({held})', None if bought else "1")
        kept = f"{entry.depreciable_cost}*(1-{spent})"
        sold = Formula(f"{paid}*(1-resale_loss)^({held})", resale)
        sheet.put(0, label, "indent")
        sheet.put(1, Formula(formula, cost[0]), money, f"{key}_cost")
        sheet.put(2, bought, "run whole", f"{key}_bought")
        sheet.put(3, retired[0], "run whole", f"{key}_retired")
        sheet.put(4, Formula(kept, left), money)
        sheet.put(5, sold if resold and retired[0] == years else 0, money)
        sheet.row += 1
    sheet.hold(top, 2, 3)
    for key, column in (("retired", 3), ("book_value", 4), ("resale", 5)):
        book.mark(key, Place(sheet.name, top, column, (sheet.row - 1, column)))
    sheet.paragraph(
        say(
            "Assets are bought and retired at the end of an operating year; 0 is the investment. "
            "Only the equipment in place at the end is resold."
        ),
        "remark",
    )
