"""Whole jobs, each one call: what the command line and the Python API both run."""
