"""The tables of one appraised design."""

import numpy as np
import pandas as pd

from algorithms.dispatch import inputs as at
from costmodels import indicators, stages
from planner.appraisal.appraise import Appraisal
from planner.appraisal.life import own_shares
from planner.appraisal.site import scales_of


def cashflow_table(appraisal: Appraisal) -> pd.DataFrame:
    spec, ledger = appraisal.station.spec, appraisal.ledger
    lives = [(each.name, each.years) for each in spec.stages]
    names, lengths = zip(
        ("construction", 1 + spec.finance.construction_years),
        *(lives or [("operation", spec.finance.life_years)]),
        strict=True,
    )
    return pd.DataFrame(
        {
            "year": np.arange(sum(lengths)),
            "stage": stages.by_year(names, lengths),
            **{name: line[0] for name, line in ledger.lines.items()},
            "net": ledger.net[0],
        }
    )


def stage_table(cashflow: pd.DataFrame, discount_rate: float) -> pd.DataFrame:
    discounted = cashflow["net"] * indicators.discount_factors(discount_rate, len(cashflow))
    run = (cashflow["stage"] != cashflow["stage"].shift()).cumsum()
    return (
        cashflow.assign(discounted=discounted)
        .groupby(run.to_numpy())
        .agg(
            stage=("stage", "first"),
            first_year=("year", "min"),
            last_year=("year", "max"),
            present_value=("discounted", "sum"),
        )
        .reset_index(drop=True)
    )


def operation_table(appraisal: Appraisal) -> pd.DataFrame:
    station, life = appraisal.station, appraisal.life
    spec, daily = station.spec, {name: values[0] for name, values in life.daily.items()}
    days = spec.site.operating_days
    energy_mwh = appraisal.designs.energy_mwh[0]
    usable_mwh = energy_mwh * own_shares(spec) * life.health[0] * spec.battery.depth_of_discharge
    drawn_mwh = daily["discharged_mwh"] * days / np.sqrt(life.round_trip[0])
    table = pd.DataFrame(
        {
            "year": np.arange(1, spec.finance.life_years + 1),
            "health": life.health[0],
            "end_health": life.end_health[0],
            "efficiency": life.round_trip[0],
            "charged_mwh": daily["charged_mwh"] * days,
            "discharged_mwh": daily["discharged_mwh"] * days,
            "cycles": drawn_mwh / np.where(usable_mwh > 0, usable_mwh, np.inf),
            "reserve_called_mwh": daily["reserve_called_mwh"] * station.reserve_days,
            "utilisation": daily["utilisation"],
            "replaced": life.replaced[0],
        }
    )
    if spec.regulation:
        table["regulation_called_mwh"] = daily["regulation_called_mwh"] * days
    if spec.ageing.renewal == "augment":
        table["added_mwh"] = life.added[0] * energy_mwh
    if station.timeline.load_mw is not None:
        table["peak_reduction_mw"] = daily["peak_cut_mw"]
    return table


def dispatch_table(appraisal: Appraisal) -> pd.DataFrame:
    timeline, trace = appraisal.station.timeline, appraisal.first_year_trace()
    table = pd.DataFrame({"time": timeline.times})
    if timeline.load_mw is not None:
        table["load_mw"] = timeline.load_mw.ravel()
    table["price_per_mwh"] = timeline.prices[0].per_mwh.ravel()
    table["charge_mw"] = np.maximum(-trace[at.NET], 0.0) + 0.0
    table["discharge_mw"] = np.maximum(trace[at.NET], 0.0) + 0.0
    table["reserve_mw"] = trace[at.OFFERED]
    if appraisal.station.spec.regulation:
        table["regulation_up_mw"], table["regulation_down_mw"] = trace[at.UP], trace[at.DOWN]
    table["stored_mwh"] = trace[at.STORED]
    if timeline.disturbance_mw is not None:
        offering = trace[at.OFFERED] > 0
        table["disturbance_mw"] = timeline.disturbance_mw.ravel()
        table["followed_mw"] = np.where(offering, trace[at.FOLLOWED], 0.0)
        table["recovery_mw"] = np.where(offering, 0.0, trace[at.FOLLOWED])
    flows = appraisal.first_year_flows(0)
    table["grid_mw"] = flows.after_mw.ravel() + 0.0
    if appraisal.station.spec.plants:
        table["output_mw"], table["curtailed_mw"] = (
            flows.output_mw.ravel(),
            flows.curtailed_mw.ravel(),
        )
    if (prices := timeline.prices[0]).export_per_mwh is not prices.per_mwh:
        table["export_price_per_mwh"] = prices.export_per_mwh.ravel()
    if forecasts := appraisal.station.forecasts():
        scales = scales_of(appraisal.station.spec, appraisal.designs.values, 1)[0]
        table = table.assign(**forecasts.columns(scales))
    return table


def operations_table(appraisal: Appraisal) -> pd.DataFrame:
    """Work by service over the first year's data. An operation is an unbroken run one way."""
    trace, hours = appraisal.first_year_trace(), appraisal.station.timeline.step_minutes / 60
    scheduled, offering = trace[at.NET] - trace[at.FOLLOWED], trace[at.OFFERED] > 0
    flows = {
        "valley_filling": np.minimum(scheduled, 0.0),
        "peak_clipping": np.maximum(scheduled, 0.0),
        "disturbance": np.where(offering, trace[at.FOLLOWED], 0.0),
        "recovery": np.where(offering, 0.0, trace[at.FOLLOWED]),
    }
    return pd.DataFrame(
        {
            "service": service,
            "operations": np.count_nonzero((np.diff(np.sign(flow), prepend=0) != 0) & (flow != 0)),
            "intervals": np.count_nonzero(flow),
            "energy_mwh": np.abs(flow).sum() * hours,
        }
        for service, flow in flows.items()
    )
