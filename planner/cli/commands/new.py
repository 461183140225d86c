import os
from pathlib import Path
from typing import Annotated

import typer

from planner.errors import Fault, InputError
from planner.packages import bundled


def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the case.")],
    source: Annotated[
        str, typer.Option("--from", metavar="NAME", help="The bundled case to start from.")
    ] = "jiangsu",
) -> None:
    """Start a commented case, with its data, to edit."""
    from planner.case.loader import COMMANDS, load_case
    from planner.reports.render.folder import write_files

    names = bundled()
    if source not in names:
        raise InputError(Fault(f"is {source!r}; give one of {', '.join(names)}", "--from"))
    case = load_case(names[source])
    home = case.source.path.parent
    files = {str(each.path.relative_to(home)): each.path.read_bytes() for each in case.sources[1:]}
    files["case.toml"] = case.source.path.read_bytes()
    if taken := [folder / name for name in files if os.path.lexists(folder / name)]:
        raise InputError(Fault("already exists; choose another folder", file=str(p)) for p in taken)
    write_files(folder, files)
    path = folder / "case.toml"
    quoted = f'"{path}"' if " " in str(path) else path
    print(f"Wrote {path}. Edit it, then run: planner {COMMANDS[case.spec.kind]} {quoted}")
