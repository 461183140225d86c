"""The `planner` command. Every module in `commands` is a command of that name."""

import gc
import os
import pkgutil
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Annotated, NoReturn

import typer

import planner
from planner.cli import commands
from planner.cli.language import language_of, run_in_chinese, with_language_last
from planner.cli.streams import Guarded
from planner.errors import Fault, InputError, system_reason
from planner.questions import STUDIES
from planner.reports.render.language import Language, translate
from planner.text import say


def _version(asked: bool) -> None:
    if asked:
        print(f"storage-planner {planner.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Whether to build battery storage, how big, how to run it, and at what spread it pays."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in sorted(names, key=lambda name: [*STUDIES, name].index(name)):
        app.command(name)(getattr(import_module(f"{commands.__name__}.{name}"), name))
    return app


def main() -> None:
    sys.stdout, sys.stderr = output, _ = Guarded(sys.stdout), Guarded(sys.stderr)
    # The kernels have their own threads; idle BLAS threads would spin on the same cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing and compiling make many lasting objects. A server must free its garbage promptly.
    if "serve" not in sys.argv[1:]:
        gc.set_threshold(50_000, 20, 100)
    lang = language_of(sys.argv[1:])
    # Left to itself, Typer would expand "*" on Windows, even in quotes.
    arguments = with_language_last([_with_home(each) for each in sys.argv[1:]])
    try:
        if lang == "zh":
            sys.exit(run_in_chinese(typer.main.get_command(build_app()), arguments))
        build_app()(arguments, prog_name="planner")
    except InputError as error:
        _refuse(error.faults, lang)
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        output.flush()
        if output.failure:
            problem = say(
                "the answer could not be printed ({reason}); send standard output elsewhere",
                reason=system_reason(output.failure),
            )
            _refuse([Fault(problem)], lang)


def _refuse(faults: Iterable[Fault], lang: Language) -> NoReturn:
    for fault in faults:
        print(translate(say("Error: {fault}", fault=fault), lang), file=sys.stderr)
    sys.exit(2)


def _with_home(argument: str) -> str:
    """No Windows shell expands ~, and PowerShell does not expand %NAME%."""
    return os.path.expandvars(os.path.expanduser(argument)) if os.name == "nt" else argument
