"""Units of load and price, from a header or from the case."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from planner.readers.model import POWERS, Quantity
from planner.readers.tables.numbers import tidy
from planner.text import warn

LOAD_UNITS = ("kW", "MW", "kWh", "MWh")
PRICE_UNITS = ("CNY/kWh", "CNY/MWh", "EUR/MWh", "USD/MWh", "per kWh", "per MWh")
RESERVE_UNITS = ("per MW-hour", "per kW-hour")

_SPELLINGS = (
    (r"\(([^()]+/ ?[km]w)\)(?= ?/ ?h)", r"\1"),
    (r"千瓦|瓩|kilowatts?|квт", "kw"),
    (r"兆瓦|megawatts?|мвт|(?<![a-z])mw ?(?:e|el|med|avg)(?![a-z])", "mw"),
    (r"吉瓦|gigawatts?", "gw"),
    (r"瓦|\bwatts?", "w"),
    (r"(?:(?<=[/每万亿(\[:])|^)度(?![\w])", "kwh"),
    (r"(?<![a-z])([kmg]?w) ?[-·⋅•.*/ ]? ?(?:hours?|hrs?|he?|小?[时時]|ч)(?![a-z间刻段])", r"\1h"),
    (r"wh ?/ ?h(?![a-z])", "w"),
    (r"萬|만|(?:[×x*] ?)?(?:10\^|1e)4(?!\d)", "万"),
    (r"億|(?:[×x*] ?)?(?:10\^|1e)8(?!\d)", "亿"),
    (r"\b(?:thousands?(?: of)?|tsd|тыс)\b\.? ?|(?:[×x*] ?)?(?:10\^|1e)3(?!\d) ?|천", "thousand "),
    (r"\b(?:millions?(?: of)?|mio|млн)\b\.? ?|(?:[×x*] ?)?(?:10\^|1e)6(?!\d) ?|백万", "million "),
    (r"[单單]元", "unit"),  # Its second character is not money.
)
_SCALES = {"": 0, "百": 2, "千": 3, "万": 4, "十万": 5, "百万": 6, "千万": 7, "亿": 8}
_SCALES |= {"thousand ": 3, "million ": 6}
_BASE = re.compile(
    rf"(?:({'|'.join(filter(None, _SCALES))}) ?)?(?<![a-z])([kmg]?)w(h?)(?![a-z0-9])"
)
# Any other scale, as in (10MW), x1000 kW, 0.01 EUR/kWh or kW (000s), is asked for.
_MULTIPLIED = re.compile(
    r"(?:(?:[(\[×*/]|\bx|\bper|\bin|^) ?'?(?:10+|000)s?|(?<![\d.])0[.,]0*1"
    r"|(?:[(\[×*]10|10\^|1e)-?\d\)?|\b(?:thousand|million|billion|hundred|lakh|crore|mil|mrd)s?\.?)"
    r" ?(?:\S{1,3} ?/ ?)?$"
)
_MULTIPLIED_AFTER = re.compile(
    r"[ ,()\[\]]*(?:in )?(?:[x×*] ?10|'?000|thousand|million|[万亿](?!\w))"
)
_PER_SOMETHING = re.compile(r" ?(?:[-/·]|per ) ?(?:m\^?2|kw|mw|d\b|day|week|mo|y|a\b|月|年|日|天)")
_PREFIXES = {"": -6, "k": -3, "m": 0, "g": 3}
_CODES = (
    "eur usd cny gbp jpy aud cad nzd chf sek nok dkk pln czk huf ron bgn inr krw brl mxn zar sgd "
    "hkd twd php thb myr idr vnd clp cop rub uah aed sar ils try isk kzt pkr ngn"
)
_CURRENCIES = {code: code.upper() for code in _CODES.split()} | {
    **dict.fromkeys(["€", "euro", "euros", "欧元"], "EUR"),
    **dict.fromkeys(["rmb", "yuan", "人民币", "元"], "CNY"),
    **{"us$": "USD", "美元": "USD", "a$": "AUD", "au$": "AUD", "c$": "CAD", "nz$": "NZD"},
    **{"£": "GBP", "円": "JPY", "日元": "JPY", "yen": "JPY", "港元": "HKD", "澳元": "AUD"},
    **{"₹": "INR", "₩": "KRW", "원": "KRW", "zł": "PLN", "r$": "BRL", "nt$": "TWD"},
    **{"tl": "TRY", "₺": "TRY", "lei": "RON", "kč": "CZK", "руб": "RUB", "руб.": "RUB"},
}
_MONEY = re.compile(
    "(?<![a-z])(" + "|".join(map(re.escape, sorted(_CURRENCIES, key=len)[::-1])) + ")(?![a-z])"
)
_SOME_MONEY = r"[$¥]|(?<![a-z])(?:dollars?|kr|rs)(?![a-z])"
_ANY_MONEY = rf"(?:{_MONEY.pattern}|{_SOME_MONEY})"
_CENTS = r"(?<![a-z])(?:(?:euro?|us) ?)?(?:cents?|pence|øre|öre|rappen|paise)(?![a-z])|¢"
# These count only next to the unit: elsewhere CT is a state, a time zone or a transformer.
_FRACTIONS = (
    (rf"{_CENTS}|(?<![a-z])(?:(?:euro? ?)?cts?|c|p|ore|snt|gr|ceur|eurc|usc|gbx)|分", -2),
    (r"(?<![a-z])mills?|厘", -3),
    (r"万元", 4),
    (r"千元|(?<![a-z])k(?:€|\$|eur|usd)", 3),
)
PRICE_WORDS = re.compile(
    r"price|preis|prix|precio|prezzo|pris|prijs|cena|цена|fiyat|tariff|价|價|価|プライス|가격"
    r"|(?<![a-z])(?:rrp|lb?mp|spp|smp|mcp|hoep|pun|rate|spot)(?![a-z])"
)
LOAD_WORDS = re.compile(
    r"load|demand|consum|usage|power|energy|output|verbrauch|leistung|netzlast|consommation|carga"
    r"|负荷|負載|功率|电量|用电|有功|出力|需量|需要"
)
# Currencies in which a usual price per MWh runs to tens of thousands or more.
SMALL_COINS = {"JPY", "KRW", "HUF", "IDR", "VND", "CLP", "COP", "ISK", "KZT", "PKR", "NGN", "INR"}


@dataclass(frozen=True)
class Unit:
    """A value times 10**exponent is in MW, MWh, or money per MWh or per MW."""

    label: str
    kind: Literal["power", "energy", "price", "capacity price"]
    exponent: int
    currency: str | None = None

    @property
    def quantity(self) -> Quantity:
        return "load" if self.kind in ("power", "energy") else "price"

    def convert(self, values: np.ndarray) -> np.ndarray:
        scale = 10.0 ** abs(self.exponent)  # Dividing keeps 1,234 kW exactly at 1.234 MW.
        return values * scale if self.exponent > 0 else values / scale


def words_of(name: str) -> str:
    """A header in lower case, with LoadMW and load_mw both as "load mw"."""
    text = re.sub(r"(?<=[a-z])(?=[kKMG]W)|(?<=[a-z]{2})(?<![^A-Za-z][kKmM]w)(?=[A-Z])", " ", name)
    text = re.sub(r"(?<![A-Za-z])([kKMG]) (?=W)", r"\1", text)
    return " ".join(tidy(text).lower().replace("_", " ").split())


def currency_in(text: str) -> str | None:
    found = {_CURRENCIES[name] for name in _MONEY.findall(words_of(text))}
    return found.pop() if len(found) == 1 else None


def unit_in(name: str, priced: bool = False) -> Unit | None:
    """The one unit that a text states. With `priced`, a bare kWh means money per kWh."""
    text = words_of(re.sub("(?<=10)(?=[²³⁴⁵⁶⁸])", "^", name[:2000]))
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    units = {_unit_at(text, found, priced) for found in _BASE.finditer(text)} - {None}
    return units.pop() if len(units) == 1 else None


def _unit_at(text: str, found: re.Match[str], priced: bool) -> Unit | None:
    scale, prefix, hours = found.groups("")
    before, after = text[: found.start()], text[found.end() :]
    if not prefix and not hours and not re.search(r"(?:^|[(\[]|(?:power|load|in) )$", before):
        return None  # A lone W may be a compass point.
    if _MULTIPLIED.search(before) or re.search("[À-ÿ\ufffd?]$", before):
        return None  # A garbled character there may have been 万.
    if _PER_SOMETHING.match(after) or _MULTIPLIED_AFTER.match(after):
        return None
    exponent = _SCALES[scale] + _PREFIXES[prefix]
    label = f"{scale}{prefix if prefix == 'k' else prefix.upper()}W{hours}"
    per = re.search(r"(?:/|(?<![a-z])(?:per|pro|je)|每) ?$", before)
    money = _MONEY.search(before) or re.search(_SOME_MONEY, before)
    named = PRICE_WORDS.search(text) or re.search(r"cost|value|charge", before)
    coin = before[: per.start() if per else None].rstrip(" .()[]")
    adjoins = re.search(rf"{_ANY_MONEY} ?$", before)
    plain = Unit(label, "energy" if hours else "power", exponent)
    if not per and not (hours and (priced or adjoins or PRICE_WORDS.search(text))):
        return plain
    fraction = _fraction(coin, text)
    if fraction is None:
        return None
    last = re.search(r"(?<![a-z])(?!in$)[a-z]{1,3}$", coin)
    if not (per or adjoins or fraction) and last and not PRICE_WORDS.search(last[0]):
        return None  # As in price_sen_kwh, this may be a coin that we do not know.
    if not (money or fraction) and per:
        top = before[: per.start()].split("(")[-1].split("[")[-1].strip()
        if re.search(r"[\W\d]$", top) or (top and before[: per.start()].strip() != top):
            return None  # Something else per kWh, such as kg, or a coin that we do not know.
        if top and not named:  # "Load/MW" is how scientists label an axis.
            return plain if "/" in per[0] and LOAD_WORDS.search(top) else None
    currency = currency_in(text)
    part = f"{10.0**fraction:g} " if fraction else ""
    label = f"{part}{currency}/{label}" if currency else f"{part}per {label}"
    return Unit(label, "price" if hours else "capacity price", fraction - exponent, currency)


def _fraction(coin: str, text: str) -> int | None:
    """The power of ten of the coin that `coin` ends with. None if the text contradicts itself."""
    for pattern, power in _FRACTIONS:
        if re.search(rf"(?:{pattern})[€$]?$", coin):
            return power
    if not re.search(_CENTS, text):
        return 0
    whole = re.search(rf"{_ANY_MONEY}$", coin) and not re.search(rf"(?:{_CENTS}) \w{{3}}$", coin)
    return None if whole else -2


def magnitude_warnings(
    values: np.ndarray, quantity: Quantity, unit: Unit, currency: str | None, file: str
) -> list[str]:
    """For values in MW or per MWh that look a thousand times too large or too small."""
    sizes = np.abs(values[~np.isnan(values)])
    notes: list[str] = []
    if not sizes.any():
        return [warn("{file}: every value is zero.", file=file)]
    is_power = quantity in POWERS
    least = 0.001 if quantity == "load" else 0.0001  # A profile may be that of 1 kW of panels.
    if is_power and not least <= sizes.max() <= 200_000:
        notes.append(
            warn(
                "{file}: read in {unit}, the peak is {peak:,.6g} MW, which may be out by a factor "
                "of 1,000; check the unit.",
                file=file,
                unit=unit.label,
                peak=float(sizes.max()),
            )
        )
    if is_power and np.nanmax(values) <= 0:
        notes.append(
            warn("{file}: no value is above zero; use or output must be positive.", file=file)
        )
    elif quantity == "output" and np.nanmin(values) < -0.1 * np.nanmax(values):
        notes.append(
            warn(
                "{file}: output falls to {low:,.6g} MW, more than a plant draws at rest; check "
                "that this is not net of a load.",
                file=file,
                low=float(np.nanmin(values)),
            )
        )
    low, high = (2.0, 1e4) if quantity == "price" else (0.1, 5e3)
    high *= 1000 if currency in SMALL_COINS else 1
    if not is_power and not low <= sizes.mean() <= high:
        notes.append(
            warn(
                "{file}: read as {unit}, prices average {mean:,.6g} per MWh, which may be out by "
                "a factor of 1,000; check the unit.",
                file=file,
                unit=unit.label,
                mean=float(sizes.mean()),
            )
        )
    if is_power and (spikes := int((sizes > 50 * np.quantile(sizes[sizes > 0], 0.95)).sum())):
        notes.append(
            warn(
                "{file}: some values are over 50 times the usual peak, and may be faults of the "
                "meter (values: {count}); blank them if so.",
                file=file,
                count=spikes,
            )
        )
    return notes
