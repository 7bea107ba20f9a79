"""Compiling loops with Numba. Importing this takes half a second, so callers do it late."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba

# Sums may be reordered and products fused, but NaN keeps its meaning, so divergence shows.
_njit = partial(numba.njit, nogil=True, error_model="numpy", fastmath={"contract", "reassoc"})


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function on its first call, and keep the machine code on disk for later runs."""
    try:
        return _njit(function, cache=True)
    except RuntimeError:  # no folder can be written
        return _njit(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a function that compiled ones can call at no cost."""
    return _njit(function, forceinline=True, _nrt=False)
