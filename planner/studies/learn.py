"""Which learning curve fits this cost history?"""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from costmodels import learning_fit as fitting
from costmodels.learning_fit import CurveFit
from planner.appraisal.costs import cost_factor
from planner.case.costs import Learning
from planner.errors import Fault, InputError
from planner.readers.cost_history import FEWEST_YEARS, History, read_history
from planner.result import Result, plain
from planner.text import say, warn

_FACTORS = ("output", "research")
_COLLINEAR = 0.9**0.5  # A variance inflation of ten.
_RECENT_YEARS = 5
_MOST_GROWTH, _MOST_EXPONENT = 3.0, 5.0  # That [learning] accepts.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Learned(Result):
    """`learning` is the `[learning]` section for the `recommended` curve, and `block` its TOML."""

    one_factor: Mapping[str, Any]
    two_factor: Mapping[str, Any] | None
    recommended: str
    learning: Mapping[str, float]
    history: pd.DataFrame
    projection: pd.DataFrame
    read: History

    @property
    def block(self) -> str:
        lines = (f"{key} = {value!r}" for key, value in self.learning.items())
        return "\n".join(["[learning]", *lines]) + "\n"

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"fitted": self.history, "projection": self.projection}

    def _summary(self) -> Mapping[str, Any]:
        names = ("one_factor", "two_factor", "recommended", "learning", "block", "projection")
        read = {"observations": len(self.history), "columns": self.read.columns}
        return read | {name: getattr(self, name) for name in names}


def learn(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    growth: float | None = None,
    until: int | None = None,
) -> Learned:
    """Fit the one- and two-factor learning curves to a history, and project the better founded.

    `columns` names the heading of "year", "cost", "output" or "research". `growth` is the future
    yearly growth of cumulative output, by default that of the last five years.
    """
    if growth is not None and not (isinstance(growth, int | float) and 0 <= growth <= _MOST_GROWTH):
        raise InputError(
            say(
                "growth is {growth!r}; give a fraction from 0 to 3, such as 0.2 for 20%",
                growth=growth,
            )
        )
    read = read_history(Path(path), columns, sheet, decimal)
    last = int(read.years[-1])
    until = int(np.clip(2035, last + 5, last + 20)) if until is None else until
    if not hasattr(until, "__index__") or not last < until <= last + 60:
        raise InputError(
            say(
                "until is {until!r}; give a year from {first} to {last}",
                until=until,
                first=last + 1,
                last=last + 60,
            )
        )
    if not np.ptp(read.output):
        problem = say(
            "the cumulative output never grows, so no curve can be fitted; check the column"
        )
        raise InputError(Fault(problem, file=os.fspath(path)))

    notes = list(read.notes)
    one = fitting.bounded_fit(read.cost, read.output[:, None])
    history = pd.DataFrame({"year": read.years, "cost": read.cost, "output": read.output})
    if read.research is not None:
        history["research"] = read.research
    history["one_factor_cost"] = one.cost(read.output[:, None])
    two, two_factor = _two_factors(history, notes)
    # Research earns its place only where both exponents are clearly above zero.
    chosen = two if two is not None and (two.intervals[:, 0] > 1e-9).all() else one
    if two is not None and chosen is one:
        notes.append(
            say("The two exponents are not both clearly above zero, so one factor is used.")
        )
    notes += _fit_notes(one, chosen)

    rates = [_recent_growth(history, name) for name in _FACTORS[: len(chosen.exponents)]]
    if growth is None:
        notes.append(
            say(
                "The projection lets cumulative output go on growing by {rate:.1%} a year, as it "
                "lately did. Growth usually slows: set your own with --growth.",
                rate=rates[0],
            )
        )
    else:
        rates[0] = float(growth)
    section = _section(chosen.exponents, rates)
    notes.append(say("Set learning.base_year to the year for which your case quotes its costs."))
    return Learned(
        one_factor=_figures(one),
        two_factor=two_factor,
        recommended="one_factor" if chosen is one else "two_factor",
        learning={**({"base_year": last} if 1950 <= last <= 2200 else {}), **section},
        history=history,
        projection=_projection(read, chosen, rates, until),
        notes=tuple(notes),
        read=read,
    )


def _figures(fit: CurveFit) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    for name, exponent, ends in zip(_FACTORS, fit.exponents, fit.intervals, strict=False):
        rate = "learning_rate" if name == "output" else "research_learning_rate"
        known = not np.isnan(ends).any()
        with np.errstate(over="ignore"):  # Factors that are nearly one have endless intervals.
            figures |= {
                f"{name}_exponent": exponent,
                f"{name}_exponent_interval": ends if known else None,
                rate: fitting.learning_rate(exponent),
                f"{rate}_interval": fitting.learning_rate(ends) if known else None,
            }
    return plain(figures | {"r_squared": fit.r_squared})


def _two_factors(
    history: pd.DataFrame, notes: list[str]
) -> tuple[CurveFit | None, dict[str, Any] | None]:
    """The fit and its figures. Its costs are added to `history`."""
    if "research" not in history:
        notes.append(say("There is no two-factor curve: no column of research was found or named."))
        return None, None
    known = history.dropna()
    cost, factors = known["cost"].to_numpy(), known[list(_FACTORS)].to_numpy()
    if len(known) <= FEWEST_YEARS or not np.ptp(factors, axis=0).all():
        notes.append(say("There is no two-factor curve: it needs four years of growing research."))
        return None, None
    if blank := len(history) - len(known):
        notes.append(say("The two-factor curve leaves out {count} years of no data.", count=blank))
    correlation = fitting.correlation(factors)
    fit = fitting.bounded_fit(cost, factors)
    figures: dict[str, Any] = {
        "correlation": correlation,
        "collinear": abs(correlation) > _COLLINEAR,
    }
    if figures["collinear"]:
        notes.append(
            warn(
                "Output and research are collinear: their logarithms correlate at "
                "{correlation:.3f}, so the history cannot tell their effects apart.",
                correlation=correlation,
            )
        )
    if abs(correlation) > 1 - 1e-9:  # Any split fits as well as any other, so output takes it all.
        alone = fitting.bounded_fit(cost, factors[:, :1])
        exponents, intervals = np.append(alone.exponents, 0.0), np.full((2, 2), np.nan)
        fit = CurveFit(alone.scale, exponents, intervals, alone.r_squared, alone.residuals)
    elif ((free := fitting.free_fit(cost, factors)).exponents < -1e-9).any():
        figures["unbounded"] = _figures(free)
        notes.append(
            warn(
                "Left free, the exponents are {output:.3f} for output and {research:.3f} for "
                "research. One below zero would mean that learning raises the cost, so it is held "
                "at zero, and has no interval.",
                **dict(zip(_FACTORS, free.exponents, strict=True)),
            )
        )
    history.loc[known.index, "two_factor_cost"] = fit.cost(factors)
    return fit, _figures(fit) | figures


def _fit_notes(one: CurveFit, chosen: CurveFit) -> Iterator[str]:
    if not one.exponents[0]:
        yield warn("Cost does not fall as output grows: the exponent is held at zero.")
    elif chosen is one and one.intervals[0, 0] <= 0:
        yield warn("The interval includes zero: this history does not show any learning for sure.")
    if (chosen.exponents > _MOST_EXPONENT).any():
        yield warn("An exponent is above 5, which is not credible; the block has 5 in its place.")
    if (serial := fitting.serial_correlation(chosen)) > 2 / np.sqrt(len(chosen.residuals)):
        yield say(
            "Costs stay on one side of the curve for years on end (serial correlation "
            "{correlation:.2f}), so the true intervals are wider than those shown.",
            correlation=serial,
        )


def _recent_growth(history: pd.DataFrame, factor: str) -> float:
    years, totals = history[["year", factor]].dropna().to_numpy().T
    since = min(int(np.searchsorted(years, years[-1] - _RECENT_YEARS)), len(years) - 2)
    rate = (totals[-1] / totals[since]) ** (1 / (years[-1] - years[since])) - 1
    return min(round(float(rate), 4), _MOST_GROWTH)


def _section(exponents: np.ndarray, rates: list[float]) -> dict[str, float]:
    section = {}
    for name, exponent, rate in zip(_FACTORS, exponents, rates, strict=False):
        section[f"{name}_exponent"] = round(float(np.clip(exponent, 0, _MOST_EXPONENT)), 5)
        section[f"{name}_growth"] = rate
    return section


def _projection(read: History, fit: CurveFit, rates: list[float], until: int) -> pd.DataFrame:
    """From the last cost seen, by the very factor that a case with the block applies."""
    ahead = np.arange(until - read.years[-1] + 1)

    def costs(exponents: np.ndarray) -> np.ndarray:
        curve = Learning.model_validate(_section(exponents, rates))
        return read.cost[-1] * cost_factor(curve, ahead)

    ends = np.where(np.isnan(fit.intervals), fit.exponents[:, None], fit.intervals)
    return pd.DataFrame(
        {
            "year": read.years[-1] + ahead,
            "cost": costs(fit.exponents),
            "cost_low": costs(ends[:, 1]),
            "cost_high": costs(ends[:, 0]),
        }
    )
