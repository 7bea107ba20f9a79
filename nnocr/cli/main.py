"""The `nnocr` command, and the one place where errors become a line and an exit code."""

import atexit
import gc
import io
import logging
import os
import sys
from collections.abc import Sequence
from dataclasses import asdict
from importlib import import_module

import click

from nnocr import __version__
from nnocr.errors import NnocrError, cause, choose
from nnocr.limits import LIMITS
from nnocr.settings import whole

# A command's module is imported only when it runs, so `--help` needs none of them.
COMMANDS = {
    "train": "Train a model and save it in the database.",
    "evaluate": "Score models on characters, lines or whole pages.",
    "compare": "Compare models: their settings, curves and accuracy.",
    "tune": "Try a grid of settings, and keep the best on validation data.",
    "read": "Read the text in photos, scans and PDFs.",
    "teach": "Teach a model what an image says.",
    "serve": "Read, teach and train in the browser.",
    "inspect": "Draw every stage of reading an image.",
    "data": "Say what a data set holds, draw it, and find suspect labels.",
    "models": "List, show, draw, reset, remove, export and import models.",
    "lessons": "List, undo and export what a model has been taught.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"nnocr.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group(
    "nnocr",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="nnocr %(version)s")
@click.option("--db", metavar="PATH", help="The weights database; also accepted after a command.")
@click.option(
    "--limit",
    "limits",
    metavar="NAME=N",
    multiple=True,
    help="Change the largest input that is taken: pixels, pages, archive, columns or model.",
)
@click.pass_context
def nnocr(context: click.Context, db: str | None, limits: tuple[str, ...]) -> None:
    """Train neural networks that read characters, and read with them.

    Start with `nnocr train`, which learns MNIST in seconds.
    """
    context.obj = db
    for name, _, value in (pair.partition("=") for pair in limits):
        choose("limit", name, asdict(LIMITS))
        setattr(LIMITS, name, whole(1).check(name, value))


class _StderrHandler(logging.Handler):
    """Prints the library's notes and warnings on standard error, each only once."""

    def __init__(self) -> None:
        super().__init__()
        self._printed: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = "warning: " * (record.levelno >= logging.WARNING) + record.getMessage()
        if message not in self._printed:
            self._printed.add(message)
            click.echo(message, err=True)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A pipe can carry any alphabet. A console gets escapes for what it cannot show.
            is_pipe = not (stream.isatty() or os.environ.get("PYTHONIOENCODING"))
            stream.reconfigure(encoding="utf-8" if is_pipe else None, errors="backslashreplace")
    log = logging.getLogger("nnocr")
    log.handlers, log.propagate = [_StderrHandler()], False
    log.setLevel(logging.INFO)
    # The libraries make a great many lasting objects, and searching those for garbage is slow.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    sys.exit(_run(arguments))


def _run(arguments: Sequence[str] | None) -> int:
    try:
        return nnocr.main(arguments, "nnocr", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return 2
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "nnocr"
        return _fail(f"{error.format_message()} See `{command} --help`.", error, 2)
    except click.Abort as abort:
        click.echo(" ".join(["Stopped.", *getattr(abort.__cause__, "__notes__", [])]), err=True)
        return 130
    except NnocrError as error:
        return _fail(str(error), error)
    except MemoryError as error:
        return _fail("out of memory; try fewer samples (--per-class) or smaller layers", error)
    except OSError as error:
        return _fail(f"{error.filename or 'output'}: {cause(error)}", error)


def _fail(message: str, error: Exception, code: int = 1) -> int:
    """Print the message and the error's notes on one line, and return the exit code."""
    line = ". ".join([message, *getattr(error, "__notes__", [])])
    click.echo(f"error: {' '.join(line.splitlines())}", err=True)
    return code
