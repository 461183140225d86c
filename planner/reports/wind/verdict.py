"""The first page of a wind study."""

from collections.abc import Iterator

import pandas as pd

from planner.studies.wind.strategies import NAMES, WITHOUT_STORAGE
from planner.studies.wind.study import WindStudy
from planner.text import DailyMoney, say


def verdict(result: WindStudy) -> Iterator[str]:
    advice, currency = result.advice, result.case.spec.currency
    table = (result.strategies if result.replay is None else result.replay).set_index("code")
    action, gain = _action(result.best, advice["capacity_mwh"]), advice["gain_per_day"]
    if result.best in WITHOUT_STORAGE:
        yield say("{action}.", action=action)
    elif gain >= 0:
        yield say(
            "{action}: after its cost, storage adds {gain} a day.",
            action=action,
            gain=DailyMoney(gain, currency),
        )
    else:
        yield say(
            "{action}: with no storage it would earn {gap} a day more.",
            action=action,
            gap=DailyMoney(-gain, currency),
        )
    yield from _why(result, table)
    profit = table["profit_per_day"]
    yield say(
        "The farm's expected profit is {profit} a day.",
        profit=DailyMoney(advice["profit_per_day"], currency),
    )
    # A store of no size is the strategy without one, not a rival to it.
    distinct = table.index.isin(WITHOUT_STORAGE) | (table["capacity_mwh"] > 0)
    if len(rivals := profit[table["can_choose"] & distinct].drop(result.best)):
        yield say(
            'The next best, "{name}", earns {gap} a day less.',
            name=NAMES[str(rivals.idxmax())],
            gap=DailyMoney(advice["profit_per_day"] - rivals.max(), currency),
        )
    if advice["profit_per_day"] < 0:
        yield say("The farm loses money under every strategy that it can choose.")
    yield from _basis(result, table)
    if result.best_prices:
        priced = result.best_prices.strategies.set_index("code").loc[result.best_prices.best]
        yield say(
            "In the papers' model, a farm free to set its price under the cap would choose "
            '"{name}" at {price:,.6g} {currency}/MWh, and earn {profit} a day.',
            name=NAMES[result.best_prices.best],
            price=priced["price_per_mwh"],
            currency=currency,
            profit=DailyMoney(priced["profit_per_day"], currency),
        )


def _why(result: WindStudy, table: pd.DataFrame) -> Iterator[str]:
    """What keeps the store from being larger, or from being built."""
    alike = table.index.str.startswith("U") == result.best.startswith("U")
    stores = table[alike & ~table.index.isin([*WITHOUT_STORAGE, "TSP"])]
    limits = stores.get("limited_by", pd.Series("cost", stores.index))
    if result.best in WITHOUT_STORAGE:
        if (limits == "night_surplus").any():
            yield say("A store would pay, but a windy night has nothing to spare for it.")
        elif len(limits):
            yield say("Under this tariff, no store on offer saves what it costs.")
    elif result.advice["capacity_mwh"] <= result.inputs["mandate_mwh"]:
        yield say("That is the least that the mandate allows; more would not pay.")
    elif limits[result.best] == "night_surplus":
        yield say("A larger store would pay, but a windy night cannot fill it.")
    else:
        yield say("A larger store would cost more than it saves.")


def _basis(result: WindStudy, table: pd.DataFrame) -> Iterator[str]:
    if result.replay is None:
        yield say(
            "This rests on two-state wind: each night and daytime has full output or none. Real "
            "wind can reverse the advice, so give measured output in farm.output before investing."
        )
        return
    modelled = table.loc[result.model_best]
    yield say(
        "This comes from replaying farm.output. The papers' model, with two-state wind, says: "
        "{action}.",
        action=_action(result.model_best, modelled["model_capacity_mwh"]),
    )
    if result.model_best not in WITHOUT_STORAGE:
        gain = modelled["gain_at_model_capacity_per_day"]
        amount = DailyMoney(abs(gain), result.case.spec.currency)
        if gain < 0:
            yield say("On the series, that store loses {amount} a day.", amount=amount)
        else:
            yield say("On the series, that store adds {amount} a day.", amount=amount)


def _action(code: str, capacity_mwh: float) -> str:
    tariff = say("a flat tariff") if code.startswith("U") else say("time-of-use pricing")
    if code in WITHOUT_STORAGE:
        return say("Do without storage, under {tariff}", tariff=tariff)
    if code.endswith("S"):
        return say(
            "Own {size:,.5g} MWh of storage, under {tariff}", size=capacity_mwh, tariff=tariff
        )
    return say(
        "Lease {size:,.5g} MWh of {cells} on {contract}",
        size=capacity_mwh,
        cells=say("new cells") if code.startswith("n") else say("second-life cells"),
        contract=say("the capacity-only contract")
        if code.endswith("R")
        else say("the two-part contract"),
    )
