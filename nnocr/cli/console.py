"""Writing to standard output, in whatever encoding it has."""

import sys

import click

from nnocr.document.writers.json_lines import json_line


def echo(text: object, end: str = "\n") -> None:
    """Print and flush. Left to itself, click would write UTF-8 to a stream that asks for ASCII."""
    click.echo(f"{text}{end}", sys.stdout, nl=False)


def is_plain() -> bool:
    """Tell whether standard output is not UTF-8, so that only ASCII is safe to write."""
    return (sys.stdout.encoding or "").lower() != "utf-8"


def echo_json(value: object) -> None:
    """Print a value as one line of JSON."""
    echo(json_line(value, plain=is_plain()), end="")
