"""Image processing. Each function takes one image or a stack: see `stacks` for the convention."""

from nnocr.imaging.features import fit_grid, gradients, zones
from nnocr.imaging.filters import convolve, mean, median
from nnocr.imaging.geometry import crop, deslant, normalise, scale
from nnocr.imaging.thinning import thin
from nnocr.imaging.thresholds import threshold

__all__ = [
    "convolve",
    "crop",
    "deslant",
    "fit_grid",
    "gradients",
    "mean",
    "median",
    "normalise",
    "scale",
    "thin",
    "threshold",
    "zones",
]
