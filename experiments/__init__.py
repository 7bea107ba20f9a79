"""The published experiments, run again. Each module writes one section of docs/experiments.md."""
