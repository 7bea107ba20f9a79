"""`nnocr data`."""

from typing import Any

import click

from nnocr.cli.options import data_options
from nnocr.datasets.selection import Selection
from nnocr.datasets.sources import read_data, sources_of
from nnocr.jobs.surveying import survey, training_data


@click.command("data")
@click.argument("data", nargs=-1, required=True)
@data_options
def command(
    data: tuple[str, ...], sheet: str | None, fold_case: bool | None, **options: Any
) -> None:
    """Say what `nnocr train` would find in DATA, without training."""
    selection = Selection(sources_of(data), fold_case=bool(fold_case), **options)
    dataset = training_data(read_data(selection), selection, seed=0)
    click.echo(survey(dataset, selection))
    if sheet:
        from nnocr.reports.sheet import write_sheet

        write_sheet(dataset.train, sheet)
        click.echo(f"Sheet    {sheet}")
