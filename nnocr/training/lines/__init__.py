"""Batches, fitting and teaching for line models."""
