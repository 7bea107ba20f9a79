"""Rebuild the shipped models: `make weights EMNIST=path CHARS74K=path [ONLY=capitals]`."""

import logging
import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import click
import numpy as np
from font_sources import gather_hands, gather_types

import nnocr
from nnocr.cli.progress import ProgressBar
from nnocr.datasets.formats.detection import read_source
from nnocr.datasets.samples import Samples
from nnocr.datasets.selection import Selection
from nnocr.files import write_bytes
from nnocr.models.model import Model
from nnocr.store.model_file import SUFFIX, to_bytes

HERE = Path(__file__).parent
ACCENTED = "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿœ"
CHARSETS = {
    "digits": "digits",
    "capitals": "upper",
    "letters": "letters",
    "handwriting": "digits+letters+.,:;!?'\"-/()=%&@#$£€*+",
    "print": f"digits+letters+punctuation+{ACCENTED}{ACCENTED.upper()}ß‘’“”„«»–—•°§©£€¿¡",
}
MERGED = "CIJKLMOPSUVWXYZ"  # EMNIST ByMerge gives both cases of these the capital's label
MOST_PER_CLASS = 3000  # EMNIST has ten times as many of O as of Q


def with_case(samples: Samples, teacher: Model) -> Samples:
    """EMNIST, with the merged letters model-labelled as capital or small.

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


@dataclass
class Sources:
    """What the models learn from. Each is gathered into `folder` when it is first needed."""

    folder: Path
    emnist_path: str | None
    chars74k_path: str | None

    @property
    def db(self) -> Path:
        """A database to train into."""
        return self.folder / "nnocr.db"

    @cached_property
    def emnist(self) -> Path:
        """EMNIST with the case of its letters, as an .npz."""
        assert self.emnist_path
        dataset = read_source(self.emnist_path, Selection(subset="bymerge"))
        assert dataset.test
        settings: dict[str, Any] = {"charset": "letters", "distort": 0.8, "epochs": 8}
        teacher = nnocr.train(["strokes", "fonts"], db=self.db, **settings)
        train, test = (with_case(samples, teacher) for samples in (dataset.train, dataset.test))
        path = self.folder / "emnist-by-case.npz"
        np.savez(
            path, x_train=train.images, y_train=train.names, x_test=test.images, y_test=test.names
        )
        return path

    def arguments(self, name: str) -> dict[str, Any]:
        """Those of `nnocr.train` for one model."""
        if name == "print":
            return {
                "data": gather_types(self.folder / "debian-fonts"),
                "recipe": HERE / "print.toml",
            }
        if name == "handwriting":
            fonts = gather_hands(self.folder / "handwriting-fonts")
            data = [self.emnist, self.chars74k_path, "strokes", fonts]
            return {
                "data": data,
                "recipe": HERE / "handwriting.toml",
                "per_class": 2 * MOST_PER_CLASS,
            }
        # `digits` never sees EMNIST, which holds MNIST's test images.
        glyphs, most = ("mnist", None) if name == "digits" else (self.emnist, MOST_PER_CLASS)
        return {
            "data": [glyphs, "strokes", "fonts"],
            "recipe": HERE / "pen.toml",
            "per_class": most,
        }


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(CHARSETS))
@click.option("--emnist", metavar="PATH", help="EMNIST ByMerge, as a folder or the official zip.")
@click.option("--chars74k", metavar="PATH", help="The tablet-drawn characters of Chars74K.")
def main(names: tuple[str, ...], emnist: str | None, chars74k: str | None) -> None:
    """Rebuild the models that are named, or all."""
    logging.basicConfig(format="%(message)s", level=logging.INFO)
    names = names or tuple(CHARSETS)
    if not emnist and set(names) - {"digits", "print"}:
        raise click.UsageError("the models of handwritten letters need EMNIST; see docs/data.md")
    if not chars74k and "handwriting" in names:
        raise click.UsageError("`handwriting` needs CHARS74K; see weights/README.md")
    with tempfile.TemporaryDirectory() as folder:
        sources = Sources(Path(folder), emnist, chars74k)
        for name in names:
            arguments = sources.arguments(name)
            arguments.update(name=name, charset=CHARSETS[name])
            with ProgressBar() as bar:
                model = nnocr.train(**arguments, progress=bar, db=sources.db)
            write_bytes(HERE / f"{name}{SUFFIX}", to_bytes(model.without_paths()))
            click.echo(f"{name}: {model.record.scores}")


if __name__ == "__main__":
    main()
