"""The fonts of figures. Chinese comes from a package, so that no machine needs its own."""

from dataclasses import replace
from functools import cache

from planner.text import printable

_LATIN = "DejaVu Sans"  # Comes with matplotlib.
_CHINESE = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",  # The package's first face, and the only one seen before matplotlib 3.11.
    "Microsoft YaHei",
    "PingFang SC",
    "Hiragino Sans GB",
    "SimHei",
    "WenQuanYi Micro Hei",
)


@cache
def families() -> list[str]:
    """Each character is drawn in the first of these that has it."""
    from matplotlib.font_manager import fontManager

    try:
        from noto_cjk_sans_otc import FONT_PATH
    except ImportError:  # Left out of a slim install; the system may have a font.
        pass
    else:
        before = len(fontManager.ttflist)
        fontManager.addfont(str(FONT_PATH))
        # It has one weight, which must do for bold too, or every bold label would log a warning.
        fontManager.ttflist += [replace(face, weight=700) for face in fontManager.ttflist[before:]]
    known = set(fontManager.get_font_names())
    return [_LATIN, *[name for name in _CHINESE if name in known][:1]]


def legible(text: str, most: int = 24) -> str:
    """A user's text as a figure's label: one short line, with ? for what no font can draw."""
    line = " ".join(printable(text).split())
    line = line if len(line) <= most else line[: most - 1] + "…"
    return "".join(each if each.isascii() or ord(each) in _drawable() else "?" for each in line)


@cache
def _drawable() -> frozenset[int]:
    from matplotlib.font_manager import FontProperties, findfont, get_font

    files = [findfont(FontProperties(family=[name])) for name in families()]
    return frozenset(code for file in files for code in get_font(file).get_charmap())
