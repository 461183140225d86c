"""The one table of ledger lines. The ledger, the reports and the workbook all read it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from planner.text import say


@dataclass(frozen=True)
class Line:
    """What a line is. Its amount comes from `appraisal/revenues.py` or `appraisal/costs.py`.

    `index` is what it grows with: `tariff.escalation`, `finance.inflation`, or neither.
    `vat` says that it is a sale or a purchase at the standard rate, quoted as prices are; that
    its `items` each have a rate of their own; or that it bears none.
    """

    name: str
    label: str  # Made with `say`, unless it is the user's own.
    group: Literal["dispatch", "contract", "benefit", "upkeep", "levy", "capital", "funds", "tax"]
    index: Literal["prices", "costs", "none"]
    vat: Literal["output", "input", "items", "none"]
    saves_bill: bool = False  # It changes the site's bill, so a site owner takes a share of it.
    items: tuple[str, ...] = ()  # The items of cost that it adds up.
    price_key: str = ""  # The input that the tornado moves for it, unless it lists its own.

    @property
    def is_operating(self) -> bool:
        """Whether it counts in the operating result."""
        return self.group not in ("capital", "funds", "tax")

    @property
    def is_plant_cost(self) -> bool:
        """Whether it counts in the levelised cost."""
        return self.group in ("capital", "upkeep")

    @property
    def is_quoted_as_prices(self) -> bool:
        return self.vat in ("output", "input")


_OPERATION = ("labour", "auxiliary_energy")
_MAINTENANCE = (
    "routine_maintenance",
    "scheduled_maintenance",
    "solar_maintenance",
    "wind_maintenance",
)
_SCRAP = ("disposal", "residual_value")

# In the order of the workbook's cash flow.
_TABLE = (
    Line("arbitrage", say("Arbitrage"), "dispatch", "prices", "output", saves_bill=True),
    Line("losses", say("Energy losses"), "dispatch", "prices", "output", saves_bill=True),
    Line("network_fees", say("Network fees"), "dispatch", "prices", "output", saves_bill=True),
    Line("generation", say("Output of new plants"), "dispatch", "prices", "output"),
    Line("reserve", say("Reserve"), "dispatch", "prices", "output"),
    Line("regulation", say("Frequency regulation"), "dispatch", "prices", "output"),
    Line("peak_regulation", say("Peak regulation"), "dispatch", "prices", "output"),
    Line("deep_regulation", say("Deep regulation"), "dispatch", "prices", "output"),
    Line("demand_charge", say("Demand charge saved"), "dispatch", "prices", "output", True),
    Line("capacity_payment", say("Capacity payments"), "contract", "none", "output"),
    Line("capacity_lease", say("Capacity leasing"), "contract", "none", "output"),
    Line("site_owner_share", say("Site owner's share"), "contract", "none", "input"),
    Line("grid_deferral", say("Grid deferral"), "benefit", "none", "none"),
    Line("fuel", say("Fuel avoided"), "benefit", "costs", "none", price_key="avoided.fuel_per_mwh"),
    Line("emissions", say("Emissions avoided"), "benefit", "costs", "none"),
    Line("operation", say("Operation"), "upkeep", "costs", "items", items=_OPERATION),
    Line("maintenance", say("Maintenance"), "upkeep", "costs", "items", items=_MAINTENANCE),
    Line("failure", say("Failures"), "upkeep", "costs", "none"),
    Line("vat_surcharge", say("VAT surcharges"), "levy", "none", "none"),
    Line("investment", say("Investment"), "capital", "none", "items"),
    Line("replacement", say("Cell replacement"), "capital", "none", "items"),
    Line("augmentation", say("Augmentation"), "capital", "none", "items"),
    Line("scrap", say("Residual value less disposal"), "capital", "none", "items", items=_SCRAP),
    Line("working_capital", say("Working capital"), "funds", "none", "none"),
    Line("vat", say("VAT"), "tax", "none", "none"),
    Line("income_tax", say("Income tax"), "tax", "none", "none"),
    Line("tax_credit", say("Investment tax credit"), "tax", "none", "none"),
)
LINES = {each.name: each for each in _TABLE}


def line_of(name: str) -> Line:
    """The row of a line, or of the line that holds this item of cost."""
    row = LINES.get(name) or next((each for each in LINES.values() if name in each.items), None)
    if row is None:
        raise LookupError(f"the ledger line {name} has no row in {__name__}")
    return row


def named(names: Iterable[str], own: Mapping[str, Line] | None = None, **wanted: Any) -> list[str]:
    """Those of these lines whose rows have the wanted values, such as `saves_bill=True`.

    `own` holds the rows of a case's own lines.
    """
    rows = (own[name] if own and name in own else line_of(name) for name in names)
    return [row.name for row in rows if all(getattr(row, k) == v for k, v in wanted.items())]
