"""What readers call the ledger's lines, the strategies and the services."""

_LINES = {
    "investment": "Investment",
    "operation": "Operation",
    "maintenance": "Maintenance",
    "replacement": "Cell replacement",
    "augmentation": "Augmentation",
    "failure": "Failures",
    "scrap": "Residual value less disposal",
    "losses": "Energy losses",
    "arbitrage": "Arbitrage",
    "reserve": "Reserve",
    "peak_regulation": "Peak regulation",
    "deep_regulation": "Deep regulation",
    "demand_charge": "Demand charge saved",
    "capacity_payment": "Capacity payments",
    "capacity_lease": "Capacity leasing",
    "site_share": "Site owner's share",
    "deferral": "Grid deferral",
    "fuel": "Fuel avoided",
    "emissions": "Emissions avoided",
    "tax": "Income tax",
    "vat": "VAT",
    "net": "Net cash flow",
}


def line_label(name: str) -> str:
    """A ledger line's English label, which `language.translate` knows."""
    return _LINES.get(name) or name.replace("_", " ").capitalize()
