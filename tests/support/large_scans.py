"""Objects for scans of a real detector's width, each on a grid twice as fine as that."""

import numpy as np
import tifffile
from scipy import ndimage

from tests.support.product import DATA
from tests.support.textures import stretched


def tiled_cement(size, rows):
    """Successive slices of `cement`, enlarged twice and mirrored to fill the field."""
    for image in stretched(tifffile.imread(DATA / "textures/cement.tif"))[56 : 56 + rows]:
        tile = np.maximum(ndimage.zoom(image, 4, mode="reflect", grid_mode=True), 0)
        yield np.pad(tile, [(0, 2 * size - side) for side in tile.shape], "symmetric")


def wound_cell(size):
    """A battery whose layers are wound around the axis, and so look like rings."""
    image = stretched(tifffile.imread(DATA / "wound-cell/Battery_21700.tif"))
    return np.maximum(ndimage.zoom(image, 2 * size / len(image), order=1), 0)
