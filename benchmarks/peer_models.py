"""The same work in each peer."""

import logging
import warnings
from collections.abc import Callable
from typing import Any

import pandas as pd
import pypsa
from PySAM import Battery, BatteryTools, Cashloan, Utilityrate5

from benchmarks.year import (
    COST_PER_MW,
    COST_PER_MWH,
    DISCOUNT_RATE,
    LIFE_YEARS,
    ROUND_TRIP,
    SOLAR_COST_PER_MW,
)


def pysam_life(year: pd.DataFrame, power_mw: float, energy_mwh: float) -> Callable[[], float]:
    """Set up SAM's peak shaving, and return the run of its life, bills and cash flow."""
    name = "StandaloneBatteryCommercial"
    battery = Battery.default(name)
    bills, cash = Utilityrate5.from_existing(battery, name), Cashloan.from_existing(battery, name)
    battery.value("analysis_period", LIFE_YEARS)
    battery.value("load", (1000 * year["load_mw"]).tolist())
    battery.value("batt_dispatch_choice", 0)
    BatteryTools.battery_model_sizing(battery, 1000 * power_mw, 1000 * energy_mwh, 500)
    bills.value("ur_metering_option", 2)
    bills.value("ur_en_ts_buy_rate", 1)
    bills.value("ur_ts_buy_rate", (year["price_per_mwh"] / 1000).tolist())

    def run() -> float:
        for module in (battery, bills, cash):
            module.execute()
        assert len(battery.Outputs.batt_power) == LIFE_YEARS * len(year)
        assert max(battery.Outputs.batt_power) > 0
        return cash.Outputs.npv

    return run


def pypsa_size(year: pd.DataFrame) -> tuple[dict[str, float], float]:
    """The best sizes for one ageless year, by key, and their NPV if every year were the same.

    Solar is sized too if the year has its output.
    """
    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    hours, one_way = 8760 / len(year), ROUND_TRIP**0.5
    annuity = (1 - (1 + DISCOUNT_RATE) ** -LIFE_YEARS) / DISCOUNT_RATE

    def one_rating(network: Any, snapshots: Any) -> None:
        rating = network.model["Link-p_nom"]
        charge, discharge = (rating.sel(name=name, drop=True) for name in ("charge", "discharge"))
        network.model.add_constraints(charge == one_way * discharge)

    with warnings.catch_warnings(action="ignore"):
        network = pypsa.Network()
        network.set_snapshots(year.index)
        network.snapshot_weightings = network.snapshot_weightings * hours
        network.add("Bus", ["site", "cells"])
        network.add("Load", "load", bus="site", p_set=year["load_mw"])
        network.add("Generator", "grid", bus="site", p_nom=1e3, marginal_cost=year["price_per_mwh"])
        store_cost, link_cost = COST_PER_MWH / annuity, COST_PER_MW / annuity
        network.add("Store", "cells", bus="cells", e_nom_extendable=True, capital_cost=store_cost)
        link = {"efficiency": one_way, "p_nom_extendable": True}
        network.add("Link", "charge", bus0="site", bus1="cells", capital_cost=link_cost, **link)
        network.add("Link", "discharge", bus0="cells", bus1="site", **link)
        if "output_mw" in year:
            sun = {"p_max_pu": year["output_mw"], "capital_cost": SOLAR_COST_PER_MW / annuity}
            network.add("Generator", "solar", bus="site", p_nom_extendable=True, **sun)
            export = {"p_min_pu": -1, "p_max_pu": 0, "marginal_cost": year["export_price_per_mwh"]}
            network.add("Generator", "export", bus="site", p_nom=1e3, **export)
        network.optimize(extra_functionality=one_rating, progress=False, output_flag=False)
    bill = hours * float(year["load_mw"] @ year["price_per_mwh"])
    sizes = {
        "battery.power_mw": network.links.p_nom_opt["charge"],
        "battery.energy_mwh": network.stores.e_nom_opt["cells"],
    }
    if "output_mw" in year:
        sizes["solar.new_mw"] = network.generators.p_nom_opt["solar"]
    return sizes, (bill - network.objective) * annuity
