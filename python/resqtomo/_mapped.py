"""Memory maps, which are read in pieces and not copied whole."""

import mmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arguments import Floats

# The system maps whole runs of pages around each one that is touched, so they are dropped after few frames.
_FRAMES_AT_ONCE = 8


def map_behind(array: NDArray[Any]) -> mmap.mmap | None:
    """The map of a `numpy.memmap`, or of any view of one, if its pages can be dropped without loss."""
    if np.ma.isMaskedArray(array) or array.dtype.kind not in "buif":
        return None
    owner: Any = array
    while isinstance(owner, np.ndarray):
        if isinstance(owner, np.memmap) and isinstance(owner.base, mmap.mmap) and owner.mode != "c":
            return owner.base
        owner = owner.base
    return None


class MappedViews:
    """Gives the compiled run parts of a (view, row, column) array as float32."""

    def __init__(self, views: NDArray[Any], pages: mmap.mmap) -> None:
        self.shape = views.shape
        self._views = np.asarray(views)
        self._pages = pages

    def __call__(self, first_frame: int, frames: int, first_row: int, rows: int) -> Floats:
        source = self._views[first_frame : first_frame + frames, first_row : first_row + rows]
        part = np.empty(source.shape, np.float32)
        for first in range(0, frames, _FRAMES_AT_ONCE):
            part[first : first + _FRAMES_AT_ONCE] = source[first : first + _FRAMES_AT_ONCE]
            self._pages.madvise(mmap.MADV_DONTNEED)
        return part
