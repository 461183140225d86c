"""Bytes as text, whichever encoding an editor or a spreadsheet saved them in."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)
# Words that tell apart encodings whose bytes are also valid GBK.
_TELLTALES = {"cp950": "時間|日期|負載|電價|用電", "cp949": "시간|일시|날짜|전력|가격"}
# The commonest syllables, a twentieth of those in cp949. Chinese read as cp949 seldom gives them.
_HANGUL = frozenset(
    "이다는의에을하가고지를로기서한은사리도인자시대어정일수나적아부전있제그것해들상주으장보구성국라"
    "과게스만소원여화동문연공경위조내우계관용비중요간부하력격금양량저최설배터충방율평말날짜데파단"
)
_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874"]


def decode(content: bytes) -> tuple[str, str]:
    """The text and its encoding's name. Raises UnicodeError for what is not text."""
    encoding = _marked(content)
    if encoding is None:
        try:
            text, encoding = content.decode(), "UTF-8"
        except UnicodeDecodeError:
            encoding = _legacy(content)
            lenient = encoding == "UTF-8" or encoding.startswith("cp125")
            text = content.decode(encoding, "replace" if lenient else "strict")
    else:
        text = content.decode(encoding)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise UnicodeError("binary data")
    return text, "GBK" if encoding == "gb18030" else encoding


def _marked(content: bytes) -> str | None:
    if content.startswith(codecs.BOM_UTF8):
        return "UTF-8"
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < len(head) / 50:
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    return None


def _legacy(content: bytes) -> str:
    """A data file has too few words for statistics, so ask whether its characters are common."""
    lines = (line for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(line for line, _ in zip(lines, range(200), strict=False))
    as_utf8 = sample.decode(errors="replace")
    if sum(not char.isascii() for char in as_utf8) >= 5 * as_utf8.count("\ufffd") > 0:
        return "UTF-8"  # But for a stray byte.
    for encoding, words in _TELLTALES.items():
        if re.search(words, _attempt(sample, encoding)):
            return encoding
    korean = [char for char in _attempt(sample, "cp949") if not char.isascii()]
    if len(_HANGUL.intersection(korean)) > max(2, len(set(korean)) / 2.5):
        return "cp949"
    chinese = _common_share(sample, "gb18030", b"\xa1\xa1", b"\xd7\xfe", lowest_trail=0xA1) >= 0.6
    # Two accents side by side in a Latin word also make one common Chinese character.
    if chinese and not re.sub(rb"[A-Za-z][\x80-\xff]{2}[a-z]", b"", sample).isascii():
        return "gb18030"
    japanese = re.search("[\u3040-\u9fff]{2}", _attempt(sample, "cp932"))
    if japanese and _common_share(sample, "cp932", b"\x81\x40", b"\x98\x72") >= 0.8:
        return "cp932"
    if not re.search(rb"[\x80-\xff]{4}", sample):  # Accents come one or two at a time.
        central = re.search(rb"[A-Za-z][\xb3\xb9\x9f][a-z\xbf]", sample)
        return "cp1250" if central else "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=["gb18030", *_ALPHABETS]).best()
    return best.encoding if best else "gb18030" if _attempt(sample, "gb18030") else "cp1252"


def _attempt(sample: bytes, encoding: str) -> str:
    try:
        return sample.decode(encoding)
    except UnicodeDecodeError:
        return ""


def _common_share(
    sample: bytes, encoding: str, first: bytes, last: bytes, lowest_trail: int = 0
) -> float:
    """The share of characters beyond ASCII that lie in the encoding's block of everyday ones."""
    text = _attempt(sample, encoding)
    codes = [char.encode(encoding, "replace") for char in text if not char.isascii()]
    common = sum(len(c) == 2 and first <= c <= last and c[1] >= lowest_trail for c in codes)
    return common / max(len(codes), 1)
