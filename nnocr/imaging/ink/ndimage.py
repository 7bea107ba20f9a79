"""SciPy's `ndimage`, imported at its first use. That takes longer than reading a page does."""

from typing import Any


def __getattr__(name: str) -> Any:
    from scipy import ndimage

    return getattr(ndimage, name)
