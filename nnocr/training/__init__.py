"""Fitting models to data, and teaching them corrections."""
