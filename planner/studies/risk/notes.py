"""What a reader must know about the design that is held, and about the samples."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planner.appraisal.appraise import Appraisal
from planner.appraisal.limits import broken_limits
from planner.appraisal.station import Station
from planner.case.loader import Case
from planner.case.station import StationSpec
from planner.findings.foresight import foresight_of
from planner.findings.metrics import indicators_of
from planner.studies.risk.distributions import Uncertain
from planner.studies.risk.sampling import spread_goes_on_top
from planner.text import Money, say, warn


def design_notes(asked: Station, base: Appraisal) -> Iterator[str]:
    spec = asked.spec
    if spec.ranges():
        yield say("The design was optimised for the case's own values, and then held.")
        if not base.designs.builds_anything[0]:
            yield warn("The best design is to build nothing. Fix a size to see a station's risks.")
        elif base.npv[0] < 0:
            yield warn("No design pays, so the one held is the least bad.")
    elif spec.windows_are_open:
        yield say("No windows given: they are derived for each run, as evaluate derives them.")
    for key in broken_limits(base):
        yield warn("The design breaks {key}.", key=key)
    if (clock_npv := indicators_of(base).get("clock_npv")) is not None:
        yield warn(
            "Every NPV here is settled by windows. By the clock, the case's own is {npv}.",
            npv=Money(clock_npv, spec.currency),
        )
    if not base.planned.on_forecasts and (both := foresight_of(base)):
        yield warn(
            "Every NPV here assumes foresight. On forecasts, the case's own is {npv}; add "
            "[forecast] to see the risks of that.",
            npv=Money(float(both.forecast.npv[0]), spec.currency),
        )


def sample_notes(
    case: Case, inputs: list[Uncertain], drawn: pd.DataFrame, correlations: pd.DataFrame
) -> Iterator[str]:
    keys = [each.key for each in inputs]
    if len(correlations):
        yield say("Inputs are drawn independently, but for the correlations that the case gives.")
    elif len(inputs) > 1:
        yield say("The inputs are drawn independently.")
    if any(each.distribution == "walk" for each in inputs):
        yield say(
            "The spread wanders from the second year on; its figures here are for the mean factor "
            "over the years. Every other input holds for the whole life."
        )
    else:
        yield say("Each sampled value holds for the whole life.")
    if spread_goes_on_top(case, keys):
        yield say(
            "The spread's change in per cent applies on top of the sampled prices. Its figures "
            "here are that change applied to the case's own spread."
        )
    for row in correlations.itertuples():
        if abs(row.sampled - row.asked) > 0.05:
            yield warn(
                "The rank correlation of {first} and {second} is {sampled:+.2f}, not {asked:+.2f}: "
                "tied values, few samples or samples left out prevent more.",
                first=row.first,
                second=row.second,
                sampled=row.sampled,
                asked=row.asked,
            )
    for each in inputs:
        low, high = each.quantile(np.array([0.0, 1.0]))
        in_numbers = not case.spec_as(StationSpec).risk[each.key].is_a_change
        if (
            in_numbers
            and each.own is not None
            and not np.isclose(each.own, np.clip(each.own, low, high))
        ):
            yield warn(
                "{key} is {value:,.6g} in the case, but [risk] draws it from {low:,.6g} to "
                "{high:,.6g}, so no sample has the case's value.",
                key=each.key,
                value=each.own,
                low=float(low),
                high=float(high),
            )
        if each.cut >= 0.001:
            yield (warn if each.cut >= 0.05 else say)(
                "{share:.1%} of the distribution of {key} lies outside its valid range, and is "
                "cut off.",
                share=each.cut,
                key=each.key,
            )
    if missing := int(drawn.filter(["irr", "equity_irr"]).isna().any(axis=1).sum()):
        yield say(
            "{count:,} samples have no IRR. They rank lowest where they lose money and highest "
            "where they gain; a percentile that falls among them is undefined.",
            count=missing,
        )
    if drawn["npv"].nunique() == 1:
        yield warn("No input in [risk] moves the NPV of this case.")
    if len(drawn) < 200:
        yield warn("{count} samples are too few to show the tails; use 1,000.", count=len(drawn))
