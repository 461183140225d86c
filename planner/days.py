"""The length of a day, and the classes of day by which tariffs and windows vary."""

from calendar import month_abbr
from typing import Any

from planner.text import recognised

DAY_MINUTES = 1440
DAY_CLASSES = 24
DEMAND_WINDOWS_MINUTES = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)  # They divide an hour.


def class_of(month: Any, is_weekend: Any) -> Any:
    """A day class is one month's weekdays, or its weekends. Takes numbers or arrays."""
    return 2 * (month - 1) + is_weekend


def month_and_kind(day_class: int) -> tuple[int, bool]:
    """The month of a day class, and whether it is the weekends."""
    return day_class // 2 + 1, bool(day_class % 2)


def month_name(month: int) -> str:
    return recognised(
        month_abbr[month],
        "Jan",
        "Feb",
        "Mar",
        "Apr",
        "May",
        "Jun",
        "Jul",
        "Aug",
        "Sep",
        "Oct",
        "Nov",
        "Dec",
    )
