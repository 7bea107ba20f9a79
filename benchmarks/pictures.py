"""MNIST's test digits saved as PNG files and put through `nnocr read`, against `evaluate`."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

import nnocr
from benchmarks.measure import python
from nnocr.evaluation.glyphs import GlyphScore

_BATCH = 2500  # files a command, to stay within any system's limit on arguments


def picture(digit: np.ndarray, rng: np.random.Generator) -> Image.Image:
    """Enlarge a digit 2 to 8 times, and place it off-centre, in either polarity."""
    side = int(rng.integers(56, 225))
    large = Image.fromarray(digit).resize((side, side), Image.Resampling.BICUBIC)
    grey = np.pad(np.asarray(large), rng.integers(0, side, (2, 2)))
    return Image.fromarray(255 - grey if rng.random() < 0.5 else grey)


def run() -> Iterator[str]:
    """Yield the results, a line at a time."""
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        db = Path(folder, "nnocr.db")
        model = nnocr.train("mnist", db=db)
        score = nnocr.evaluate(model, baseline=False, db=db).scores[0]
        assert isinstance(score, GlyphScore)
        files = [Path(folder, f"{number}.png") for number in range(len(score.samples))]
        for file, digit in zip(files, score.samples.images, strict=True):
            picture(digit, rng).save(file, compress_level=1)
        command = "-m", "nnocr", "read", "--format", "json", "--model", model.name, "--db", db
        runs = [python(*command, *files[n : n + _BATCH]) for n in range(0, len(files), _BATCH)]
    texts = [json.loads(line)["text"] for each in runs for line in each.output.splitlines()]
    yield (
        f"read {np.mean(np.array(texts) == score.samples.names):.2%}, "
        f"evaluate {score.accuracy:.2%}; "
        f"{1000 * sum(each.seconds for each in runs) / len(files):.0f} ms a picture"
    )
