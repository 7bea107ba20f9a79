"""Data sets: their file formats, their splits, and synthetic and augmented samples."""
