"""The `flowrig` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import io
import logging
import os
import sys
from typing import Annotated

import typer

from ..config.errors import InputError, RunError
from .commands import explaining, measuring, paperwork, preparing, results, serving

app = typer.Typer(
    help="Run flow calibrations, keep every reading, and issue the certificates.",
    epilog="Exit status: 0 done (even if the meter fails), 1 the run or check went wrong, 2 the input is unusable.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for commands in (preparing, measuring, serving, results, explaining, paperwork):
    app.add_typer(commands.app)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("flowrig", version("flowrig"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # The libraries log a traceback for every failure, which flowrig then reports in its own words.
    logging.getLogger().addHandler(logging.NullHandler())
    logging.getLogger("flowrig").addHandler(logging.StreamHandler())
    try:
        app(prog_name="flowrig")
    except (InputError, RunError) as error:
        print(f"flowrig: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except Exception as error:
        if os.environ.get("FLOWRIG_DEBUG"):
            raise
        print(
            f"flowrig: unexpected {type(error).__name__}: {error}\nSet FLOWRIG_DEBUG=1 to see where.", file=sys.stderr
        )
        sys.exit(1)
