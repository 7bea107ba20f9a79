"""Install nnocr outside the checkout and use it there: `make installs`.

The wheel gets the newest dependencies, and the git URL the oldest that pyproject.toml allows.
"""

import json
import os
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
    """Each dependency and extra, held to its lower bound."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    names = extras["all"][0].removeprefix("nnocr[").rstrip("]").split(",")
    bounds = project["dependencies"] + [each for name in names for each in extras[name]]
    return [bound.replace(">=", "==") for bound in bounds]


def repository(folder):
    """The URL of a new repository with the checkout's files as they are now."""
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".git", ".venv"))
    for command in (["init"], ["add", "--all"], ["commit", "--message", "nnocr"]):
        run("git", "-c", "user.name=nnocr", "-c", "user.email=", *command, cwd=folder)
    return f"git+file://localhost{folder}"  # an older pip wants a host


def wheel(folder):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl")).as_uri()


def check(folder, make_url, pins):
    url, venv = make_url(folder / "source"), folder / "venv"
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    pip = sys.executable, "-m", "pip", "--python", venv / "bin/python"
    run(*pip, "install", "--no-compile", f"nnocr[pdf,web] @ {url}", *pins)
    shutil.rmtree(folder / "source")
    (package,) = venv.glob("lib/*/site-packages/nnocr")
    assert (package / "py.typed").exists()

    own = {"XDG_DATA_HOME": str(folder), "OMP_NUM_THREADS": "1"}
    own |= dict.fromkeys(["NNOCR_DB", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE"], "")
    options = {"cwd": folder, "env": os.environ | own}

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


def main():
    used = [pin for pin in oldest() if not pin.startswith(("distributed", "scikit", "pillow-heif"))]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        folders = Path(folder, "wheel"), Path(folder, "git")
        list(pool.map(check, folders, (wheel, repository), ([], used)))
    print("Installed from a wheel and from a git URL, nnocr trains, evaluates, reads and serves.")


if __name__ == "__main__":
    print(*oldest()) if sys.argv[1:] == ["oldest"] else main()
