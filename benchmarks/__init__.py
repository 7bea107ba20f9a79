"""Speed and memory beside tuned peers, in the same run. See docs/results.md."""
