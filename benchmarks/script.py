"""Joined-up writing: speed against RapidOCR, word confidence, and learning one person's hand."""

import json
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps
from rapidfuzz.distance import Levenshtein

import nnocr
from benchmarks.accuracy import evened_out, rapidocr_engine
from benchmarks.measure import python, race
from benchmarks.samples import data_folder, sample_images, truth_of
from nnocr.evaluation.text import TextPair, character_error_rate

_LEARNED = 60  # lines of the one hand


def speed() -> str:
    """Time whole pages. Only nnocr's time includes start-up."""
    pages, engine = sample_images("script-pages"), rapidocr_engine()

    def rapidocr() -> None:
        for page in pages:
            with Image.open(page) as image:
                engine(ImageOps.exif_transpose(image).convert("RGB"), use_cls=False)

    ours, theirs = race({0: lambda: python("-m", "nnocr", "read", *pages), 1: rapidocr}, 2).values()
    return f"{len(pages)} pages: nnocr {ours:.2f} s, RapidOCR {theirs:.1f} s, {theirs / ours:.1f}×"


def confidence() -> Iterator[str]:
    """A word is right if it matches the truth in place, case and punctuation."""
    confidences, is_right = list[float](), list[bool]()
    for result in nnocr.read_all(sample_images("script-lines")):
        words = [word for line in result.page.lines for word in line.words] if result.page else []
        read = [evened_out(word.text) for word in words]
        edits = Levenshtein.editops(read, evened_out(truth_of(Path(result.file))).split())
        wrong = {edit.src_pos for edit in edits if edit.tag != "insert"}
        confidences += (word.confidence for word in words)
        is_right += (place not in wrong for place in range(len(words)))
    for least in (0, 0.5, 0.9, 0.99):
        kept = np.compress(np.greater_equal(confidences, least), is_right)
        yield f"confidence {least} or more: {len(kept)} words, {kept.mean():.1%} of them right"


def _copy(rows: Sequence[list[str]], source: Path, folder: Path) -> Path:
    folder.mkdir()
    for file, text, *_ in rows:
        Path(shutil.copy(source / file, folder)).with_suffix(".gt.txt").write_text(text, "utf-8")
    return folder


def one_hand() -> Iterator[str]:
    """Fine-tune on the first lines of one writer, test on the rest, and teach one line."""
    source = data_folder("ONE_HAND", "datasets/handwritten-lines/celestine")
    rows = [row.split("\t") for row in (source / "lines.tsv").read_text("utf-8").splitlines()]
    with tempfile.TemporaryDirectory() as folder:
        hand, db = Path(folder), ("--db", f"{folder}/nnocr.db")
        _copy(rows[:_LEARNED], source, hand / "train")
        test = _copy(rows[_LEARNED:], source, hand / "test")
        flags = "--from", "handwriting", "--name", "mine", *db
        seconds = python("-m", "nnocr", "train", hand, *flags).seconds
        as_json = "--no-baseline", "--format", "json", *db
        output = python("-m", "nnocr", "evaluate", "mine", "handwriting", *as_json).output
        models = json.loads(output[output.index("{") :])["models"]
        after, before = (each["character_error_rate"] for each in models)
        yield (
            f"{_LEARNED} lines of one hand, in {seconds:.0f} s: character errors in its other "
            f"{len(rows) - _LEARNED} fall from {before:.1%} to {after:.1%}, "
            f"by {1 - after / before:.0%}"
        )
        lessons = [(test / Path(file).name, text) for file, text, *_ in rows[_LEARNED:][:5]]
        times = [python("-m", "nnocr", "teach", *each).seconds for each in lessons]
        yield f"a lesson of one line, as a whole process: median {np.median(times):.1f} s"
        for lesson in lessons:
            taught = nnocr.teach(*lesson, "handwriting", db=hand / "taught.db").model
        before, after = _error_rate("handwriting"), _error_rate(taught)
        yield f"after {len(lessons)} lessons, errors in other hands: {before:.1%} to {after:.1%}"


def _error_rate(model: nnocr.Model | str) -> float:
    results = nnocr.read_all(sample_images("script-lines"), model)
    texts = ((truth_of(Path(each.file)), each.page.text if each.page else "") for each in results)
    return character_error_rate(*(TextPair(*map(evened_out, pair)) for pair in texts))


def run() -> Iterator[str]:
    """Yield the results, a line at a time."""
    yield speed()
    yield from confidence()
    yield from one_hand()
