"""Run every experiment, and write docs/experiments.md with its pictures."""

from pathlib import Path

import click

from experiments import correlation, noise, overlap, skeleton, zoning
from experiments.bench import DRAWS, Bench
from nnocr.files import write_bytes

DOCS = Path(__file__).parent.parent / "docs"
HEAD = f"""# The published experiments

nnocr implements four published systems. This page gives each one's reported result beside ours.
It is written by one command, which takes a few minutes:

    make experiments EMNIST=path/to/emnist-bymerge

[Data](data.md#idx-and-emnist) says where to get EMNIST. Without it, the built-in `strokes` stands
in for handwritten letters. Where a result depends on which samples are drawn, it is the mean of
{len(DRAWS)} draws, with their range in brackets. [Recipes](recipes.md) describes the methods.
"""


@click.command()
@click.option("--emnist", metavar="PATH", help="EMNIST, as a folder or a zip.")
@click.option("--subset", default="bymerge", show_default=True, help="Which of its sets.")
def main(emnist: str | None, subset: str) -> None:
    """Run every experiment."""
    bench, sections = Bench(DOCS / "pictures", emnist, subset), [HEAD]
    for experiment in (skeleton, noise, zoning, correlation, overlap):
        click.echo(experiment.__doc__, err=True)
        sections.append(experiment.section(bench))
    write_bytes(DOCS / "experiments.md", "\n".join(sections).encode())


main()
