"""Where a function that may jump changes sign."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import pairwise

# A margin is an NPV as a share of the investment.
_ZERO = 1e-9
_NEARLY_ZERO = 1e-6
SMALL_STEP = 1e-3  # Dispatch on forecasts moves the margin by steps of up to about this size.
_NARROW = 1e-4  # Of the input. A smooth margin is a straight line over so short a bracket.


@dataclass(frozen=True)
class Crossing:
    """Where the margin changes sign. At a jump, `at` is on the side that pays."""

    at: float
    rising: bool  # It pays above, and not below.
    across: float | None = None  # At a jump, the nearest value tried on the other side.


@dataclass(frozen=True, eq=False)
class Curve:
    """A margin against one input, which remembers every value tried."""

    margin: Callable[[float], float]
    whole: bool = False  # The input takes whole numbers only.
    tried: dict[float, float] = field(default_factory=dict)

    def __call__(self, value: float) -> float:
        if value not in self.tried:
            margin = self.margin(value)
            self.tried[value] = 0.0 if abs(margin) <= _ZERO else margin
        return self.tried[value]

    def pays(self, value: float) -> bool:
        return self(value) >= 0

    def brackets(self, values: Iterable[float]) -> list[tuple[float, float]]:
        """Each pair of neighbours of which one pays and the other does not."""
        return [(a, b) for a, b in pairwise(sorted(set(values))) if self.pays(a) != self.pays(b)]

    def crossing(self, low: float, high: float) -> Crossing:
        """The change of sign within a bracket."""
        rising = self.pays(high)
        if self.whole:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (low, middle) if self.pays(middle) == rising else (middle, high)
            return Crossing(high, True, low) if rising else Crossing(low, False, high)

        from scipy.optimize import brentq

        ends = {rising: high, not rising: low}  # Of the bracket, by whether they pay.

        def until_a_small_step(value: float) -> float:
            """Zero, which ends the search, once there is only a small step left to locate."""
            paying, losing = ends[True], ends[False]
            ends[self.pays(value)] = value
            narrow = abs(paying - losing) <= _NARROW * abs(value)
            small = self(paying) - self(losing) <= SMALL_STEP
            return 0.0 if narrow and small and abs(self(value)) > _NEARLY_ZERO else self(value)

        xtol = 1e-12 * (high - low)
        at = brentq(until_a_small_step, low, high, xtol=xtol, rtol=1e-9, maxiter=500, disp=False)
        if abs(self(at)) <= _NEARLY_ZERO:
            return Crossing(at, rising)
        by_distance = sorted(self.tried, key=lambda value: abs(value - at))
        paying, losing = (next(v for v in by_distance if self.pays(v) == p) for p in (True, False))
        return Crossing(paying, rising, losing)
