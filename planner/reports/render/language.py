"""Reports in Chinese. Each file in `zh/` maps English templates and labels to their translation."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Literal, get_args

from planner.errors import Fault, InputError
from planner.text import DailyMoney, Joined, Money, Text, joined, reworded, say

Language = Literal["en", "zh"]

_CURRENCIES = {
    **dict.fromkeys(("CNY", "RMB", "YUAN", "元", "人民币", "¥", "￥"), "元"),
    "USD": "美元",
    "EUR": "欧元",
    "GBP": "英镑",
    "HKD": "港元",
    "JPY": "日元",
    "AUD": "澳元",
}
SEPARATORS = {
    "": "",
    " ": "",
    "\n": "\n",
    ", ": "、",
    "; ": "；",
    ": ": "：",
    " and ": " 和 ",
    " or ": " 或 ",
}


def check_language(lang: str) -> None:
    if lang not in get_args(Language):
        raise InputError(say("the language is {lang!r}; give en or zh", lang=lang))


@cache
def catalogue() -> dict[str, str]:
    files = sorted((Path(__file__).parent / "zh").glob("*.toml"))
    return {k: v for file in files for k, v in tomllib.loads(file.read_text("utf-8")).items()}


def translate(text: str | Fault, lang: Language) -> str:
    """A label, a fault, or a sentence made by `say` or `warn`. Never pass it a user's own text."""
    if isinstance(text, Fault):
        text = text.text
    if lang == "en":
        return text
    if isinstance(text, Joined):
        separator = SEPARATORS.get(text.template, text.template)
        return joined(separator, map(_in_chinese, text.values["parts"]))
    if not isinstance(text, Text):
        return catalogue().get(text, text)
    values = {name: _in_chinese(value) for name, value in text.values.items()}
    return reworded(text, catalogue().get(text.template, text.template), values)


def case_name(name: str, lang: Language) -> str:
    """A bundled case has a Chinese name. Any other is the user's own text."""
    return name if lang == "en" else catalogue().get(f"case:{name}", name)


def currency_name(currency: str, lang: Language) -> str:
    return currency if lang == "en" else _CURRENCIES.get(currency.upper(), currency)


def ten_thousands(currency: str) -> str:
    """The unit in which Chinese studies give money, such as 万元."""
    name = currency_name(currency, "zh")
    return f"万 {name}" if name.isascii() else f"万{name}"


def _in_chinese(value: object) -> object:
    if isinstance(value, DailyMoney):
        return f"{value.amount:z,.0f} {currency_name(value.currency, 'zh')}"
    if isinstance(value, Money):
        return f"{value.amount / 1e4:z,.2f} {ten_thousands(value.currency)}"
    if isinstance(value, InputError):
        value = joined("\n", value.faults)
    return translate(value, "zh") if isinstance(value, Text | Fault) else value
