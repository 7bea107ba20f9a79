"""Run the benchmarks that are named, or all. Nothing else should be running."""

import subprocess
import sys
from importlib import import_module

from benchmarks.samples import MissingDataError

NAMES = ["mnist", "cnn", "epochs", "perceptrons", "busy", "stages", "scaling", "pictures"]
NAMES += ["accuracy", "photos", "pages", "confidence", "lessons", "server", "cluster", "start"]
NAMES += ["scenes", "script", "forms", "suspects"]

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"no benchmark {', '.join(unknown)}: choose from {', '.join(NAMES)}")
if len(sys.argv) == 2:
    try:
        for line in import_module(f"benchmarks.{sys.argv[1]}").run():
            print(line, flush=True)
    except MissingDataError as error:
        print(f"{sys.argv[1]} is skipped: {error}")
else:
    # Each in a process of its own: a child's peak memory starts at that of its parent.
    for name in sys.argv[1:] or NAMES:
        subprocess.run([sys.executable, "-m", "benchmarks", name], check=True)
