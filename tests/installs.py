"""Install nnocr outside the checkout and use it there: `make installs`.

The wheel gets the newest dependencies, and the git URL the oldest that pyproject.toml allows.
With micromamba on PATH, the wheel is also tried on the newest Python that conda-forge has.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from PIL import Image

from tests.makers import ROOT, page_of

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
READINGS = {  # a text that each shipped model must read exactly
    "digits": "2957",
    "capitals": "HARP",
    "letters": "Harbe",
    "handwriting": "Harbour 27",
    "print": "The harbour, at 5:27.",
}
UNUSED_DEPENDENCIES = ("distributed", "scikit-learn", "pillow-heif", "openpyxl")  # by pdf and web


def run(*command, **options):
    """Run a command that must succeed, and return what it prints."""
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


def oldest():
    """List each dependency, those of the extra `all` too, pinned to its lower bound."""
    extras = PROJECT["optional-dependencies"]
    names_in_all = extras["all"][0].removeprefix("nnocr[").removesuffix("]")
    requirements = list(PROJECT["dependencies"])
    for name in names_in_all.split(","):
        requirements += extras[name]
    return [requirement.replace(">=", "==") for requirement in requirements]


def repository(folder):
    """Commit the checkout's files, as they are now, to a new repository, and return its URL."""
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".git", ".venv"))
    git = ["git", "-c", "user.name=nnocr", "-c", "user.email="]
    run(*git, "init", cwd=folder)
    run(*git, "add", "--all", cwd=folder)
    run(*git, "commit", "--message", "nnocr", cwd=folder)
    return f"git+file://localhost{folder}"  # an older pip wants a host


def wheel(folder):
    """Build a wheel of the checkout, and return its URL."""
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl")).as_uri()


class Installed:
    """The command `nnocr` of an environment. It sees nothing of the checkout or the user's data."""

    def __init__(self, prefix, folder):
        self.program = prefix / "bin/nnocr"
        self.folder = folder
        self.environment = os.environ | {
            "XDG_DATA_HOME": str(folder),
            "OMP_NUM_THREADS": "1",
            "NNOCR_DB": "",
            "PYTHONPATH": "",
            "PYTHONDONTWRITEBYTECODE": "",
        }

    def __call__(self, *arguments):
        return run(self.program, *arguments, cwd=self.folder, env=self.environment)

    def json(self, *arguments):
        return json.loads(self(*arguments, "--format", "json"))

    def start(self, *arguments):
        command = [self.program, *arguments]
        return subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, cwd=self.folder, env=self.environment
        )


def check_install(folder, make_url, pins):
    """Install nnocr from a URL into a new environment, and use it there."""
    url = make_url(folder / "source")
    venv = folder / "venv"
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    pip = [sys.executable, "-m", "pip", "--python", venv / "bin/python"]
    run(*pip, "install", "--no-compile", f"nnocr[pdf,web] @ {url}", *pins)
    shutil.rmtree(folder / "source")
    (package,) = venv.glob("lib/*/site-packages/nnocr")
    assert (package / "py.typed").exists()

    nnocr = Installed(venv, folder)
    check_training(nnocr)
    check_shipped_models(nnocr)
    check_serving(nnocr)


def check_training(nnocr):
    nnocr("train", "mnist", "--per-class", 1000)
    network, baseline = nnocr.json("evaluate", "--report", "report")["models"]
    assert network["accuracy"] > 0.985 > baseline["accuracy"]
    if sys.platform == "linux":
        assert (nnocr.folder / "nnocr/nnocr.db").exists()


def check_shipped_models(nnocr):
    listed = nnocr.json("models", "list")["models"]
    assert {each["name"] for each in listed} == {"mnist-fast", *READINGS}
    for model, text in READINGS.items():
        font = "LiberationSans-Regular" if model == "print" else "PatrickHand-Regular"
        file = "print.pdf" if model == "print" else f"{model}.png"
        Image.fromarray(page_of(text, font, 60)).save(nnocr.folder / file, dpi=(300, 300))
        answer = nnocr("read", file, "--model", model)
        assert answer == f"{text}\n", answer


def check_serving(nnocr):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))  # uses no proxy
    picture = (nnocr.folder / "handwriting.png").read_bytes()
    with nnocr.start("serve", "--port", "0") as server:
        try:
            address = server.stdout.readline().split()[1]
            for name in ("", "main.js", "openapi.json"):
                assert opener.open(address + name).read()
            headers = {"Content-Type": "image/png"}
            request = urllib.request.Request(f"{address}api/read", picture, headers)
            page = json.load(opener.open(request))
            assert page["text"] == READINGS["handwriting"]
        finally:
            server.terminate()


def install_wheels(python, requirements):
    """Install those of the requirements that have wheels, and return the names of the others."""
    command = [python, "-m", "pip", "install", "--no-compile", "--only-binary", ":all:"]
    done = subprocess.run([*command, *requirements], capture_output=True, text=True)
    if done.returncode == 0:
        return []
    lacking = []
    for requirement in requirements:
        done = subprocess.run([*command, requirement], capture_output=True, text=True)
        if done.returncode != 0:
            has_no_wheel = re.search("No matching distribution|ResolutionImpossible", done.stderr)
            assert has_no_wheel, done.stderr
            name = re.match(r"[\w.-]+", requirement)[0]
            lacking.append(name)
    assert len(lacking) < len(requirements), f"pip can install nothing:\n{done.stderr}"
    return lacking


def check_newest_python(folder):
    """Train, save and read on the newest Python, and return a line that says how it went.

    A new Python comes out months before some libraries have wheels for it. That is no fault of
    ours, so it is noted. Numba is usually the last, and a short training runs without it.
    """
    if not shutil.which("micromamba"):
        return "The newest Python was not tried: micromamba is not on PATH."
    prefix = folder / "env"
    channel = ["--override-channels", "--channel", "conda-forge"]
    run("micromamba", "create", "--yes", "--prefix", prefix, *channel, "python", "pip")
    python = prefix / "bin/python"
    version = run(python, "--version").strip()
    lacking = install_wheels(python, PROJECT["dependencies"])
    note = f" It has no wheel yet of {', '.join(lacking)}, which pip would have to build."
    if set(lacking) - {"numba"}:
        return f"{version} was not tried.{note}"
    run(python, "-m", "pip", "install", "--no-compile", "--no-deps", wheel(folder / "source"))

    nnocr = Installed(prefix, folder)
    nnocr("train", "mnist", "--per-class", 100, "--fill-to", 0, "--batch", 32, "--name", "tiny")
    (score,) = nnocr.json("evaluate", "--no-baseline")["models"]
    assert score["name"] == "tiny"
    assert score["revision"] == 1
    assert score["accuracy"] > 0.9
    if lacking:
        return f"On {version}, nnocr trains, saves and evaluates.{note}"
    Image.fromarray(page_of(READINGS["print"], size=60)).save(folder / "print.png")
    answer = nnocr("read", "print.png")
    assert answer == f"{READINGS['print']}\n", answer
    return f"On {version}, nnocr trains, saves, evaluates and reads."


def main():
    """Run the three installs side by side."""
    old_pins = [pin for pin in oldest() if not pin.startswith(UNUSED_DEPENDENCIES)]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        from_wheel = pool.submit(check_install, Path(folder, "wheel"), wheel, [])
        from_git = pool.submit(check_install, Path(folder, "git"), repository, old_pins)
        on_newest = pool.submit(check_newest_python, Path(folder, "newest"))
        from_wheel.result()
        from_git.result()
    print("Installed from a wheel and from a git URL, nnocr trains, evaluates, reads and serves.")
    print(on_newest.result())


if __name__ == "__main__":
    if sys.argv[1:] == ["oldest"]:
        print(*oldest())
    else:
        main()
