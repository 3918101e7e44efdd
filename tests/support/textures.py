"""Simulated scans of textured objects, with or without the stripes of a real detector.

An object is given on a grid twice as fine as the one that is reconstructed, and ASTRA projects it there. So
no solver is tested on data that its own projector made.
"""

import copy

import numpy as np
import skimage.data
import tifffile
from scipy import ndimage

from tests.support.peers import Astra
from tests.support.product import DATA
from tests.support.scans import half_turn, rasterize, relative_error, save_exchange

# Real CT images, in the folder `textures` of the public data. All but the battery are volumes.
MATERIALS = ["battery", "bone", "cement", "fibres"]

# Photographs that come with scikit-image, so they need no download.
PICTURES = ["brick", "grass", "gravel", "moon"]

# Views for each detector column, and photons for each ray in the open beam.
CONDITIONS = {"full": (0.75, 10_000), "few": (0.25, 10_000), "dim": (0.75, 1000)}

# The object is cut to a cylinder of this share of the field's width, which leaves air on both sides.
FILLED_WIDTH = 0.9

# The largest line integral. It transmits 14% of the beam, which is usual in a well planned scan.
THICKEST = 2


def stretched(values):
    """Maps the least dense phase to 0 and the densest to 1, ignoring the extreme half percent of each."""
    darkest, brightest = np.percentile(values, [0.5, 99.5])
    return np.float32(np.maximum(values - darkest, 0) / (brightest - darkest))


def material(name):
    """The fine grid of one of `MATERIALS`: one slice of 512², or twelve of 256²."""
    values = tifffile.imread(DATA / f"textures/{name}.tif")
    if values.ndim == 2:
        return stretched(values[np.newaxis, 100:612, 100:612])
    slices = stretched(values)[58:70, :128, :128]
    return np.maximum([ndimage.zoom(image, 2, mode="reflect", grid_mode=True) for image in slices], 0)


def picture(name, size=256):
    """The fine grid of one of `PICTURES`, for a scan of `size` columns, at most 256."""
    return stretched(getattr(skimage.data, name)()[np.newaxis, : 2 * size, : 2 * size])


def tube(size=128, radius=0.5, wall=3, filling=0.0):
    """The fine grid of a thin tube centred on the axis. Like a stripe, it looks the same in all views.

    `radius` is that of the outer face, in half widths of the field, and `wall` is in pixels. The wall's value
    is 1, and `filling` is the value inside it.
    """
    inner = radius - 2 * wall / size
    discs = [(1, radius, radius, 0, 0, 0), (filling - 1, inner, inner, 0, 0, 0)]
    return rasterize(discs, 2 * size)[np.newaxis]


def radii(size):
    """Each pixel's distance from the middle of a square image."""
    return np.hypot(*(np.indices((size, size)) - (size - 1) / 2))


def stripes(views, columns, rng):
    """The errors in the line integrals of one detector row, as (view, column).

    Each column has an error of its own and shares one with its neighbours, of about 1.2% each. Three columns
    are off by about 10%. A second pattern, 0.3 times as strong, fades in linearly during the scan.
    """

    def narrow_and_wide():
        narrow, wide = rng.normal(size=(2, columns))
        return 0.012 * (narrow + 3.8 * ndimage.gaussian_filter1d(wide, sigma=4))

    constant = narrow_and_wide()
    constant[rng.choice(columns, 3)] += 0.12, -0.08, 0.1
    return constant + np.outer(np.linspace(-0.15, 0.15, views), narrow_and_wide())


class TextureScan:
    """A half turn around the middle of the detector, of an object given as (slice, row, column).

    `counts` is (view, row, column), and `truth` is the volume that a perfect reconstruction would give: the
    object's values times `scale`.
    """

    def __init__(self, fine, condition="full", seed=1, views=None, projector=Astra):
        views_per_column, self.photons = CONDITIONS[condition]
        self.rows, self.size = len(fine), len(fine[0]) // 2
        self.degrees = half_turn(views or int(views_per_column * self.size))
        self.center, self.middle = (self.size - 1) / 2, self.rows // 2

        fine = np.asarray(fine) * (radii(2 * self.size) <= FILLED_WIDTH * self.size)
        forward = projector(2 * self.size, self.degrees).forward
        rays = np.stack([forward(image).copy() for image in fine], axis=1)
        # A column is the mean of two fine rays, and a pixel is two fine pixels long.
        integrals = (rays[..., ::2] + rays[..., 1::2]) / 4
        self.scale = THICKEST / integrals.max()
        self.truth = self.scale * fine.reshape(self.rows, self.size, 2, self.size, 2).mean(axis=(2, 4))
        self.integrals = self.scale * integrals
        self.counts = np.float32(np.random.default_rng(seed).poisson(self.photons * np.exp(-self.integrals)))

    def striped(self, same_in_all_rows=False, seed=2):
        """A copy with the same noise, and with `stripes` that the flats do not show."""
        rng = np.random.default_rng(seed)
        patterns = [
            stripes(len(self.degrees), self.size, rng) for _ in range(1 if same_in_all_rows else self.rows)
        ]
        spoiled = copy.copy(self)
        spoiled.counts = np.float32(self.counts * np.exp(-np.stack(patterns, axis=1)))
        return spoiled

    def attenuation(self):
        """The measured line integrals, as (view, row, column)."""
        return np.log(self.photons / np.maximum(self.counts, 1))

    def save(self, path):
        """Writes a Data Exchange file. Its flat has no noise, so that a clean scan has no stripes at all."""
        flat = np.full((1, self.rows, self.size), self.photons)
        return save_exchange(path, self.counts, self.degrees, data_white=flat)

    def error(self, image):
        """The relative error of a reconstruction of the middle slice."""
        return relative_error(image, self.truth[self.middle])
