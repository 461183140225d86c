"""The [battery] section: a size given as power and energy, by its duration, or in cabinets."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

from planner.case.fields import (
    Positive,
    PositiveShare,
    Range,
    SearchedAmount,
    Section,
    highest,
    lowest,
)
from planner.errors import Fault
from planner.text import joined, say

SIZES = ("power_mw", "energy_mwh")
_CABINET_KEYS = ("cabinets", "cabinet_power_mw", "cabinet_energy_mwh")


def _removal(key: str) -> str:
    return say("this key, such as with --set battery.{key}=none", key=key)


class Battery(Section):
    """The station's size and efficiency. Give two of power, energy and duration, or cabinets."""

    power_mw: SearchedAmount | None = Field(None, description="At the meter, both ways.")
    energy_mwh: SearchedAmount | None = Field(None, description="The cells' nameplate.")
    duration_hours: SearchedAmount | None = Field(
        None, description="Energy over power. With ranges for both, the search keeps to all three."
    )
    cabinets: SearchedAmount | None = Field(
        None, description="A number of whole cabinets, in place of power and energy."
    )
    cabinet_power_mw: Positive | None = Field(None, description="The power of one cabinet.")
    cabinet_energy_mwh: Positive | None = Field(None, description="The energy of one cabinet.")
    round_trip_efficiency: Annotated[float, Field(strict=True, ge=0.1, le=1)] = Field(
        description="Meter to meter, when new."
    )
    depth_of_discharge: PositiveShare = Field(1.0, description="Share of the capacity in use.")
    max_cycles_per_year: Positive | None = Field(
        None, description="The most energy taken from the cells in a year, in usable capacities."
    )

    @property
    def follower(self) -> str | None:
        """With a duration, the size that follows from the other: the one that is freer."""
        if self.duration_hours is None:
            return None

        def freedom(name: str) -> int:
            size = getattr(self, name)
            return 3 if size is None else 2 - bool(size.step) if isinstance(size, Range) else 0

        return max(reversed(SIZES), key=freedom)

    @property
    def has_one_duration(self) -> bool:
        """Whether power and energy can only grow together."""
        return self.cabinets is not None or isinstance(self.duration_hours, int | float)

    def chosen(self) -> dict[str, float | Range]:
        """The values that set the size, by their names in results."""
        if isinstance(count := self.cabinets, Range):
            return {"cabinets": count.model_copy(update={"step": count.step or 1.0})}
        names = (*SIZES, "duration_hours", "cabinets")
        given = {name: getattr(self, name) for name in names if name != self.follower}
        return {name: value for name, value in given.items() if value is not None}

    def sizes(self, chosen: Mapping[str, Any]) -> dict[str, Any]:
        """Power and energy, from numbers or arrays for the names in `chosen()`."""
        if self.cabinets is not None:
            pair = [chosen["cabinets"] * getattr(self, f"cabinet_{name}") for name in SIZES]
        elif self.follower == "energy_mwh":
            pair = [chosen["power_mw"], chosen["power_mw"] * chosen["duration_hours"]]
        elif self.follower == "power_mw":
            pair = [chosen["energy_mwh"] / chosen["duration_hours"], chosen["energy_mwh"]]
        else:
            pair = [chosen[name] for name in SIZES]
        return dict(zip(SIZES, pair, strict=True))

    def bounds(self, name: str) -> tuple[float, float]:
        """The least and the most that the power or the energy can be."""
        chosen, found = self.chosen(), []
        for size_end in (lowest, highest):
            for hours_end in (lowest, highest):
                ends = {
                    key: (hours_end if key == "duration_hours" else size_end)(value)
                    for key, value in chosen.items()
                }
                found.append(self.sizes(ends)[name])
        return min(found), max(found)

    def faults(self) -> Iterator[Fault]:
        if any(getattr(self, key) is not None for key in _CABINET_KEYS):
            yield from self._cabinet_faults()
        elif self.duration_hours is not None:
            yield from self._duration_faults(self.duration_hours)
        else:
            for name in SIZES:
                if getattr(self, name) is None:
                    yield Fault(say("is missing; add it, or give duration_hours or cabinets"), name)

    def _cabinet_faults(self) -> Iterator[Fault]:
        for key in _CABINET_KEYS:
            if getattr(self, key) is None:
                problem = say(
                    "is missing; cabinets need all of {keys}", keys=joined(", ", _CABINET_KEYS)
                )
                yield Fault(problem, key)
        for key in (*SIZES, "duration_hours"):
            if getattr(self, key) is not None:
                problem = say(
                    "the cabinets set the size; remove them, or {removal}", removal=_removal(key)
                )
                yield Fault(problem, key)
        count = self.cabinets or 0.0
        if any(n % 1 for n in (lowest(count), highest(count), getattr(count, "step", 0) or 0)):
            yield Fault(say("give whole numbers"), "cabinets")

    def _duration_faults(self, hours: float | Range) -> Iterator[Fault]:
        assert self.follower
        limit = getattr(self, self.follower)
        if lowest(hours) <= 0:
            yield Fault(say("give a duration above 0, such as 2"), "duration_hours")
        elif self.power_mw is None and self.energy_mwh is None:
            yield Fault(say("is missing; a duration needs a power or an energy"), "power_mw")
        elif isinstance(limit, Range) and limit.step:
            problem = say(
                "the duration sets it from the other size; remove {removal}",
                removal=_removal(self.follower),
            )
            yield Fault(problem, self.follower)
        elif limit is not None:
            least, most = self.bounds(self.follower)
            if isinstance(limit, Range):
                agrees = least <= limit.max * (1 + 1e-9) and most * (1 + 1e-9) >= limit.min
            else:
                agrees = math.isclose(least, limit) and math.isclose(most, limit)
            if not agrees:
                problem = say(
                    "does not agree with the power and the energy; remove one of the three"
                )
                yield Fault(problem, "duration_hours")
