"""Generators of glyphs, lines and pages, from fonts and pen strokes."""
