"""The whole package is scanned for a sentence that a Chinese reader would get in English."""

import ast
import json
import re
from string import Formatter

import pytest

from tests.planner import sentences as found


def fields_of(template):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(template) if name is not None}


def untranslated():
    for template, place in found.templates().items():
        if found.has_words(template) and template not in found.entries():
            line = f'{json.dumps(template, ensure_ascii=False)} = "..."'
            yield f"{place}: add to a file in planner/reports/render/zh/ the line\n    {line}"


def without_a_template():
    for place, text in found.bare_strings():
        yield f'{place}: write {text!r} as say("a literal {{template}}", template=...)'
    for module, name, call in found.calls():
        first = call.args[0] if call.args else None
        is_join = isinstance(first, ast.Call) and found.called(first) == "join"
        if is_join and name in ("InputError", "Fault", "ask"):
            yield f"planner/{module}:{call.lineno}: str.join loses templates; use text.joined"
        if name in ("say", "warn") and call.args and all(each.arg for each in call.keywords):
            for node in filter(found.is_text, found.branches(call.args[0])):
                wanted = {re.split(r"[.\[]", field)[0] for field, _ in fields_of(node.value)}
                if lacking := wanted - {each.arg for each in call.keywords}:
                    yield f"planner/{module}:{call.lineno}: pass {sorted(lacking)} to {name}"
            if isinstance(call.args[0], ast.JoinedStr):
                yield f"planner/{module}:{call.lineno}: a template is a literal, not an f-string"


def mistranslated():
    for english, by_file in found.entries().items():
        if len(set(by_file.values())) > 1:
            yield f"{english!r} has rival translations, {by_file}; keep one, or reword the English"
        for file, chinese in by_file.items():
            if english in found.templates() and fields_of(chinese) != fields_of(english):
                yield f"zh/{file}: give {chinese!r} the fields and formats of {english!r}"


def dead():
    keys = {name for table in found.tables() for name in table.model_fields}
    known = found.literals()
    for english, by_file in found.entries().items():
        kind, _, name = english.partition(":")
        if kind == "key":
            is_used = keys.issuperset(name.split("."))
        elif kind in ("choice", "case"):
            is_used = name in known
        else:  # Any other prefix, such as period:, is for words that users write.
            is_used = english in known or (kind.isalpha() and f"{kind}:" in known)
        if not (is_used or english in found.templates()):
            yield f"zh/{next(iter(by_file))}: delete {english!r}, which the source never says"


@pytest.mark.parametrize("faults", [untranslated, without_a_template, mistranslated, dead])
def test_every_sentence_has_its_chinese(faults):
    assert len(found.templates()) > 2000  # Or the scan has gone blind.
    if lines := list(faults()):
        pytest.fail("\n".join(lines), pytrace=False)
