"""What a notebook shows of an image."""

import tempfile
from pathlib import Path

import numpy as np

from . import _core
from ._arguments import Floats

_MOST_PIXELS_ACROSS = 768


def png_of(image: Floats) -> bytes:
    """A grey picture with the contrast of the command's `--preview`. A large image is binned."""
    factor = min(-(-max(image.shape) // _MOST_PIXELS_ACROSS), *image.shape)
    rows, columns = (extent // factor for extent in image.shape)
    binned = (
        image[: rows * factor, : columns * factor].reshape(rows, factor, columns, factor).mean(axis=(1, 3))
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "image.png")
        _core.write_png(str(path), np.ascontiguousarray(binned, np.float32))
        return path.read_bytes()
