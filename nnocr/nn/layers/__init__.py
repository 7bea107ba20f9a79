"""Layers: each maps a batch to a batch, and passes the gradient back."""
