"""A command whose `--help` lists its many options under headings."""

from collections.abc import Iterable
from typing import Any

import click

from nnocr.cli.options import Decorator, together


class SectionedCommand(click.Command):
    """Lists the options that have no heading first, and then those of each `section`."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                sections.setdefault(getattr(option, "heading", "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=26)


def section(heading: str, options: Iterable[Decorator[Any]]) -> Decorator[Any]:
    """Combine several options into one decorator that puts them under a heading."""
    add_options = together(list(options))

    def decorate(command: Any) -> Any:
        before = len(getattr(command, "__click_params__", []))
        for option in add_options(command).__click_params__[before:]:
            option.heading = heading
        return command

    return decorate
