"""A new project's answers, put into its case and written out with their data."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

import tomlkit

from planner.case.examples import still_examples
from planner.case.overrides import overridden, split_key
from planner.case.units import canonical
from planner.case.writer import toml_text
from planner.reports.render.language import Language, translate
from planner.start.fit import title_from
from planner.start.kinds import record_key, records
from planner.start.tariff_table import TariffTable
from planner.text import say

_COMMENTS = {
    "": say("Rates and shares are fractions. A range is searched; one number fixes it."),
    "battery": say("From zero, so that the answer may be to build nothing."),
    "dispatch": say("The search chooses among these strategies."),
    "forecast": say("The station plans on past days. Without this section it has foresight."),
    "costs": say("The installed price is all in: cells, converters, works and connection."),
    "examples": say(
        "Reports mark each of these until you change it above, or delete its line here."
    ),
}


def answered(document: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """With the user's own values, which are no examples even where they equal one."""
    given = [canonical(".".join(split_key(key)))[0] + "." for key in values]
    dropped = {
        record_key(key): None
        for key in document.get("examples", ())
        if (canonical(key)[0] + ".").startswith(tuple(given))
    }
    return overridden(document, {**dropped, **values})


def with_table(document: Mapping[str, Any], table: TariffTable) -> dict[str, Any]:
    """The table's periods in place of any others. What it took from an example stays marked."""
    marked = [key for key in still_examples(document) if key.startswith("tariff.periods.")]
    values = [document["examples"].get(key) for key in marked]
    others = dict.fromkeys(("tariff.prices", "tariff.urdb"))
    changed = answered(document, others | {"tariff.periods": table.periods})
    left = [
        {
            key: value
            for key, value in period.items()
            if key == "name"
            or (
                value in values
                and (not table.has_hours if key == "hours" else period["name"] in table.kept)
            )
        }
        for period in table.periods
    ]
    return overridden(changed, {record_key(k): v for k, v in records({"tariff.periods": left})})


def as_users_own(
    document: Mapping[str, Any], bundled: Mapping[str, Any], file: str
) -> dict[str, Any]:
    """A bundled case that is given the user's data: named after them, and the rest an example."""
    sections = {k: v for k, v in bundled.items() if k not in ("risk", "search", "dispatch")}
    changes: dict[str, Any] = {
        record_key(key): value
        for key, value in records(sections)
        if type(value) in (int, float) and "." in key and value
        if not key.endswith((".min", ".max", ".step"))
    }
    if document.get("name") == bundled.get("name"):
        changes["name"] = title_from(PurePosixPath(file).stem)
    return overridden(document, changes)


def commented(document: Mapping[str, Any], lang: Language) -> str:
    written = tomlkit.parse(toml_text(document))
    for section, comment in _COMMENTS.items():
        if section in written:
            written[section].comment(translate(comment, lang))
    return f"# {translate(_COMMENTS[''], lang)}\n{tomlkit.dumps(written)}"
