"""Simulated time series of textured objects, projected by ASTRA from a grid twice as fine as the image's."""

import numpy as np
from scipy import ndimage

from tests.support.peers import Astra
from tests.support.scans import relative_error, save_exchange
from tests.support.textures import FILLED_WIDTH, THICKEST, radii

GOLDEN_STEP = 180 / ((1 + 5**0.5) / 2)


def angles(order, frames, views):
    """Each frame's angles in degrees, as (frame, view). They run on from turn to turn."""
    steps = np.arange(frames * views).reshape(frames, views)
    if order == "golden":
        return steps * GOLDEN_STEP
    if order == "interlaced":
        return (steps + np.arange(frames)[:, None] / frames) * 180 / views
    return steps * 180 / views


def growing_pores(fine, frames, seed=1, count=6):
    """A list of objects in which round pores grow to 3% of the width in radius."""
    rng, width = np.random.default_rng(seed), fine.shape[-1]
    y, x = np.indices((width, width))
    nearest = np.min([np.hypot(x - a, y - b) for a, b in rng.uniform(0.25, 0.75, (count, 2)) * width], axis=0)
    return [fine * (nearest > radius) for radius in np.linspace(0.008, 0.03, frames) * width]


def drifting(fine, frames, pixels):
    """The whole object moves by so many of the image's pixels from one frame to the next."""
    body = fine * (radii(fine.shape[-1]) <= 0.4 * fine.shape[-1])
    steps = 2 * pixels * (np.arange(frames) - frames / 2)
    return [ndimage.shift(body, (0, 0.6 * step, 0.8 * step), order=1) for step in steps]


def crack(width, seed=1, thickness=2):
    """A mask on the fine grid: a straight crack of a quarter of the width, so many image pixels thick."""
    rng = np.random.default_rng(seed)
    y, x = np.indices((width, width)) - rng.uniform(0.4, 0.6, (2, 1, 1)) * width
    point = (x + 1j * y) * np.exp(1j * rng.uniform(0, np.pi))
    return (abs(point.real) < width / 8) & (abs(point.imag) < thickness)


def halved(fine):
    size = fine.shape[-1] // 2
    return fine.reshape(*fine.shape[:-2], size, 2, size, 2).mean(axis=(-3, -1))


class SeriesScan:
    """A scan of a list of objects, each (slice, row, column).

    `counts` is (frame, view, row, column), and `degrees` is (frame, view). `truth` has a volume a frame.
    """

    def __init__(self, objects, views=48, order="golden", photons=10_000, seed=1):
        width = objects[0].shape[-1]
        self.photons, self.views, self.degrees = photons, views, angles(order, len(objects), views)
        objects = np.asarray(objects) * (radii(width) <= FILLED_WIDTH * width / 2)
        rays = []
        for volume, degrees in zip(objects, self.degrees, strict=True):
            forward = Astra(width, degrees % 360).forward
            rays.append(np.stack([forward(image).copy() for image in volume], axis=1))
        integrals = (np.array(rays)[..., ::2] + np.array(rays)[..., 1::2]) / 4
        scale = THICKEST / integrals.max()
        self.truth, self.integrals = scale * halved(objects), scale * integrals
        self.counts = np.float32(np.random.default_rng(seed).poisson(photons * np.exp(-self.integrals)))

    def flat(self):
        return np.full((1, *self.counts.shape[2:]), self.photons, np.float32)

    def save(self, path):
        """Writes one stack whose angles run on."""
        stack = self.counts.reshape(-1, *self.counts.shape[2:])
        return save_exchange(path, stack, self.degrees.ravel(), data_white=self.flat())

    def error(self, series):
        return relative_error(series, self.truth)

    def share_of_event(self, series, frame):
        """How much of the change from `frame - 1` to `frame` each frame of a result shows, from 0 to 1."""
        before = self.truth[frame - 1]
        change = self.truth[frame] - before
        return [float(np.sum((image - before) * change) / np.sum(change**2)) for image in series]
