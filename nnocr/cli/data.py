"""The command `nnocr data`, which summarises a data set."""

from functools import partial
from typing import Any

import click

from nnocr.cli.console import echo
from nnocr.cli.options import data_options
from nnocr.datasets.formats.detection import holds_transcripts
from nnocr.datasets.lines import read_lines
from nnocr.datasets.selection import Selection
from nnocr.datasets.sources import read_data, sources_of
from nnocr.jobs.data_summary import summarise_glyphs, summarise_lines, training_data
from nnocr.models.line_network import text_fits
from nnocr.models.recipe_loader import find_recipe
from nnocr.reports.contact_sheet import write_line_sheet, write_sheet


@click.command("data")
@click.argument("data", nargs=-1, required=True)
@click.option("--lines", is_flag=True, help="Read it as the data of a line model.")
@data_options
def command(data: tuple[str, ...], lines: bool, sheet: str | None, **options: Any) -> None:
    """Say what `nnocr train` would find in DATA, without training."""
    given = {name: value for name, value in options.items() if value is not None}
    selection = Selection(sources_of(data), **given)
    if lines or (not selection.class_names and any(map(holds_transcripts, selection.sources))):
        recipe = find_recipe("lines")
        found = read_lines(selection, 0, partial(text_fits, recipe))
        echo(summarise_lines(found))
        if sheet:
            write_line_sheet(found.some(), recipe.lines.spread, sheet)
    else:
        dataset = training_data(read_data(selection), selection, seed=0)
        echo(summarise_glyphs(dataset, selection))
        if sheet:
            write_sheet(dataset.train, sheet)
    if sheet:
        echo(f"Sheet    {sheet}")
