"""Scans of one sample at several heights."""

import numpy as np
import tifffile

from tests.support.scans import half_turn, save_exchange


class TallSample:
    """A rod with dense balls in it, whose line integrals are exact at any height. Lengths are in pixels."""

    SIZE, RADIUS, PHOTONS = 48, 18, 10_000
    ROD, BALL = 0.025, 0.03  # The attenuation of the rod, and what a ball adds.

    def __init__(self, rows, balls=40, seed=1):
        self.rows, self.rng, self.degrees = rows, np.random.default_rng(seed), half_turn(40)
        self.balls = self.rng.uniform([-7, -7, 0, 2], [7, 7, rows, 4], (balls, 4))  # x, y, height, radius.

    def save(self, path, first_row, rows, center=(SIZE - 1) / 2, density=1):
        theta = np.radians(self.degrees)[:, None, None]
        height, t = first_row + np.arange(rows)[:, None], np.arange(self.SIZE) - center
        integrals = np.zeros((len(theta), rows, self.SIZE))
        for shift in -0.25, 0.25:
            integrals += self.ROD * np.sqrt(np.maximum(self.RADIUS**2 - (t + shift) ** 2, 0))
            for x, y, z, radius in self.balls:
                across = t + shift - x * np.cos(theta) - y * np.sin(theta)
                integrals += self.BALL * np.sqrt(np.maximum(radius**2 - across**2 - (height - z) ** 2, 0))
        counts = self.rng.poisson(self.PHOTONS * np.exp(-density * integrals))
        return save_exchange(
            path, counts, self.degrees, data_white=np.full((1, rows, self.SIZE), self.PHOTONS)
        )

    def places(self, fineness=1):
        """The x and y of each pixel, with y upwards."""
        steps = (np.arange(fineness * self.SIZE) + 0.5) / fineness - self.SIZE / 2
        return steps, -steps[:, None]

    def truth(self):
        across, up = self.places(4)
        height = np.arange(self.rows)[:, None, None]
        volume = self.ROD * (np.hypot(across, up) < self.RADIUS) + np.zeros_like(height)
        for x, y, z, radius in self.balls:
            volume += self.BALL * ((across - x) ** 2 + (up - y) ** 2 + (height - z) ** 2 < radius**2)
        return volume.reshape(self.rows, self.SIZE, 4, self.SIZE, 4).mean(axis=(2, 4))

    def plain_matter(self):
        """The pixels of the rod that no ball reaches."""
        return abs(np.hypot(*self.places()) - 15) < 1.2


def cut_in_two(folder, into):
    """Saves the public `tiff-stack` whole, and as two scans that share 25 rows.

    The second lacks three columns, so its axis differs. Returns their paths, and the second's first row.
    """
    views = np.array([tifffile.imread(path) for path in sorted(folder.glob("tiffs/*.tif*"))])
    flat, dark = (tifffile.imread(folder / f"{name}_00001.tiff")[None] for name in ("flat", "dark"))

    def save(name, *part):
        cut = (slice(None), *part)
        degrees = np.linspace(0, 180, len(views))
        return save_exchange(into / name, views[cut], degrees, data_white=flat[cut], data_dark=dark[cut])

    return save("whole.h5"), [save("top.h5", np.s_[:80]), save("bottom.h5", np.s_[55:], np.s_[3:])], 55
