"""Labelled images: reading them in every format, choosing among them, and distorting them."""
