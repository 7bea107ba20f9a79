"""Run the benchmarks that are named, or all. Nothing else should be running."""

import subprocess
import sys
from importlib import import_module

NAMES = ["mnist", "epochs", "stages", "scaling", "pictures", "photos", "pages"]
NAMES += ["confidence", "lessons", "server", "cluster", "start"]

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"no benchmark {', '.join(unknown)}: choose from {', '.join(NAMES)}")
if len(sys.argv) == 2:
    for line in import_module(f"benchmarks.{sys.argv[1]}").run():
        print(line, flush=True)
else:
    # Each in a process of its own: a child's peak memory starts at that of its parent.
    for name in sys.argv[1:] or NAMES:
        subprocess.run([sys.executable, "-m", "benchmarks", name], check=True)
