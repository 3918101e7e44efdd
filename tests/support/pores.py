"""A cylinder with pores in one half and none in the other, to count the pores that a prior invents."""

import numpy as np
from scipy import ndimage

from tests.support.scans import half_turn, save_exchange
from tests.support.textures import radii

SIZE, RADIUS, SPACING = 256, 115, 22


class PoreScan:
    """The pores are spheres through the middle row. `blur` is the scintillator's, in pixels."""

    def __init__(self, photons, blur, diameter, contrast, rows=1, views=192, seed=0):
        rng, self.diameter, self.photons, self.rows = np.random.default_rng(seed), diameter, photons, rows
        steps = np.arange(-5, 6) * SPACING
        places = np.array([(x, y) for x in steps for y in steps if x > 0]) + rng.uniform(-3, 3, (55, 2))
        self.places = places[np.hypot(*places.T) < RADIUS - 14]
        self.degrees, self.value = half_turn(views), 1 / RADIUS
        margin = int(3 * blur)
        heights = np.arange(-margin, rows + margin)[:, None] - rows // 2
        columns, angles = np.arange(SIZE) - (SIZE - 1) / 2, np.radians(self.degrees)[:, None, None]
        chords = np.sqrt(np.maximum(RADIUS**2 - columns**2, 0)) + 0 * angles + 0 * heights
        for x, y in self.places:
            across = columns - x * np.cos(angles) - y * np.sin(angles)
            chords -= contrast * np.sqrt(np.maximum(diameter**2 / 4 - heights**2 - across**2, 0))
        counts = np.float32(rng.poisson(photons * np.exp(-2 * self.value * chords)))
        self.counts = ndimage.gaussian_filter(counts, (0, blur, blur))[:, margin : margin + rows]

    def save(self, path):
        return save_exchange(
            path, self.counts, self.degrees, data_white=np.full((1, self.rows, SIZE), self.photons)
        )

    def false_pores(self, image):
        """The dark spots in the uniform half that are as deep as the median pore, and that pore's depth."""
        depth = ndimage.gaussian_filter(image, 1)
        uniform = (radii(SIZE) < RADIUS - 10) & (np.arange(SIZE) < SIZE / 2 - 2)
        depth = (np.median(depth[uniform]) - depth) / self.value
        x, y = np.round(self.places * [1, -1] + (SIZE - 1) / 2).astype(int).T
        threshold = np.median(ndimage.maximum_filter(depth, 3)[y, x])
        return ndimage.label((depth >= threshold) & uniform)[1], threshold
