"""Run the benchmarks that are named, or all of them. Nothing else should be running.

Each benchmark is a module whose `run` yields its results, a line of text at a time.
"""

import subprocess
import sys
from importlib import import_module

from benchmarks.samples import MissingDataError

TRAINING = ["mnist", "cnn", "epochs", "perceptrons", "busy", "stages", "scaling", "recipes"]
READING = ["pictures", "accuracy", "photos", "pages", "scenes", "script", "confidence", "forms"]
OTHERS = ["folders", "lessons", "suspects", "server", "cluster", "start", "loop", "answer_sheets"]
ADAPTING = ["plates", "scripts"]
NAMES = TRAINING + READING + ADAPTING + OTHERS


def run_here(name: str) -> None:
    """Run one benchmark in this process, and print its results as they come."""
    benchmark = import_module(f"benchmarks.{name}")
    try:
        for line in benchmark.run():
            print(line, flush=True)
    except MissingDataError as error:
        print(f"{name} is skipped: {error}")


def main(names: list[str]) -> None:
    """Run the benchmarks of these names."""
    unknown = [name for name in names if name not in NAMES]
    if unknown:
        sys.exit(f"no benchmark {', '.join(unknown)}: choose from {', '.join(NAMES)}")
    if len(names) == 1:
        run_here(names[0])
        return
    # Each gets a process of its own, because a child's peak memory starts at that of its parent.
    for name in names:
        subprocess.run([sys.executable, "-m", "benchmarks", name], check=True)


if __name__ == "__main__":
    main(sys.argv[1:] or NAMES)
