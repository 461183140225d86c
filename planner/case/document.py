"""A case file's text as nested tables."""

import re
import tomllib
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from planner.errors import Fault, InputError
from planner.readers.folder import Source, read_bytes
from planner.readers.tables.decoding import decode
from planner.text import joined, recognised, say

MAX_CASE_BYTES = 2 * 1024 * 1024
MAX_DEPTH = 32  # Of tables and lists inside each other. No case needs a quarter of it.
TOO_DEEP = say(
    "keys or lists are nested more than {most} deep; remove the extra dots or brackets",
    most=MAX_DEPTH,
)

_DATA_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".xml"}
_STRING_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*"|\'[^\'\n]*\'|#.*')
_LONG_KEY = re.compile(rf'\.(?:[ \t]*+[\w"-]++[ \t]*+\.){{{MAX_DEPTH}}}')
_LOOKALIKES = dict(
    zip("，＝：；［］【】｛｝（）．。＃－“”＂‘’", ',=:;[][]{}()..#-"""\'\'', strict=True)
)
_BACKSLASH = say("write a Windows path with / between its folders, or inside 'single quotes'")
# Slips seen outside a line's strings, each with its remedy.
_SLIPS = (
    (r"\d\s*%", say("write a rate as a fraction, such as 0.08 for 8%")),
    (
        r"=\s*-?\d+,\d+[\d,.]*\s*$",
        say("write a number with a decimal point and no thousands marks"),
    ),
    (r"=\s*-?\.\d|=\s*-?\d+\.\s*$", say("put a digit on each side of the decimal point")),
    (r"=\s*(?:True|False|TRUE|FALSE)\b", say("write true or false in small letters")),
    (r"=\s*-?[\d.]+\s*(?![eE]\d)[^\W\d_]", say("give the number alone: the key names its unit")),
    (r"=\s*(?:[^\W\d]|\d\d?:\d\d-|\.{1,2}[/\\])", say('put text inside "double quotes"')),
    (r"=\s*$", say("give the key a value, or remove the line")),
    (r"^\s*[\w.]+\s*:", say("put = between a key and its value")),
)


def is_data(path: Path) -> bool:
    """Whether what could not be read as a case looks like a meter's export or the like."""
    if path.suffix.lower() in _DATA_SUFFIXES:
        return True
    with suppress(OSError, ValueError):
        if path.is_dir():
            names = {each.suffix.lower() for each in islice(path.iterdir(), 1000)}
            return ".toml" not in names and not names.isdisjoint(_DATA_SUFFIXES)
        if path.is_file() and path.suffix.lower() != ".toml":
            with path.open("rb") as file:
                lines = file.read(8192).replace(b"\0", b"").splitlines()
            return sum(bool(re.match(rb"[^=#]*\d[^=]*$", each)) for each in lines) > len(lines) / 2
    return False


def read_document(path: Path) -> tuple[dict[str, Any], Source]:
    content, source = read_bytes(path, MAX_CASE_BYTES)
    try:
        text = re.sub(r"\r+\n?", "\n", decode(content)[0])
    except UnicodeError:
        problem = say("this is not a text file; name a case file, saved as UTF-8")
        raise InputError(Fault(problem, file=str(path))) from None
    for number, line in enumerate(text.split("\n"), 1):
        if has_long_key(line):
            raise InputError(
                Fault(
                    say("line {number}: {problem}", number=number, problem=TOO_DEEP), file=str(path)
                )
            )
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
                problem = say(
                    "line {number}: {string} holds a character in another encoding than the rest; "
                    "type it again, and save the file as UTF-8",
                    number=number,
                    string=string,
                )
                raise InputError(Fault(problem, file=str(path)))
            if re.fullmatch(r'"[^"]*(?<!\\)\\[bfnrt][^"]*(?:\.\w{3,4}|\*)"', string):
                problem = say(
                    "line {number}: a backslash in {string} is an escape; {remedy}",
                    number=number,
                    string=string,
                    remedy=_BACKSLASH,
                )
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
    found, message = re.search(r"at line (\d+)", message), parser_message(message)
    if not found:
        return say(
            "this is not valid TOML: {message}; look for a bracket or quote that is left open",
            message=message,
        )
    line = text.split("\n")[int(found[1]) - 1].strip(" \t")
    shown = line if len(line) <= 100 else f"{line[:97]}..."
    return say(
        "this is not valid TOML: {message}, in `{line}`; {remedy}",
        message=message,
        line=shown,
        remedy=_remedy(message, line[:1000]),
    )


def parser_message(message: str) -> str:
    """tomllib's complaint, as a sentence that can be translated."""
    problem, bracket, place = message.rpartition(" (at ")
    if not bracket:
        return message
    problem = recognised(
        problem,
        "Invalid statement",
        "Invalid value",
        "Invalid date or datetime",
        "Invalid hex value",
        "Invalid initial character for a key part",
        "Expected newline or end of document after a statement",
        "Expected '=' after a key in a key/value pair",
        "Expected ']' at the end of a table declaration",
        "Expected ']]' at the end of an array declaration",
        "Expected {character}",
        "Cannot overwrite a value",
        "Cannot declare {key} twice",
        "Cannot mutate immutable namespace {key}",
        "Cannot redefine namespace {key}",
        "Duplicate inline table key {key}",
        "Unclosed array",
        "Unclosed inline table",
        "Unterminated string",
        "Unescaped '\\' in a string",
        "Escaped character is not a Unicode scalar value",
        "Illegal character {character}",
        "Found invalid character {character}",
    )
    place = recognised(f"(at {place}", "(at line {line}, column {column})", "(at end of document)")
    return joined(" ", (problem, place))


def _remedy(message: str, line: str) -> str:
    bare = _bare(line)
    if odd := [char for char in dict.fromkeys(bare) if char in _LOOKALIKES]:
        swaps = joined(
            " and ", (say("{wrong} with {right}", wrong=c, right=_LOOKALIKES[c]) for c in odd)
        )
        return say("replace the full-width or curly {swaps}", swaps=swaps)
    if re.search("[\u3000\xa0\u200b\ufeff]", bare):
        return say("replace the full-width, no-break or invisible space with an ordinary one")
    if "\\" in line:
        return _BACKSLASH
    if re.search("overwrite|twice|Duplicate", message):
        return say("this key or section is given twice; keep one")
    if "Unclosed" in message:
        return say("look for a missing comma or bracket, here or on the line before")
    if re.search(r"[^\x00-\x7f]\w*\s*=", bare):
        return say('put a key that is not in English letters inside "double quotes"')
    return next(
        (remedy for slip, remedy in _SLIPS if re.search(slip, bare)), say("correct that line")
    )
