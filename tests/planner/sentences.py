"""Every sentence and label that the package shows, found by reading its source."""

import ast
import re
import tomllib
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import Literal, get_args, get_origin

from typer.main import get_command

import planner
from algorithms.optimisers import TITLES
from planner.case.schema import KINDS, dotted_keys, schema_of, tables_in
from planner.cli.language import help_sentence
from planner.cli.main import build_app
from planner.packages import bundled
from planner.reports.render.keys import key_label

PACKAGE = Path(planner.__file__).parent
CATALOGUE = PACKAGE / "reports/render/zh"
# Their first argument is looked up in the catalogue.
TRANSLATORS = {"say", "warn", "label", "translate", "progress", "map"}
# Their first argument reaches the user.
SINKS = {"InputError", "ChoiceError", "Fault", "ask", "error", "warning", "print"}
# These write English on purpose: the manual, and the errors of programmers and of installation.
ENGLISH_FILES = {"case/reference.py", "packages.py"}
ENGLISH_CALLS = {"LookupError", "TypeError", "RuntimeError", "AssertionError", "KeyError"}


@cache
def modules():
    paths = sorted(PACKAGE.rglob("*.py"))
    return {p.relative_to(PACKAGE).as_posix(): ast.parse(p.read_text("utf-8")) for p in paths}


@cache
def nodes(module):
    return list(ast.walk(modules()[module]))


def calls():
    for module in modules():
        for node in nodes(module):
            if isinstance(node, ast.Call):
                yield module, called(node), node


def called(call):
    return getattr(call.func, "id", None) or getattr(call.func, "attr", "")


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def has_words(template):
    bare = re.sub(r"\{[^{}]*\}|\b[kMG]Wh?\b|\bkg\b", "", template)
    return bool(re.search("[A-Za-z]{2}", bare))


def branches(node):
    if isinstance(node, ast.IfExp):
        return [*branches(node.body), *branches(node.orelse)]
    if isinstance(node, ast.BoolOp):
        return [each for value in node.values for each in branches(value)]
    return [node]


def template_nodes(name, call):
    if name == "recognised":
        return call.args[1:]
    return branches(call.args[0]) if name in TRANSLATORS and call.args else []


@cache
def templates():
    """Each template or label, with a place where it is written."""
    found = {}
    for module, name, call in calls():
        for node in filter(is_text, template_nodes(name, call)):
            found[node.value] = f"planner/{module}:{node.lineno}"
    for page in PACKAGE.rglob("*.html"):
        said = re.findall(r'\bsay\("([^"]+)"', page.read_text("utf-8"))
        found |= dict.fromkeys(said, page.name)
    for field in fields():
        found[field.description or ""] = "a key's description"
        found |= {f"choice:{each}": "a key's value" for each in choices_in(field.annotation)}
    for schema in map(schema_of, KINDS):
        for key in dotted_keys(schema):
            if key_label(key, "zh") == key_label(key, "en"):
                found[f"key:{key.rpartition('.')[2]}"] = f"the label of {key}"

    root = get_command(build_app())
    for command in (root, *root.commands.values()):
        for each in (command, *command.params):
            text = help_sentence(getattr(each, "help", None) or "")
            found[getattr(text, "template", text)] = f"the help of {command.name}"
    for name, path in bundled().items():
        found["case:" + tomllib.loads(path.read_text("utf-8"))["name"]] = (
            f"the name of the case {name}"
        )
    return found | dict.fromkeys(TITLES.values(), "an optimiser's title")


@cache
def tables():
    found, waiting = set(), [schema_of(kind) for kind in KINDS]
    while waiting:
        found.add(table := waiting.pop())
        for field in table.model_fields.values():
            waiting += [each for each in tables_in(field.annotation) if each not in found]
    return found


def choices_in(annotation):
    if get_origin(annotation) is Literal:
        return [each for each in get_args(annotation) if isinstance(each, str)]
    return [each for inner in get_args(annotation) for each in choices_in(inner)]


def fields():
    return [field for table in tables() for field in table.model_fields.values()]


@cache
def literals():
    """Any string in the source may be a label that is looked up later."""
    return {node.value for module in modules() for node in nodes(module) if is_text(node)}


@cache
def entries():
    """Each English entry of the catalogue, with its Chinese by file."""
    found = defaultdict(dict)
    for path in sorted(CATALOGUE.glob("*.toml")):
        for english, chinese in tomllib.loads(path.read_text("utf-8")).items():
            found[english][path.name] = chinese
    return dict(found)


def wording_of(node):
    """A string, an f-string or a sum of them, with {} for what varies; else nothing."""
    if isinstance(node, ast.JoinedStr):
        return "".join(each.value if is_text(each) else "{}" for each in node.values)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Mod):
        return wording_of(node.left) + wording_of(node.right)
    return node.value if is_text(node) else ""


def bare_strings():
    """English that has no template: whatever reads as a sentence, and any phrase put into one."""
    phrase = re.compile(r"(?:^|[ (])[A-Za-z]{2,}[,;:]? (?:[a-z]{2,}|\{\})(?:$|[ ,;:.)])")
    sentence = re.compile(r"^[A-Z{]\S* (?:\S+ ){2,}\S*[a-z})]\.$|[a-z})]; [a-z]+ [a-z{]+\b(?!:)")
    for module in sorted(modules().keys() - ENGLISH_FILES):
        assigned, exempt, suspects = defaultdict(list), set(), []
        for node in nodes(module):
            if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
                assigned[node.targets[0].id].append(node)
            elif isinstance(node, ast.Expr):  # A docstring.
                exempt.add(node.value)
            elif isinstance(node, ast.JoinedStr | ast.BinOp):
                exempt.update(ast.iter_child_nodes(node))
            elif isinstance(node, ast.keyword) and node.arg in ("description", "help"):
                exempt.update(ast.walk(node))
            elif isinstance(node, ast.Call):
                name = called(node)
                exempt.update(filter(is_text, template_nodes(name, node)))
                if name in ENGLISH_CALLS or any(k.arg == "exc_info" for k in node.keywords):
                    exempt.update(ast.walk(node))
                elif name in ("say", "warn"):
                    suspects += [*node.args[:1], *(each.value for each in node.keywords)]
                elif name in SINKS or (name == "ValueError" and module.startswith("case/")):
                    suspects += node.args[:1]
                elif name == "append" and "notes" in ast.unparse(node.func):
                    suspects += node.args
        put_in = set()
        for suspect in suspects:
            for node in branches(getattr(suspect, "elt", suspect)):
                put_in.add(node)
                # A name stands for what it was last set to, in any branch just above.
                above = [a for a in assigned[getattr(node, "id", "")] if a.lineno <= node.lineno]
                for each in above:
                    if node.lineno - each.lineno < 25 or not each.col_offset:
                        put_in.update(branches(each.value))
        for node in nodes(module):
            if node not in exempt and (text := wording_of(node)):
                is_label = is_text(node) and (text in entries() or text in templates())
                shape = phrase if node in put_in else None if is_label else sentence
                if shape and shape.search(text) and not text.startswith("planner "):
                    yield f"planner/{module}:{node.lineno}", text
