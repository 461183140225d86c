"""What readers call the ledger's lines, the strategies and the stages."""

from collections.abc import Mapping

from planner.text import say

_LINES = {
    "investment": say("Investment"),
    "operation": say("Operation"),
    "maintenance": say("Maintenance"),
    "replacement": say("Cell replacement"),
    "augmentation": say("Augmentation"),
    "failure": say("Failures"),
    "scrap": say("Residual value less disposal"),
    "losses": say("Energy losses"),
    "arbitrage": say("Arbitrage"),
    "reserve": say("Reserve"),
    "peak_regulation": say("Peak regulation"),
    "deep_regulation": say("Deep regulation"),
    "demand_charge": say("Demand charge saved"),
    "capacity_payment": say("Capacity payments"),
    "capacity_lease": say("Capacity leasing"),
    "site_owner_share": say("Site owner's share"),
    "grid_deferral": say("Grid deferral"),
    "fuel": say("Fuel avoided"),
    "emissions": say("Emissions avoided"),
    "vat": say("VAT"),
    "vat_surcharge": say("VAT surcharges"),
    "income_tax": say("Income tax"),
    "net": say("Net cash flow"),
}
STRATEGIES = {
    "fixed": say("Fixed windows"),
    "equal_capacity": say("Equal capacity"),
    "optimal": say("Optimal"),
}
# The planner's own names of stages, and the usual ones. Any other is shown as the user wrote it.
STAGES = {
    "construction": say("construction"),
    "operation": say("operation"),
    "trial": say("trial"),
    "stable": say("stable"),
    "decline": say("decline"),
}


def line_label(name: str) -> str:
    """A ledger line's English label, which `language.translate` knows."""
    return label_in(_LINES, name)


def label_in(labels: Mapping[str, str], name: str) -> str:
    return labels.get(name) or name.replace("_", " ").capitalize()
