"""Validating a recogniser through the whole of reading, on pictures that no model learned from.

They are generated pages in held-out fonts, held-out real pages, and photographs with no text. Each
kind is written once to a folder of the build, with a .gt.txt for each picture.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count, islice
from pathlib import Path
from random import Random

import click
import numpy as np
import real_lines
from fetching import clone, made_once
from PIL import Image
from sources import Sources, with_sources

import nnocr
from nnocr.datasets.formats.opening import open_tree
from nnocr.datasets.line_sets import read_transcripts
from nnocr.evaluation.text import TextPair, unordered_word_error_rate
from nnocr.imaging.io.loading import load_grey
from nnocr.synthetic.pages.generator import SyntheticPage
from nnocr.training.corpus.drawing import RealLine
from nnocr.training.corpus.negatives import collage

# The number of pictures of each kind. The first are kinds of generated page.
PICTURES = {
    "document": 8,
    "receipt": 10,
    "form": 10,
    "screen": 10,
    "sign": 60,
    "handwriting": 30,
    "crop": 100,
    "blank": 100,
    "characters": 120,
    "scene-lines": 200,
    "no-text": 100,
    "real-pages": 10,
    "words": 250,
    "real-print": 150,
    "real-handwriting": 200,
    "answer": 250,
}
SINGLE_LINES = "words", "real-print", "real-handwriting", "answer"  # these get no detector
NO_TEXT = "blank", "no-text"

Labelled = tuple[Image.Image, str]


def error_rate(model: str | None, kind: str, sources: Sources) -> float:
    """Read the pictures of a kind, and return the share of wrong words, in any order.

    For pictures with no text, it is the share in which some was read.
    """
    folder = folder_of(kind, sources)
    pairs = []
    for result in nnocr.read_all(folder, model, single_line=kind in SINGLE_LINES, db=sources.db):
        assert result.page
        truth = Path(result.file).with_suffix(".gt.txt").read_text("utf-8")
        pairs.append(TextPair(truth, result.page.text))
    if kind in NO_TEXT:
        return float(np.mean([bool(pair.answer) for pair in pairs]))
    return unordered_word_error_rate(*pairs)


def folder_of(kind: str, sources: Sources) -> Path:
    """Return the folder of a kind's pictures, which are written the first time."""
    folder = sources.build / "validation" / kind
    with made_once(folder) as new:
        if new:
            pictures = islice(_pictures(kind, sources), PICTURES[kind])
            for number, (picture, text) in enumerate(pictures):
                picture.save(new / f"{number:03}.png", compress_level=1)
                (new / f"{number:03}.gt.txt").write_text(text, "utf-8")
    return folder


def _pictures(kind: str, sources: Sources) -> Iterable[Labelled]:
    rng = np.random.default_rng(0)
    match kind:
        case "no-text":
            chance = Random(0)
            return ((collage(sources.pictures(held_out=True), chance), "") for _ in count())
        case "scene-lines" | "words":
            scenes = sources.scenes(held_out=True)
            return (_labelled(scenes.generate(rng, tight=kind == "words")) for _ in count())
        case "real-pages":
            return _real_pages(sources.build, rng)
        case "real-print":
            return _real_lines(sources.printing(held_out=True), rng)
        case "real-handwriting":
            return _real_lines(sources.handwriting(held_out=True), rng)
    pages = sources.pages(held_out=True)
    if kind == "characters":
        written = (_labelled(pages.generate(rng, "handwriting")) for _ in count())
        return ((picture, text) for picture, text in written if len(text) == 1)
    return (_labelled(pages.generate(rng, kind)) for _ in count())


def _labelled(page: SyntheticPage) -> Labelled:
    texts = [line.text for line in page.lines if line.legible]
    return Image.fromarray(page.grey), "\n".join(texts)


def _real_lines(lines: Sequence[RealLine], rng: np.random.Generator) -> Iterator[Labelled]:
    for number in rng.permutation(len(lines)):
        yield Image.fromarray(lines[number].grey), lines[number].text


def _real_pages(build: Path, rng: np.random.Generator) -> Iterator[Labelled]:
    """Yield pages of the held-out printed documents, in a random order."""
    paths = []
    for repository in real_lines.PRINTED:
        for path in sorted(clone(repository, build).glob("data/**/*.jp*g")):
            is_held_out = real_lines.is_held_out(real_lines.document_of(path.stem))
            if is_held_out and path.with_suffix(".xml").exists():
                paths.append(path)
    for number in rng.permutation(len(paths)):
        path = paths[number]
        with open_tree(path.with_suffix(".xml")) as tree:
            texts = [line.text for line in read_transcripts(tree)]
        yield Image.fromarray(load_grey(path)), "\n".join(texts)


@click.command()
@click.argument("model", required=False)
@with_sources
def main(model: str | None, sources: Sources) -> None:
    """Print the error rates of a model, or else those of reading with none named."""
    sources.require(["print"])
    for kind in PICTURES:
        click.echo(f"{kind:18}{error_rate(model, kind, sources):7.1%}")


if __name__ == "__main__":
    main()
