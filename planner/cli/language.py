"""Help, usage errors and logged lines in Chinese. Typer's own words are English, and fixed."""

import logging
import re
from collections.abc import Sequence
from inspect import cleandoc
from typing import Any

from planner.errors import InputError
from planner.reports.render.language import Language, translate
from planner.text import Text, joined, recognised, say

_CHINESE_WIDTH = 66  # In characters, each of which may take two columns.


def language_of(arguments: Sequence[str]) -> Language:
    """Known before the arguments are parsed, so that their faults are told in it too."""
    asked = re.findall(r"(?:^|\0)--lang[=\0]([^\0]*)", "\0".join(arguments))
    return "zh" if asked[-1:] == ["zh"] else "en"


def with_language_last(arguments: list[str]) -> list[str]:
    """`--lang` belongs to each command, but may also be written before the command's name."""
    count = 2 if arguments[:1] == ["--lang"] else "".join(arguments[:1]).startswith("--lang=")
    lang, rest = arguments[:count], arguments[count:]
    return [rest[0], *lang, *rest[1:]] if rest and not rest[0].startswith("-") else rest


def run_in_chinese(root: Any, arguments: list[str]) -> int:
    """Run the root command, and return its exit code. A usage error becomes an `InputError`."""
    logging.getLogger("planner").addFilter(_translated)
    for command in (root, *root.commands.values()):
        _translate_help(command)
    try:
        code = root.main(
            arguments or ["--help"],
            prog_name="planner",
            standalone_mode=False,
            terminal_width=_CHINESE_WIDTH,
        )
    except Exception as error:
        if not hasattr(error, "format_message"):  # Its class moves between releases of Typer.
            raise
        command = getattr(getattr(error, "ctx", None), "command_path", "planner")
        problem = _usage_problem(error.format_message())
        raise InputError(
            say("{problem}; see {command} --help --lang zh", problem=problem, command=command)
        ) from None
    finally:
        logging.getLogger("planner").removeFilter(_translated)
    return code if isinstance(code, int) else 0


def _translated(record: logging.LogRecord) -> bool:
    if isinstance(record.msg, Text):
        record.msg = translate(record.msg, "zh")
    return True


def help_sentence(text: str) -> str:
    """Typer keeps only the English of a help text, so one that lists names is known again here."""
    return recognised(
        cleandoc(text),
        "One of {names}; by default {default}.",
        "By default all: {names}. The first three may end in +station, for the station's own "
        "operators.",
    )


def _translate_help(command: Any) -> None:
    for each in (command, *command.params):
        if getattr(each, "help", None):
            each.help = translate(help_sentence(each.help), "zh")
    english = command.get_help

    def get_help(context: Any) -> str:
        text = english(context)
        for words in (
            say("Usage:"),
            say("Arguments:"),
            say("Options:"),
            say("Commands:"),
            say("Show this message and exit."),
            say("[default:"),
            say("[required]"),
        ):
            pattern = r"\s+".join(map(re.escape, words.split()))
            text = re.sub(pattern, translate(words, "zh"), text)
        return text

    command.get_help = get_help


def _usage_problem(message: str) -> str:
    """The wording of Typer's messages differs between its releases."""
    if found := re.match(r"Invalid value for (\S+): .*valid (int|float|number)", message):
        remedy = say("give a whole number") if found[2] == "int" else say("give a number")
        return joined(": ", (found[1], remedy))
    return recognised(
        re.sub(r"\.$|Value error, |(?<=extra argument)\(?s\)?", "", message),
        "No such option: {option} (Possible options: {near})",
        "No such option: {option}",
        "No such command {command}. Did you mean {near}?",
        "No such command {command}",
        "Missing command",
        "Missing argument {name}",
        "Missing option {name}",
        "Option {name} requires an argument",
        "Option {name} does not take a value",
        "Got unexpected extra argument ({arguments})",
        "Invalid value for {name}: {value} is not one of {options}",
    )
