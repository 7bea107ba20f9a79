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
READINGS = {
    "digits": "2957",
    "capitals": "HARP",
    "letters": "Harbe",
    "handwriting": "Harbour 27",
    "print": "The harbour, at 5:27.",
}


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


def oldest():
    """List each dependency and extra, pinned to its lower bound."""
    extras = PROJECT["optional-dependencies"]
    names = extras["all"][0].removeprefix("nnocr[").rstrip("]").split(",")
    bounds = PROJECT["dependencies"] + [each for name in names for each in extras[name]]
    return [bound.partition(";")[0].replace(">=", "==") for bound in bounds]


def repository(folder):
    """Commit the checkout's files, as they are now, to a new repository, and return its URL."""
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".git", ".venv"))
    for command in (["init"], ["add", "--all"], ["commit", "--message", "nnocr"]):
        run("git", "-c", "user.name=nnocr", "-c", "user.email=", *command, cwd=folder)
    return f"git+file://localhost{folder}"  # an older pip wants a host


def wheel(folder):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl")).as_uri()


def isolated(folder):
    """Return the options of a process that sees nothing of the checkout or of the user's data."""
    own = {"XDG_DATA_HOME": str(folder), "OMP_NUM_THREADS": "1"}
    own |= dict.fromkeys(["NNOCR_DB", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE"], "")
    return {"cwd": folder, "env": os.environ | own}


def check(folder, make_url, pins):
    url, venv = make_url(folder / "source"), folder / "venv"
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    pip = sys.executable, "-m", "pip", "--python", venv / "bin/python"
    run(*pip, "install", "--no-compile", f"nnocr[pdf,web] @ {url}", *pins)
    shutil.rmtree(folder / "source")
    (package,) = venv.glob("lib/*/site-packages/nnocr")
    assert (package / "py.typed").exists()

    options = isolated(folder)

    def nnocr(*arguments):
        return run(venv / "bin/nnocr", *arguments, **options)

    nnocr("train", "mnist", "--per-class", 1000)
    scores = json.loads(nnocr("evaluate", "--format", "json", "--report", "report"))["models"]
    assert scores[0]["accuracy"] > 0.985 > scores[1]["accuracy"]
    assert (folder / "nnocr/nnocr.db").exists() or sys.platform != "linux"

    listed = json.loads(nnocr("models", "list", "--format", "json"))["models"]
    assert {each["name"] for each in listed} == {"mnist-fast", *READINGS}
    for model, text in READINGS.items():
        font, file = ("LiberationSans", "a.pdf") if model == "print" else ("PatrickHand", "a.png")
        Image.fromarray(page_of(text, f"{font}-Regular", 60)).save(folder / file, dpi=(300, 300))
        assert (answer := nnocr("read", file, "--model", model)) == f"{text}\n", answer

    command = venv / "bin/nnocr", "serve", "--port", "0"
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as server:
        try:
            address = server.stdout.readline().split()[1]
            fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
            assert all(fetch(address + name).read() for name in ("", "main.js", "openapi.json"))
            image, kind = (folder / "a.png").read_bytes(), {"Content-Type": "image/png"}
            page = json.load(fetch(urllib.request.Request(f"{address}api/read", image, kind)))
            assert page["text"] == READINGS["handwriting"]
        finally:
            server.terminate()


def install_wheels(python, requirements):
    """Install those of the requirements that have wheels, and return the names of the others."""
    command = python, "-m", "pip", "install", "--no-compile", "--only-binary", ":all:"
    done = subprocess.run([*command, *requirements], capture_output=True, text=True)
    if done.returncode == 0:
        return []
    lacking = []
    for requirement in requirements:
        done = subprocess.run([*command, requirement], capture_output=True, text=True)
        if done.returncode:
            assert re.search("No matching distribution|ResolutionImpossible", done.stderr), (
                done.stderr
            )
            lacking.append(re.match(r"[\w.-]+", requirement)[0])
    assert len(lacking) < len(requirements), f"pip can install nothing:\n{done.stderr}"
    return lacking


def check_newest_python(folder):
    """Train, save and read on the newest Python, and return a line that says how it went.

    A new Python comes out months before some libraries have wheels for it. That is no fault of
    ours, so it is noted. Numba is usually the last, and a short training runs without it.
    """
    if not shutil.which("micromamba"):
        return "The newest Python was not tried: micromamba is not on PATH."
    channel = "--override-channels", "--channel", "conda-forge"
    run("micromamba", "create", "--yes", "--prefix", folder / "env", *channel, "python", "pip")
    python = folder / "env/bin/python"
    version = run(python, "--version").strip()
    lacking = install_wheels(python, PROJECT["dependencies"])
    note = f" It has no wheel yet of {', '.join(lacking)}, which pip would have to build."
    if set(lacking) - {"numba"}:
        return f"{version} was not tried.{note}"
    run(python, "-m", "pip", "install", "--no-compile", "--no-deps", wheel(folder / "source"))

    def nnocr(*arguments):
        return run(folder / "env/bin/nnocr", *arguments, **isolated(folder))

    nnocr("train", "mnist", "--per-class", 100, "--fill-to", 0, "--batch", 32, "--name", "tiny")
    (score,) = json.loads(nnocr("evaluate", "--no-baseline", "--format", "json"))["models"]
    assert (score["name"], score["revision"]) == ("tiny", 1)
    assert score["accuracy"] > 0.9
    if lacking:
        return f"On {version}, nnocr trains, saves and evaluates.{note}"
    Image.fromarray(page_of(READINGS["print"], size=60)).save(folder / "a.png")
    assert (answer := nnocr("read", "a.png")) == f"{READINGS['print']}\n", answer
    return f"On {version}, nnocr trains, saves, evaluates and reads."


def main():
    used = [pin for pin in oldest() if not pin.startswith(("distributed", "scikit", "pillow-heif"))]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        folders = Path(folder, "wheel"), Path(folder, "git")
        newest = pool.submit(check_newest_python, Path(folder, "newest"))
        list(pool.map(check, folders, (wheel, repository), ([], used)))
    print("Installed from a wheel and from a git URL, nnocr trains, evaluates, reads and serves.")
    print(newest.result())


if __name__ == "__main__":
    print(*oldest()) if sys.argv[1:] == ["oldest"] else main()
