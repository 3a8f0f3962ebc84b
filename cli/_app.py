"""The commands, and the exit status that each kind of failure gives."""

import errno
import gc
import io
import sys
import warnings
from typing import Annotated

import typer

from .. import __version__
from .._errors import FeynkernError, InputError
from . import _comparing, _deriving, _solving
from ._output import flush_results, tell

# Between two searches for garbage. At Python's own rate they take an eighth of a command's time.
_NEW_OBJECTS = 50_000

app = typer.Typer(
    help="From Feynman rules to numexpr kernels and self-consistent propagators.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    _solving.solve,
    _solving.sweep,
    _solving.show,
    _deriving.init,
    _deriving.generate,
    _deriving.audit,
    _comparing.compare,
    _comparing.paper,
):
    app.command()(command)


def _version(asked: bool) -> None:
    if asked:
        print(f"feynkern {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Holds the options that come before a command."""


def main(arguments: list[str] | None = None) -> None:
    """Run the command. A user's mistake exits with status 2, and no convergence with 1."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
        try:
            _run(arguments)
        except FeynkernError as error:
            tell(f"Error: {error}")
            sys.exit(2 if isinstance(error, InputError) else 1)
        except BrokenPipeError:  # the reader, such as `head`, has had enough
            sys.exit(1)
        except OSError as error:
            tell(f"Error: {_refusal(error)}")
            sys.exit(2)


def _run(arguments: list[str] | None) -> None:
    thresholds = gc.get_threshold()
    gc.set_threshold(_NEW_OBJECTS)
    try:
        app(arguments, prog_name="feynkern")
    finally:
        gc.set_threshold(*thresholds)
        flush_results()


def _refusal(error: OSError) -> str:
    """What the system refused. Writers of files name their own, which leaves standard output."""
    if error.filename is not None:
        return f"Cannot use {error.filename}: {error.strerror}."
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EBADF):
        return f"Cannot write to standard output: {error.strerror}."
    return f"The system reports: {error.strerror or error}."
