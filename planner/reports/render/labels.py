"""What readers call the ledger's lines, the strategies and the stages."""

from collections.abc import Mapping

from planner.case.lines import LINES
from planner.text import say

STRATEGIES = {
    "fixed": say("Fixed windows"),
    "equal_capacity": say("Equal capacity"),
    "optimal": say("Optimal"),
}
# The planner's own names of stages, and the usual ones. Any other is shown as the user wrote it.
STAGES = {
    "construction": say("construction"),
    "operation": say("operation"),
    "trial": say("trial"),
    "stable": say("stable"),
    "decline": say("decline"),
}


def line_label(name: str) -> str:
    """A ledger line's label, made with `say`; or the plain name of a user's own line."""
    if name == "net":
        return say("Net cash flow")
    return LINES[name].label if name in LINES else name


def label_in(labels: Mapping[str, str], name: str) -> str:
    return labels.get(name) or name.replace("_", " ").capitalize()
