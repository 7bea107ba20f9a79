"""`nnocr read`."""

from contextlib import closing
from typing import Any

import click

from nnocr.cli.console import echo, is_plain
from nnocr.cli.options import charset_option, db_option, format_option, model_option
from nnocr.cli.progress import PageBar
from nnocr.document.writers.formats import formats, visible
from nnocr.jobs.page_sources import find_pages
from nnocr.jobs.reading import make_reader, read_pages


@click.command("read")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@model_option
@charset_option
@click.option("--words", metavar="FILE", help="The words to expect, in place of English ones.")
@click.option("--context/--no-context", default=True, help="Prefer likely words where in doubt.")
@format_option("text", "json", "tsv", "hocr")
@click.option("--scheduler", metavar="ADDRESS", help="Read on the workers of this Dask scheduler.")
@db_option
def command(files: tuple[str, ...], format: str, scheduler: str | None, **options: Any) -> int:
    """Read the print or handwriting in images, PDFs and folders of them; - is standard input.

    A page that cannot be read is reported, the others are still read, and the exit code is 1.
    """
    reader, sheets = make_reader(**options), find_pages(files)
    output = formats(many=len(sheets) > 1, plain=is_plain())[format]
    results = read_pages(
        sheets, reader, lambda result, at: (output.result(result, at), result.error), scheduler
    )
    failed = False
    echo(output.head, end="")
    with closing(results), PageBar(len(sheets)) as bar:
        for text, error in results:
            with bar.step():
                if error:
                    failed = True
                    click.echo(f"error: {visible(error)}", err=True)
                echo(text, end="")
    echo(output.tail, end="")
    return int(failed)
