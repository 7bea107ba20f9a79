"""Rebuild the shipped models: `make weights EMNIST=path CHARS74K=path HAND_LINES=path`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import blocks
import click
from detector import build_detector
from recogniser import build_recogniser
from sources import Sources, with_sources

import nnocr
from nnocr.cli.console import ProgressBar
from nnocr.files import write_bytes
from nnocr.nn import saving
from nnocr.store import detector_file, model_file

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


def recogniser(name: str, sources: Sources, go_on: bool) -> bytes:
    """Train a line model in its stages, or with `go_on` in those that the shipped one lacks."""
    shipped = nnocr.load(HERE / f"{name}{model_file.SUFFIX}") if go_on else None
    return model_file.to_bytes(build_recogniser(name, sources, shipped))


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
        "print": partial(recogniser, "print", go_on=go_on),
        "handwriting": partial(recogniser, "handwriting", go_on=go_on),
        "blocks": block_network,
    }
    sources.require(names)
    for name in names:
        write_bytes(HERE / f"{name}{model_file.SUFFIX}", builders[name](sources))


if __name__ == "__main__":
    main()
