"""Teaching `print` another script by the manual's one command, and reading real lines with it.

`SCRIPTS` names a folder with the subfolders `arabic` and `devanagari`. Each has some fonts in
`fonts`, and running text in `text.txt`.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import nnocr
from benchmarks.accuracy import CHARACTERS
from benchmarks.measure import run_nnocr
from benchmarks.samples import data_folder, sample_images, truth_of


def run() -> Iterator[str]:
    """Yield the results, a line at a time."""
    root = data_folder("SCRIPTS", "datasets/scripts")
    for script in ("arabic", "devanagari"):
        images = sample_images(f"{script}-lines")
        data = root / script / "fonts", "--text", root / script / "text.txt"
        with tempfile.TemporaryDirectory() as folder:
            db = Path(folder, "nnocr.db")
            training = run_nnocr("train", *data, "--from", "print", "--name", script, "--db", db)
            results = nnocr.read_all(images, script, single_line=True, db=db)
            readings = [result.page.text if result.page else "" for result in results]
        rate = CHARACTERS.mean([truth_of(image) for image in images], readings)
        yield f"{script}: {training.seconds:.0f} s of training, {rate:.1%} character errors"
