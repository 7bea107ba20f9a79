"""Classifiers that compare a glyph with stored samples: kNN, correlation and overlap."""
