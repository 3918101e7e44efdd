"""Measures of a real scan's image, which has no truth: how strong its rings are, and how sharp a line is."""

import numpy as np
import tifffile
from scipy import ndimage

from tests.support.product import DATA

# The axis of `block_sinogram`, and the ends of the thin line in its image as (row, column) from the middle.
BLOCK_CENTER = 277.75
BLOCK_LINE = (-10, -87), (109, 103)


def block_sinogram():
    """The scan `rings-block`, binned by 2: a half turn of a uniform block with one thin, dense line."""
    sinogram = tifffile.imread(DATA / "rings-block/sino_0010.tif")
    return (sinogram[:, ::2] + sinogram[:, 1::2]) / 2


def _sample(image, rows, columns, order):
    """The image at positions that are counted from its middle, which is the axis on a grid of any width."""
    middle = (len(image) - 1) / 2
    return ndimage.map_coordinates(np.float64(image), [middle + rows, middle + columns], order=order)


def ring_strength(image, columns=None):
    """The RMS of the rings within a fifth of the detector's width from the axis, in the image's units.

    A running median along the radius takes out the object. A median along each half circle then keeps only
    what follows the circle. The halves are taken apart because in a half turn a stripe draws half a ring.
    `columns` is the detector's width, if the image is wider.
    """
    radius = np.arange((columns or len(image)) // 5)
    bearing = np.radians(np.arange(360) + 0.5)[:, np.newaxis]
    polar = _sample(image, radius * np.sin(bearing), radius * np.cos(bearing), order=1)
    detail = polar - ndimage.median_filter(polar, size=(1, 31))
    rings = [np.median(half, axis=0) for half in np.split(detail, 2)]
    return float(np.sqrt(np.mean(np.square(rings))))


def line_sharpness(image, ends=BLOCK_LINE, pieces=8, reach=12):
    """A bright line's height above its surroundings, and its full width at half that height in pixels.

    Each is the mean over `pieces` of the line, so that a slight bend does not count as blur. A piece's
    profile extends `reach` pixels to each side, and the outer half of that gives the surroundings.
    """
    step = 0.1
    start, end = (complex(*point) for point in ends)
    across = np.arange(-reach, reach + step / 2, step)
    along = np.linspace(start, end, round(abs(end - start)))
    points = along[:, np.newaxis] + across * 1j * (end - start) / abs(end - start)
    peaks, widths = [], []
    for piece in np.array_split(_sample(image, points.real, points.imag, order=3), pieces):
        profile = piece.mean(axis=0)
        profile -= np.median(profile[abs(across) > reach / 2])
        peaks.append(profile.max())
        widths.append(step * np.count_nonzero(profile > profile.max() / 2))
    return float(np.mean(peaks)), float(np.mean(widths))
