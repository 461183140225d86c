"""Which days are holidays, and where the local clock's hours fall in a case's intervals."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from planner.appraisal.align import Aligned, averaged
from planner.case.site import parse_run
from planner.case.tariff import Hours, Period
from planner.days import DAY_CLASSES, DAY_MINUTES, class_of

Holidays = str | tuple[str, ...] | None


def days_off(days: np.ndarray, holidays: Holidays) -> tuple[np.ndarray, np.ndarray]:
    """Whether each day is a holiday, and whether it counts as a weekend day."""
    listed, worked = [], []
    if isinstance(holidays, str):
        from holidays import country_holidays

        country, _, region = holidays.partition("-")
        years = range(days[0].item().year, days[-1].item().year + 2)
        found = country_holidays(country, subdiv=region or None, years=years)
        listed, worked = list(found), list(found.weekend_workdays)
    elif holidays:
        for first, last in map(parse_run, holidays):
            listed += list(np.arange(np.datetime64(first), np.datetime64(last) + 1))
    holiday = np.isin(days, np.array(listed, "datetime64[D]"))
    weekend = ~np.is_busday(days) & ~np.isin(days, np.array(worked, "datetime64[D]"))
    return holiday, holiday | weekend


def day_classes(days: np.ndarray, holidays: Holidays) -> np.ndarray:
    return class_of(days.astype("datetime64[M]").astype(int) % 12 + 1, days_off(days, holidays)[1])


@dataclass(frozen=True, eq=False)
class Clock:
    """Maps tables of [day class, local interval] onto the case's [day, interval]."""

    step_minutes: int
    day_class: np.ndarray
    slot: np.ndarray  # Each interval's place in a flat table.
    on_holiday: np.ndarray  # [day, interval]

    @classmethod
    def of(cls, aligned: Aligned, holidays: Holidays) -> "Clock":
        per_day = DAY_MINUTES // aligned.step_minutes
        days = np.concatenate([aligned.days[:1] - 1, aligned.days, aligned.days[-1:] + 1])
        classes = day_classes(days, holidays)
        shift = aligned.clock_shift_minutes // aligned.step_minutes
        day, interval = np.divmod(
            per_day + np.arange(shift.size).reshape(shift.shape) + shift, per_day
        )
        return cls(
            aligned.step_minutes,
            classes[1:-1],
            classes[day] * per_day + interval,
            days_off(days, holidays)[0][day],
        )

    def by_hour(self, table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From [day class, hour]: the values on the case's days, and the table at its step."""
        table = np.repeat(table, 60 // self.step_minutes, axis=1)
        return table.ravel()[self.slot], table

    def prices(self, periods: Iterable[Period]) -> tuple[np.ndarray, np.ndarray]:
        """The prices on the case's days, and their table for days that are no holidays."""
        ordered = sorted(periods, key=lambda period: period.overrides)
        usual = [(each, each.price) for each in ordered if each.days != "holiday"]
        table = self._table(usual)
        on_holidays = self._table(usual + [(p, p.price) for p in ordered if p.days == "holiday"])
        laid = np.where(self.on_holiday, on_holidays.ravel()[self.slot], table.ravel()[self.slot])
        return laid, table

    def within(self, hours: Hours) -> np.ndarray:
        inside = self._table([(hours, 1.0)]).ravel()[self.slot] >= 0.5
        return inside & self.on_holiday if hours.days == "holiday" else inside

    def _table(self, values: Iterable[tuple[Hours, float]]) -> np.ndarray:
        table = np.zeros((DAY_CLASSES, DAY_MINUTES))
        for hours, value in values:
            for start, stop in hours.pieces():
                table[list(hours.classes), start:stop] = value
        return averaged(table, self.step_minutes)
