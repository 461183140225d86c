"""The look that all figures share, and how they become files."""

import io
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.reports.render import fonts
from planner.reports.render.frame import Chart
from planner.reports.render.language import Language, currency_name, ten_thousands

# Told apart with any colour vision (Okabe and Ito).
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW, GREY = COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#C9B800",
    "#555555",
)
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": f"cycler('color', {[colour[1:] for colour in COLOURS]})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "grid.color": "#e6e6e6",
    "font.size": 9,
    "legend.frameon": False,
    "text.parse_math": False,  # A dollar sign in a user's label is a dollar sign.
    "svg.hashsalt": "storage-planner",
}
_DPI = 150
_one_at_a_time = threading.Lock()  # matplotlib's settings are global.


@dataclass(frozen=True)
class MoneyScale:
    """Divide money by `divisor`, and label the axis with `label`."""

    divisor: float
    label: str

    @classmethod
    def fitting(cls, largest: float, currency: str, lang: Language = "en") -> "MoneyScale":
        if lang == "zh":
            if 0 < abs(largest) < 1e4:
                return cls(1.0, currency_name(currency, lang))
            return cls(1e4, ten_thousands(currency))
        for divisor, word in ((1e6, "million"), (1e3, "thousand")):
            if abs(largest) >= 2 * divisor:
                return cls(divisor, f"{word} {currency}")
        return cls(1.0, currency)


def render(chart: Chart) -> bytes:
    """The chart as PNG."""
    import matplotlib
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from PIL import Image

    with _one_at_a_time, matplotlib.rc_context(_STYLE):
        matplotlib.rcParams["font.family"] = fonts.families()
        figure = Figure(figsize=chart.size_inches, dpi=_DPI, layout="constrained")
        canvas = FigureCanvasAgg(figure)
        chart.draw(figure)
        for axes in figure.axes:  # Minor ticks are off or unlabelled, and weeding them is slow.
            for axis in (axes.xaxis, axes.yaxis):
                axis.remove_overlapping_locs = axis.get_scale() != "linear"
        canvas.draw()  # `savefig` would draw it twice.
    file = io.BytesIO()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    picture.save(file, "png", dpi=(_DPI, _DPI), compress_level=3)
    return file.getvalue()
