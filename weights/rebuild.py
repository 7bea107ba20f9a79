"""Rebuild the shipped models: `make weights EMNIST=path CHARS74K=path HAND_LINES=path`."""

import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import blocks
import click
import font_sources
import real_lines
from detector import build_detector
from recogniser import build_recogniser
from sources import WRITTEN, Sources, with_sources

import nnocr
from nnocr.cli.console import ProgressBar
from nnocr.datasets.selection import Selection
from nnocr.files import write_bytes
from nnocr.layout.detection import DetectorLineFinder
from nnocr.models.recipe_loader import find_recipe
from nnocr.nn import saving
from nnocr.sources.lines import read_lines
from nnocr.store import detector_file, model_file
from nnocr.training.lines.fitting import fit_lines
from nnocr.training.run import Run

HERE = Path(__file__).parent
MOST_PER_CLASS = 3000  # EMNIST has ten times as many of O as of Q


def character_model(name: str, charset: str, sources: Sources) -> bytes:
    """Train a model of single characters, and return the contents of its file."""
    # `digits` never sees EMNIST, which holds MNIST's test images.
    is_digits = charset == "digits"
    with ProgressBar() as bar:
        model = nnocr.train(
            ["mnist" if is_digits else sources.emnist, "strokes", "fonts"],
            HERE / "pen.toml",
            name=name,
            charset=charset,
            per_class=None if is_digits else MOST_PER_CLASS,
            progress=bar,
            db=sources.db,
        )
    return model_file.to_bytes(model.without_paths())


def detector(sources: Sources, go_on: bool) -> bytes:
    """Train the detector in its stages, or with `go_on` in those that the shipped one lacks."""
    start = detector_file.shipped_detector() if go_on else None
    return detector_file.to_bytes(build_detector(sources, start))


def handwriting(sources: Sources) -> bytes:
    """Train `handwriting` on real lines, and on lines composed from glyphs and fonts."""
    font_sources.hand_fonts(sources.build)
    sets = real_lines.handwritten_sets(sources.hand_lines)
    paths = [*sets, sources.emnist, sources.chars74k, "strokes", sources.build / "hands"]
    selection = Selection(tuple(map(str, paths)), charset=WRITTEN, per_class=2 * MOST_PER_CLASS)
    data = read_lines(selection)
    data = replace(data, train=data.train + data.test, test=[])

    began = time.perf_counter()
    finder = DetectorLineFinder(detector_file.shipped_detector())
    with ProgressBar() as bar:
        model = fit_lines(find_recipe(HERE / "handwriting.toml"), data, 0, Run(on_step=bar), finder)
    record = replace(
        model.record,
        data=data.selection,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        seconds=time.perf_counter() - began,
    )
    return model_file.to_bytes(replace(model, record=record).without_paths())


def printed(sources: Sources, go_on: bool) -> bytes:
    """Train `print` in its stages, or with `go_on` in those that the shipped one has not had."""
    start = nnocr.load(HERE / f"print{model_file.SUFFIX}") if go_on else None
    return model_file.to_bytes(build_recogniser(sources, start))


def block_network(sources: Sources) -> bytes:
    """Train the network that groups lines into blocks, and return the contents of its file."""
    network = blocks.build_network(sources.languages(False), sources.languages(True))
    return saving.to_bytes(network.body, network.input_shape, network.tensors)


NAMES = "digits", "capitals", "letters", "detector", "print", "handwriting", "blocks"


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(NAMES))
@click.option("--go-on", is_flag=True, help="Skip the stages that a shipped model has had.")
@with_sources
def main(names: tuple[str, ...], go_on: bool, sources: Sources) -> None:
    """Rebuild the models that are named, or all."""
    names = names or NAMES
    builders: dict[str, Callable[[Sources], bytes]] = {
        "digits": partial(character_model, "digits", "digits"),
        "capitals": partial(character_model, "capitals", "upper"),
        "letters": partial(character_model, "letters", "letters"),
        "detector": partial(detector, go_on=go_on),
        "print": partial(printed, go_on=go_on),
        "handwriting": handwriting,
        "blocks": block_network,
    }
    sources.require(names)
    for name in names:
        write_bytes(HERE / f"{name}{model_file.SUFFIX}", builders[name](sources))


if __name__ == "__main__":
    main()
