"""`nnocr read`."""

import click

from nnocr.cli.options import charset_option, db_option, echo_json, format_option, model_option
from nnocr.errors import NnocrError
from nnocr.imaging.loading import load_grey
from nnocr.jobs.reading import load
from nnocr.reading.reader import Reader


@click.command("read")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@model_option
@charset_option
@format_option("text", "json")
@db_option
def command(
    files: tuple[str, ...], model: str, charset: str | None, format: str, db: str | None
) -> int:
    """Read the text in images: one character, a row of separate ones, or several lines.

    A file that cannot be read is reported, the others are still read, and the exit code is 1.
    """
    reader = Reader(load(model, db=db), charset)
    failed = False
    for file in files:
        try:
            page = reader.read(load_grey(file))
        except NnocrError as error:
            failed = True
            click.echo(f"error: {error}", err=True)
            if format == "json":
                echo_json({"file": file, "error": str(error)})
            continue
        if format == "json":
            echo_json({"file": file, **page.to_dict()})
        else:
            click.echo(f"==> {file} <==\n{page.text}" if len(files) > 1 else page.text)
    return int(failed)
