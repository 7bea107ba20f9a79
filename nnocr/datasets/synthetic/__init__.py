"""Generators of glyphs and lines, from fonts and pen strokes."""
