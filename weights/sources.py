"""All that the shipped models learn from. Each part is gathered when it is first needed."""

import logging
import string
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, wraps
from pathlib import Path
from typing import Any

import click
import font_sources
import numpy as np
import photo_sources
import real_lines
import text_sources
from fetching import made_once
from PIL import Image

import nnocr
from nnocr.datasets.samples import Samples
from nnocr.datasets.selection import Selection
from nnocr.errors import NnocrError
from nnocr.models.model import Model
from nnocr.sources.glyphs import read_source
from nnocr.synthetic.glyphs.centre_lines import trace_font, trace_pen_paths, trace_samples
from nnocr.synthetic.lines.handwriting import HandwritingGenerator
from nnocr.synthetic.lines.phrases import Phrases
from nnocr.synthetic.pages.fonts import split_fonts
from nnocr.synthetic.pages.generator import PageGenerator
from nnocr.synthetic.scenes.generator import SceneGenerator, pictograms_of
from nnocr.synthetic.text import RunningText
from nnocr.training.corpus.drawing import RealLine
from nnocr.training.corpus.negatives import Pictures

# The characters of hand-print that is composed from single glyphs.
_SIGNS = "àâäçéèêëîïôöùûüßœÀÄÇÉÈÖÜ«»°_.,:;!?'\"-/()=%&@#$£€*+"
WRITTEN = string.digits + string.ascii_letters + _SIGNS
MERGED = "CIJKLMOPSUVWXYZ"  # EMNIST ByMerge gives both cases of these the capital's label

_GLYPHS_OF_A_CLASS = 1500  # of EMNIST, for composing hand-print
_HELD_OUT_PHOTOS = 9  # one in so many is for validation
_PASTED_LINES = 5  # one real handwritten line in so many may be pasted on generated pages


@dataclass(frozen=True)
class Sources:
    """The paths that the user gave. `build` keeps whatever is fetched or drawn."""

    build: Path
    emnist_path: str
    chars74k: str
    lines_path: str

    def require(self, models: Collection[str]) -> None:
        """Raise an error if a path that some models need was not given."""
        if not self.emnist_path and set(models) - {"digits", "blocks"}:
            raise NnocrError("every model but `digits` and `blocks` needs EMNIST; see docs/data.md")
        reads_lines = set(models) - {"digits", "capitals", "letters", "blocks"}
        if reads_lines and not (self.chars74k and self.lines_path):
            raise NnocrError(
                "the line models and the detector need CHARS74K and HAND_LINES; "
                "see weights/README.md"
            )

    @property
    def hand_lines(self) -> Path:
        """The folder that holds the sets of real handwritten lines."""
        return Path(self.lines_path)

    @property
    def db(self) -> Path:
        """A database to train into."""
        return self.build / "nnocr.db"

    @cached_property
    def emnist(self) -> Path:
        """EMNIST with the case of its letters, as an .npz."""
        with made_once(self.build / "emnist") as new:
            if new:
                dataset = read_source(self.emnist_path, Selection(subset="bymerge"))
                assert dataset.test
                settings: dict[str, Any] = {"charset": "letters", "distort": 0.8, "epochs": 8}
                teacher = nnocr.train(["strokes", "fonts"], db=self.db, **settings)
                train = _with_case(dataset.train, teacher)
                test = _with_case(dataset.test, teacher)
                np.savez(
                    new / "emnist-by-case.npz",
                    x_train=train.images,
                    y_train=train.names,
                    x_test=test.images,
                    y_test=test.names,
                )
        return self.build / "emnist" / "emnist-by-case.npz"

    @cached_property
    def composer(self) -> HandwritingGenerator:
        """Writes hand-print with real glyphs, the built-in pen paths and handwriting fonts."""
        emnist = read_source(str(self.emnist), Selection()).train
        emnist = emnist.where(emnist.draw(_GLYPHS_OF_A_CLASS, seed=0))
        chars74k = read_source(self.chars74k, Selection()).train
        sets = [trace_samples(emnist), trace_samples(chars74k), trace_pen_paths(tuple(WRITTEN), 60)]
        fonts, _ = split_fonts(font_sources.hand_fonts(self.build))
        traced = [trace_font(font, WRITTEN) for font in fonts]
        return HandwritingGenerator(sets, traced, Phrases(sorted(WRITTEN)))

    @cached_property
    def pictograms(self) -> list[Image.Image]:
        """Icons and emoji, as masks."""
        return pictograms_of(font_sources.picture_fonts(self.build))

    @cached_property
    def registers(self) -> list[RealLine]:
        """The handwritten cells of notaries' registers, many of which are numbers."""
        return real_lines.register_lines(self.build)

    @cache  # noqa: B019
    def languages(self, held_out: bool) -> list[RunningText]:
        """Return the running text of each language, with English first."""
        languages = []
        for code, language in text_sources.LANGUAGES.items():
            sentences = text_sources.sentences(code, self.build, held_out)
            languages.append(RunningText(" ".join(sentences).split(), language.share))
        return languages

    @cache  # noqa: B019
    def pictures(self, held_out: bool) -> Pictures:
        """Return the pictures that have no text."""
        photos = []
        for number, photo in enumerate(photo_sources.photos(self.build)):
            if (number % _HELD_OUT_PHOTOS == 0) == held_out:
                photos += [photo.reduce(2), photo]
        return Pictures(photos, photo_sources.cut_outs(self.build), self.pictograms)

    @cache  # noqa: B019
    def handwriting(self, held_out: bool) -> list[RealLine]:
        """Return the real handwritten lines."""
        lines = real_lines.handwritten_lines(self.build, self.hand_lines)
        return [line for line in lines if real_lines.is_held_out(line.writer) == held_out]

    @cache  # noqa: B019
    def printing(self, held_out: bool) -> list[RealLine]:
        """Return the real printed and typed lines."""
        lines = real_lines.printed_lines(self.build)
        return [line for line in lines if real_lines.is_held_out(line.writer) == held_out]

    @cache  # noqa: B019
    def pages(self, held_out: bool) -> PageGenerator:
        """Return the generator of pages. The held-out one has other fonts, text and writers."""
        return PageGenerator(
            split_fonts(font_sources.print_fonts(self.build))[held_out],
            hand_fonts=split_fonts(font_sources.hand_fonts(self.build))[held_out],
            handwriting=_fit_for_pasting(self.handwriting(held_out)[::_PASTED_LINES]),
            composer=self.composer,
            photos=self.pictures(held_out).photos,
            languages=self.languages(held_out),
        )

    def scenes(self, held_out: bool) -> SceneGenerator:
        """Return the generator of the lines of scenes."""
        return SceneGenerator(self.pages(held_out).resources, self.pictograms)


def stage_files(name: str, done: Sequence[str]) -> list[Path]:
    """Return the files of a model's stages. Before its own first, they are those of `print`.

    The texts of those that are `done` must be the first of them.
    """
    folder = Path(__file__).parent / "stages"
    own = sorted((folder / name).glob("*.toml"))
    shared = [folder / "print" / f"{number}.toml" for number in range(1, int(own[0].stem))]
    paths = shared + own
    if list(done) != [path.read_text("utf-8") for path in paths[: len(done)]]:
        raise ValueError("the model to start from was made by other stages than these")
    return paths


def with_sources(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags that name the paths. It is passed them as one `sources`."""

    @click.option("--build", type=Path, required=True, help="For what is fetched and drawn.")
    @click.option("--emnist", metavar="PATH", help="EMNIST ByMerge: a folder or the official zip.")
    @click.option("--chars74k", metavar="PATH", help="The tablet-drawn characters of Chars74K.")
    @click.option("--lines", metavar="PATH", help="The sets of real handwritten lines.")
    @wraps(command)
    def run(build: Path, emnist: str, chars74k: str, lines: str, **others: Any) -> None:
        logging.basicConfig(format="%(message)s", level=logging.INFO)
        logging.getLogger("fontTools").setLevel(logging.ERROR)
        try:
            command(sources=Sources(build.resolve(), emnist, chars74k, lines), **others)
        except NnocrError as error:
            raise click.ClickException(str(error)) from error

    return run


def _with_case(samples: Samples, teacher: Model) -> Samples:
    """Return EMNIST with the merged letters model-labelled as capital or small.

    The case is drawn with the teacher's odds, so a shape that both share, like O, teaches both.
    Above all, the plain bars that make up most of EMNIST's L become l.
    """
    rng = np.random.default_rng(0)
    names = np.array(samples.names)
    for capital in MERGED:
        small = capital.lower()
        rows = np.flatnonzero(names == capital)
        odds = teacher.probabilities(samples.images[rows], capital + small)
        is_small = rng.random(len(rows)) < odds[:, teacher.alphabet.index(small)]
        names[rows[is_small]] = small
    return Samples.named(samples.images, names.tolist())


def _fit_for_pasting(lines: list[RealLine]) -> list[tuple[np.ndarray, str]]:
    """Return lines as uint8 ink with their text, without those that are faint or on dark paper."""
    kept = []
    for line in lines:
        grey = line.grey.astype(np.float32)
        dark, paper = np.percentile(grey[:, ::2], [1.5, 55])
        if paper - dark >= 35:
            darkness = (paper - grey) / (paper - dark)
            ink = ((darkness - 0.14) * 290).clip(0, 255).astype(np.uint8)
            if (ink > 90).mean() <= 0.3:
                kept.append((ink, line.text))
    return kept
