"""How users' text stays text on the page."""

import html
import logging
import os
import re

from planner.reports.render.language import Language
from planner.text import printable, say

LANGUAGE_VARIABLE = "STORAGE_PLANNER_PAGE_LANGUAGE"  # From the server to the page's script.


def asked_language() -> Language:
    """That of `planner serve --lang`."""
    return "zh" if os.environ.get(LANGUAGE_VARIABLE) == "zh" else "en"


def failure(error: Exception) -> str:
    """For a fault of ours, which must not cost the form. Its traceback goes to the terminal."""
    logging.getLogger("planner.web").error("The planner itself failed", exc_info=error)
    return say("The planner itself failed: {error}", error=f"{type(error).__name__}: {error}")


def literal(text: str) -> str:
    """For a widget's label or help, where Streamlit would render Markdown, links and LaTeX."""
    # Escapes alone stop neither emoji codes nor bare links, which are found after they are read.
    joined = re.sub(r"([:@])(?=\S)|(?<=www)(\.)", "\\g<0>\u2060", printable(text))
    return re.sub(r"[\\`*_\[\]<>$~|&#]", r"\\\g<0>", joined)


def tag(name: str, text: str, style: str = "") -> str:
    """An HTML element that holds nothing but this text."""
    attribute = f' class="{style}"' if style else ""
    return f"<{name}{attribute}>{html.escape(printable(text))}</{name}>"
