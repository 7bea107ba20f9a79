"""Turning a line into text: recognisers, decoding and the language model."""
