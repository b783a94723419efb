"""The command line. Each command's module imports its heavy parts late, so that `--help` is quick."""

import atexit
import gc
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from typing import Annotated

import typer

from pensionval import second_core
from pensionval._version import __version__
from pensionval.cli.spanish import Command, Group

_COMMANDS = (
    "value",
    "template",
    "next-year",
    "firm",
    "check",
    "tables",
    "forecast",
    "experience",
    "transfer",
    "model-plan",
    "life",
    "retire",
    "serve",
    "shortcut",
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pensionval {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Value a pension fund: a membership workbook in, a valuation workbook out."""


def _app(commands: Iterable[str]) -> typer.Typer:
    app = typer.Typer(
        cls=Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(_root)
    for name in commands:
        app.command(name, cls=Command)(import_module(f"{__name__}.{name.replace('-', '_')}").command)
    return app


def __getattr__(name: str) -> typer.Typer:
    """`app`, which has every command."""
    if name == "app":
        return _app(_COMMANDS)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def main() -> None:
    # Every matrix here is small, and starting the linear algebra library's threads costs more than they save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Pydantic would search every installed package for plug-ins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # A sheet is read as a million small objects, which the cycle collector would otherwise sweep again and again.
    gc.set_threshold(100_000)
    # Once it has freed a block of this size, glibc keeps smaller ones for use again, and so asks the system far less.
    bytes(2**24)
    if sys.platform == "linux":
        # Arrow then uses the same blocks, and not a store of its own.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # A Windows console or pipe may lack a character of a name or a message; that must not end the run.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        # To build the commands that were not asked for would only take time.
        _app([name for name in _COMMANDS if [name] == sys.argv[1:2]] or _COMMANDS)()
    finally:
        # Python would otherwise sweep every object several times on its way out.
        gc.freeze()


def run() -> None:
    """The command as a process of its own, which ends without waiting for Python to free each module and object."""
    status: object = None

    def leave() -> None:
        # Python ends in its usual way after a crash, or if the output cannot be written, and says what went wrong.
        with suppress(OSError, ValueError):
            if isinstance(status, int):
                for stream in filter(None, (sys.stdout, sys.stderr)):
                    stream.flush()
                os._exit(status)

    # The first exit handler runs last, when the threads have ended and the others have cleared up.
    atexit.register(leave)
    second_core.is_allowed = True
    try:
        main()
    except SystemExit as end:
        status = end.code
        raise
