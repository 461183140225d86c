import json
import tomllib

from rich.cells import set_cell_size

from planner.cli import common
from planner.packages import bundled
from planner.reports.render.language import case_name, translate
from planner.text import say

_KINDS = {
    "station": say("Station"),
    "wind": say("Farm with storage"),
    "shared": say("Shared store"),
}


def cases(as_json: common.JsonOption = False, lang: common.LangOption = common.Lang.en) -> None:
    """List the bundled cases."""
    rows = []
    for name, path in bundled().items():
        document = tomllib.loads(path.read_text("utf-8"))
        rows.append(
            {"name": name, "kind": document.get("kind", "station"), "title": document["name"]}
        )
    if as_json:
        print(json.dumps({"cases": rows, "notes": []}, indent=2))
        return
    for row in rows:
        title = case_name(row["title"], lang.value)
        kind = row["kind"] if lang == "en" else translate(_KINDS[row["kind"]], lang.value)
        print(f"{row['name']:<14} {set_cell_size(kind, 9)} {title}")
