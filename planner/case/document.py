"""A case file's text as nested tables."""

import re
import tomllib
from pathlib import Path
from typing import Any

from planner.errors import Fault, InputError
from planner.readers.folder import Source, read_bytes
from planner.readers.tables.decoding import decode

MAX_CASE_BYTES = 2 * 1024 * 1024
MAX_DEPTH = 32  # Of tables and lists inside each other. No case needs a quarter of it.
TOO_DEEP = f"keys or lists are nested more than {MAX_DEPTH} deep; remove the extra dots or brackets"

_STRING_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*"|\'[^\'\n]*\'|#.*')
_LONG_KEY = re.compile(rf'\.(?:[ \t]*+[\w"-]++[ \t]*+\.){{{MAX_DEPTH}}}')
_LOOKALIKES = dict(
    zip("，＝：；［］【】｛｝（）．。＃－“”＂‘’", ',=:;[][]{}()..#-"""\'\'', strict=True)
)
_BACKSLASH = "write a Windows path with / between its folders, or inside 'single quotes'"
# Slips seen outside a line's strings, each with its remedy.
_SLIPS = (
    (r"\d\s*%", "write a rate as a fraction, such as 0.08 for 8%"),
    (r"=\s*-?\d+,\d+[\d,.]*\s*$", "write a number with a decimal point and no thousands marks"),
    (r"=\s*-?\.\d|=\s*-?\d+\.\s*$", "put a digit on each side of the decimal point"),
    (r"=\s*(?:True|False|TRUE|FALSE)\b", "write true or false in small letters"),
    (r"=\s*-?[\d.]+\s*(?![eE]\d)[^\W\d_]", "give the number alone: the key names its unit"),
    (r"=\s*(?:[^\W\d]|\d\d?:\d\d-|\.{1,2}[/\\])", 'put text inside "double quotes"'),
    (r"=\s*$", "give the key a value, or remove the line"),
    (r"^\s*[\w.]+\s*:", "put = between a key and its value"),
)


def read_document(path: Path) -> tuple[dict[str, Any], Source]:
    content, source = read_bytes(path, MAX_CASE_BYTES)
    try:
        text = re.sub(r"\r+\n?", "\n", decode(content)[0])
    except UnicodeError:
        problem = "this is not a text file; name a case file, saved as UTF-8"
        raise InputError(Fault(problem, file=str(path))) from None
    for number, line in enumerate(text.split("\n"), 1):
        if has_long_key(line):
            raise InputError(Fault(f"line {number}: {TOO_DEEP}", file=str(path)))
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(Fault(_explained(str(error), text), file=str(path))) from None
    if is_too_deep(document):
        raise InputError(Fault(TOO_DEEP, file=str(path)))
    # In "data\new.csv" TOML sees a line break, and says nothing.
    for number, line in enumerate(text.split("\n"), 1):
        for string in _STRING_OR_COMMENT.findall(line):
            if "\ufffd" in string and string[0] != "#":
                problem = (
                    f"line {number}: {string} holds a character in another encoding than the "
                    "rest; type it again, and save the file as UTF-8"
                )
                raise InputError(Fault(problem, file=str(path)))
            if re.fullmatch(r'"[^"]*(?<!\\)\\[bfnrt][^"]*(?:\.\w{3,4}|\*)"', string):
                problem = f"line {number}: a backslash in {string} is an escape; {_BACKSLASH}"
                raise InputError(Fault(problem, file=str(path)))
    return document, source


def has_long_key(line: str) -> bool:
    """Asked before parsing, whose time and memory grow with the square of a key's length."""
    return line.count(".") > MAX_DEPTH and bool(_LONG_KEY.search(_bare(line)))


def is_too_deep(value: Any, depth: int = 0) -> bool:
    inside = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return depth > MAX_DEPTH or any(is_too_deep(each, depth + 1) for each in inside)


def _bare(line: str) -> str:
    """Without its comment, and with its strings empty."""
    return _STRING_OR_COMMENT.sub(lambda found: "" if found[0][0] == "#" else '""', line)


def _explained(message: str, text: str) -> str:
    found = re.search(r"at line (\d+)", message)
    if not found:
        return f"this is not valid TOML: {message}; look for a bracket or quote that is left open"
    line = text.split("\n")[int(found[1]) - 1].strip(" \t")
    shown = line if len(line) <= 100 else f"{line[:97]}..."
    return f"this is not valid TOML: {message}, in `{shown}`; {_remedy(message, line[:1000])}"


def _remedy(message: str, line: str) -> str:
    bare = _bare(line)
    if odd := [char for char in dict.fromkeys(bare) if char in _LOOKALIKES]:
        swaps = " and ".join(f"{char} with {_LOOKALIKES[char]}" for char in odd)
        return f"replace the full-width or curly {swaps}"
    if re.search("[\u3000\xa0\u200b\ufeff]", bare):
        return "replace the full-width, no-break or invisible space with an ordinary one"
    if "\\" in line:
        return _BACKSLASH
    if re.search("overwrite|twice|Duplicate", message):
        return "this key or section is given twice; keep one"
    if "Unclosed" in message:
        return "look for a missing comma or bracket, here or on the line before"
    if re.search(r"[^\x00-\x7f]\w*\s*=", bare):
        return 'put a key that is not in English letters inside "double quotes"'
    return next((remedy for slip, remedy in _SLIPS if re.search(slip, bare)), "correct that line")
