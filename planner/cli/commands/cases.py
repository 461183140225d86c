import json
import tomllib

from planner.cli import common
from planner.packages import bundled


def cases(as_json: common.JsonOption = False) -> None:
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
        print("{name:<12} {kind:<8} {title}".format(**row))
