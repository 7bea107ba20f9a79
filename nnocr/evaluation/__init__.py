"""Metrics of how well a model reads."""
