from importlib.util import find_spec
from typing import Annotated

import typer

from planner.cli import common
from planner.errors import InputError
from planner.text import say


def serve(
    port: Annotated[
        int, typer.Option(metavar="N", help="The port, on this machine only; 0 takes a free one.")
    ] = 8501,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the address without opening it.")
    ] = False,
    lang: common.LangOption = common.Lang.en,
) -> None:
    """Open the web page."""
    if not 0 <= port <= 65535:
        raise InputError(
            say("--port is {port}; give a number up to 65535, such as 8501", port=port)
        )
    if not (find_spec("streamlit") and find_spec("uvicorn")):
        raise InputError(
            say('the web page needs Streamlit; in the checkout, run pip install ".[web]"')
        )

    from planner.web.server import run_server

    run_server(port, open_browser=not no_browser, lang=lang.value)
