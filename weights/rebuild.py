"""Rebuild the shipped models: `make weights EMNIST=path/to/emnist [ONLY=capitals]`."""

import logging
import tempfile
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

import nnocr
from nnocr.cli.progress import ProgressBar
from nnocr.datasets.charsets import NAMED
from nnocr.datasets.formats import read_source
from nnocr.datasets.samples import Samples
from nnocr.datasets.selection import Selection
from nnocr.files import write_bytes
from nnocr.models.model import Model
from nnocr.store.model_file import SUFFIX, to_bytes

HERE = Path(__file__).parent
CHARSETS = {"digits": "digits", "capitals": "upper", "letters": "letters"}
MERGED = "CIJKLMOPSUVWXYZ"  # EMNIST ByMerge gives both cases of these the capital's label
MOST_PER_CLASS = 3000  # EMNIST has ten times as many of O as of Q


def with_case(samples: Samples, teacher: Model) -> Samples:
    """EMNIST's letters, with the merged ones model-labelled as capital or small.

    The case is drawn with the teacher's odds, so a shape that both share, like O, teaches both.
    Above all, the plain bars that make up most of EMNIST's L become l.
    """
    rng, names = np.random.default_rng(0), np.array(samples.names)
    for capital in MERGED:
        rows = np.flatnonzero(names == capital)
        odds = teacher.probabilities(samples.images[rows], capital + capital.lower())
        is_small = rng.random(len(rows)) < odds[:, teacher.alphabet.index(capital.lower())]
        names[rows[is_small]] = capital.lower()
    return Samples.named(samples.images, names.tolist())


def write_letters(emnist: str, path: Path, db: Path) -> None:
    """EMNIST's letters with their case, as an .npz."""
    dataset = read_source(emnist, Selection(subset="bymerge"))
    assert dataset.test
    teacher = nnocr.train(["strokes", "fonts"], charset="letters", distort=0.8, epochs=8, db=db)
    train, test = (
        with_case(s.only(NAMED["letters"]), teacher) for s in (dataset.train, dataset.test)
    )
    np.savez(path, x_train=train.images, y_train=train.names, x_test=test.images, y_test=test.names)


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(CHARSETS))
@click.option("--emnist", metavar="PATH", help="EMNIST ByMerge, as a folder or the official zip.")
def main(names: tuple[str, ...], emnist: str | None) -> None:
    """Rebuild the models that are named, or all."""
    logging.basicConfig(format="%(message)s", level=logging.INFO)
    with tempfile.TemporaryDirectory() as folder:
        db, letters = Path(folder, "nnocr.db"), Path(folder, "emnist-letters-by-case.npz")
        if set(names) != {"digits"}:
            if not emnist:
                raise click.UsageError("the letter models need EMNIST; see docs/data.md")
            write_letters(emnist, letters, db)
        for name in names or CHARSETS:
            # `digits` never sees EMNIST, which holds MNIST's test images.
            handwriting, most = ("mnist", None) if name == "digits" else (letters, MOST_PER_CLASS)
            with ProgressBar() as bar:
                model = nnocr.train(
                    [handwriting, "strokes", "fonts"],
                    HERE / "pen.toml",
                    name=name,
                    charset=CHARSETS[name],
                    per_class=most,
                    progress=bar,
                    db=db,
                )
            sources = tuple(Path(source).name for source in model.record.data.sources)
            record = replace(model.record, data=replace(model.record.data, sources=sources))
            write_bytes(HERE / f"{name}{SUFFIX}", to_bytes(replace(model, record=record)))
            click.echo(f"{name}: {record.scores}")


if __name__ == "__main__":
    main()
