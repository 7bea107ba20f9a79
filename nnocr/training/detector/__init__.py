"""Batches and fitting for the text detector."""
