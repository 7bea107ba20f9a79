"""The `nnocr` command, and the one place where errors become a line and an exit code."""

import atexit
import gc
import logging
import os
import signal
import sys
from collections.abc import Sequence
from dataclasses import asdict
from importlib import import_module
from typing import NamedTuple

import click

from nnocr import __version__
from nnocr.cli.streams import prepare_streams
from nnocr.errors import NnocrError, cause, choose, without_controls
from nnocr.limits import LIMITS
from nnocr.settings import whole


class _Entry(NamedTuple):
    """Where a command is defined, and its line in `nnocr --help`."""

    module: str  # in nnocr/cli
    about: str
    function: str = "command"


# A command's module is imported only when it runs, so `--help` needs none of them.
COMMANDS = {
    "train": _Entry("train", "Train a model and save it in the database."),
    "evaluate": _Entry("evaluate", "Score models on characters, lines or whole pages."),
    "compare": _Entry(
        "evaluate", "Compare models: their settings, curves and accuracy.", "compare_command"
    ),
    "tune": _Entry(
        "train", "Try a grid of settings, and keep the best on validation data.", "tune_command"
    ),
    "read": _Entry("read", "Read the text in photos, scans and PDFs."),
    "convert": _Entry("convert", "Write pictures with their corrected XML in any format."),
    "teach": _Entry("teach", "Teach a model what an image says."),
    "serve": _Entry("serve", "Read, teach and train in the browser."),
    "inspect": _Entry("inspect", "Draw every stage of reading an image."),
    "data": _Entry("data", "Say what a data set holds, draw it, and find suspect labels."),
    "models": _Entry("models", "List, show, draw, reset, remove, export and import models."),
    "lessons": _Entry("lessons", "List, undo and export what a model has been taught."),
}


class _Commands(click.Group):
    """A group that finds its commands in `COMMANDS`."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        entry = COMMANDS[cmd_name]
        module = import_module(f"nnocr.cli.{entry.module}")
        return getattr(module, entry.function)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, entry.about) for name, entry in COMMANDS.items()])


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
    help="Change a limit on the input: pixels, pages, archive, columns, model or trainings.",
)
@click.pass_context
def nnocr(context: click.Context, db: str | None, limits: tuple[str, ...]) -> None:
    """Train neural networks that read characters, and read with them.

    Start with `nnocr train`, which learns MNIST in seconds.
    """
    context.obj = db  # where each command's own --db looks for its default
    for limit in limits:
        name, _, value = limit.partition("=")
        choose("limit", name, asdict(LIMITS))  # raises an error if there is no such limit
        setattr(LIMITS, name, whole(1).check(name, value))


class _StderrHandler(logging.Handler):
    """Prints the library's notes and warnings on standard error, each only once."""

    def __init__(self) -> None:
        super().__init__()
        self._printed: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.levelno >= logging.WARNING:
            message = f"warning: {message}"
        if message not in self._printed:
            self._printed.add(message)
            click.echo(without_controls(message), err=True)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit."""
    prepare_streams()
    _stop_cleanly_on_signals()
    log = logging.getLogger("nnocr")
    log.handlers = [_StderrHandler()]
    log.propagate = False
    log.setLevel(logging.INFO)
    # The libraries make a great many lasting objects, and searching those for garbage is slow.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # OpenBLAS's idle threads spin for 2²⁸ cycles before they sleep, on cores that ours need.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    sys.exit(_run(arguments))


class _Terminated(KeyboardInterrupt):
    """The system has asked the program to end. It tidies up as it does for Ctrl-C."""

    def __init__(self, number: int) -> None:
        self.exit_code = 128 + number


def _stop_cleanly_on_signals() -> None:
    """Left to themselves, `kill` and a closed terminal would leave unfinished files behind."""
    main_process = os.getpid()

    def stop(number: int, frame: object) -> None:
        signal.signal(number, signal.SIG_DFL)  # so that a second signal ends it at once
        if os.getpid() == main_process:
            raise _Terminated(number)
        signal.raise_signal(number)  # a forked worker has nothing to tidy

    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) is signal.SIG_DFL:  # nohup ignores SIGHUP
            signal.signal(number, stop)


def _run(arguments: Sequence[str] | None) -> int:
    """Run a command, and return its exit code: 1 for bad input, 2 for bad flags, 130 for Ctrl-C."""
    try:
        return nnocr.main(arguments, "nnocr", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return 2
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "nnocr"
        return _fail(f"{error.format_message()} See `{command} --help`.", error, 2)
    except click.Abort as abort:
        if isinstance(abort.__cause__, EOFError):  # click takes it for Ctrl-D at a prompt
            return _fail(f"a file ends too early ({cause(abort.__cause__)})", abort.__cause__)
        click.echo(" ".join(["Stopped.", *_notes_of(abort.__cause__)]), err=True)
        return getattr(abort.__cause__, "exit_code", 130)
    except NnocrError as error:
        return _fail(str(error), error)
    except MemoryError as error:
        return _fail("out of memory; try fewer samples (--per-class) or smaller layers", error)
    except OSError as error:
        return _fail(f"{error.filename or 'output'}: {cause(error)}", error)


def _fail(message: str, error: Exception, code: int = 1) -> int:
    """Print the message and the error's notes on one line, and return the exit code."""
    text = ". ".join([message, *_notes_of(error)])
    line = " ".join(text.splitlines())
    click.echo(f"error: {without_controls(line)}", err=True)
    return code


def _notes_of(error: BaseException | None) -> list[str]:
    """Return the advice that was added to an exception on its way up, such as how to resume."""
    return getattr(error, "__notes__", [])
