"""Batches, fitting and teaching for character models."""
