"""Reports in Chinese. Each file in `zh/` maps English templates and labels to their translation."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Literal

from planner.text import Money, Text

Language = Literal["en", "zh"]


@cache
def catalogue() -> dict[str, str]:
    files = sorted((Path(__file__).parent / "zh").glob("*.toml"))
    return {k: v for file in files for k, v in tomllib.loads(file.read_text("utf-8")).items()}


def translate(text: str, lang: Language) -> str:
    """A label, or a sentence made by `say`. Never pass it a user's own text."""
    if lang == "en":
        return text
    if not isinstance(text, Text):
        return catalogue().get(text, text)
    values = {name: _in_chinese(value) for name, value in text.values.items()}
    return catalogue().get(text.template, text.template).format(**values)


def _in_chinese(value: object) -> object:
    if isinstance(value, Money):
        unit = "元" if value.currency.upper() in ("CNY", "RMB", "YUAN", "元") else value.currency
        return f"{value.amount / 1e4:z,.2f} 万{unit}"
    return translate(value, "zh") if isinstance(value, Text) else value
