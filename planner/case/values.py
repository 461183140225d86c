"""The value in force for a dotted key."""

import difflib
from typing import Any

from pydantic import BaseModel

from planner.case.loader import Case
from planner.case.overrides import position, split_key
from planner.case.schema import dotted_keys, known_part
from planner.case.units import canonical, rescale
from planner.errors import Fault
from planner.text import joined, say


def value_in_force(case: Case, key: str) -> Any:
    """The given or default value in the key's own unit; None where there is neither."""
    node: Any = case.spec
    parts, exponent = split_key(key), 0
    for part in parts:
        name, shift = canonical(part)
        if isinstance(node, tuple):
            items = [dict(each) if isinstance(each, BaseModel) else each for each in node]
            node = node[position(items, part, key)]
        elif isinstance(node, BaseModel) and name in type(node).model_fields:
            node, exponent = getattr(node, name), exponent + shift
        elif node is not None or len(known_part(type(case.spec), key)) < len(parts):
            keys = list(dotted_keys(type(case.spec)))
            near = [each for each in keys if each.startswith(key)]
            near = near or difflib.get_close_matches(key, keys, 1, 0.5)
            hint = [say("did you mean {near}?", near=near[0])] if near else []
            raise case.error(Fault(joined("; ", [say("is not a key of this case"), *hint]), key))
    return rescale(node, -exponent)
