"""Fetching what the shipped models learn from: git repositories, and packages of Debian and npm.

Nothing is installed. Each thing is fetched once, into the build folder.
"""

import re
import shutil
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

# The GitHub repositories, each with the commit that is used.
COMMITS = {
    "AjaxMultiCommentary/GT-commentaries-OCR": "d2c4b09d12c2",
    "COST-ELTeC/ELTeC-eng": "3db3b6738a83",
    "FloChiff/ehri-dataset": "20a5e002031c",
    "FoNDUE-HTR/FONDUE-MLT-ART": "08d6e83060a9",
    "HTR-United/lectaurep-repertoires": "3d1c86cf5389",
    "HTR-United/tapuscorpus": "f18a6afe067b",
    "HTR-United/timeuscorpus": "df8ee63837da",
    "MicrosoftTranslator/NTREX": "8561f6a622db",
    "skanderbenalaya/common-voice": "26249db69c2d",
}


@contextmanager
def made_once(folder: Path) -> Iterator[Path | None]:
    """Yield an empty folder to fill, or None if `folder` is there already.

    The folder gets its name only once it is whole, so that an interrupted build starts it again.
    """
    if folder.exists():
        yield None
        return
    unfinished = folder.with_name(folder.name + ".partial")
    shutil.rmtree(unfinished, ignore_errors=True)
    unfinished.mkdir(parents=True)
    yield unfinished
    unfinished.rename(folder)


def clone(repository: str, build: Path) -> Path:
    """Return the folder of a repository under `build/clones`, and clone it if it is not there."""
    folder = build / "clones" / repository.partition("/")[2]
    with made_once(folder) as new:
        if new:
            url = f"https://github.com/{repository}"
            _run(["git", "clone", "--filter=blob:none", "--no-checkout", url, "."], new)
            _run(["git", "checkout", "--quiet", COMMITS[repository]], new)
    return folder


@contextmanager
def debian_packages(names: str) -> Iterator[Path]:
    """Yield a temporary folder that holds the files of some Debian packages."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _run(["apt-get", "download", *names.split()], folder)
        for package in folder.glob("*.deb"):
            _run(["dpkg-deb", "--extract", package.name, "."], folder)
        yield folder


def npm_files(packages: Sequence[str], ending: str) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the contents of each file of npm packages that ends in a pattern."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _run(["npm", "pack", "--silent", *packages], folder)
        for path in sorted(folder.glob("*.tgz")):
            with tarfile.open(path) as archive:
                for member in archive:
                    file = archive.extractfile(member)
                    if file and re.search(ending + "$", member.name):
                        yield member.name, file.read()


def _run(command: list[str], folder: Path) -> None:
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
