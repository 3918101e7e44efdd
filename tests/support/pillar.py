"""Scans of a pillar with balls in it, whose line integrals are known in closed form. The axis is vertical."""

import numpy as np

from tests.support.scans import half_turn, save_exchange

PHOTONS = 5000


def pillar(shape, center=None, rows=None, width=0.75, across=0.0, along=0.0, seed=0):
    """Line integrals as (view, row, column) over a half turn.

    The pillar fills `rows`, a first and an end, and `width` of the detector. Each view may be shifted.
    """
    views, height, columns = shape
    top, end = rows or (0, height)
    rng, radius = np.random.default_rng(seed), width * columns / 2
    theta = np.radians(half_turn(views))[:, None, None]
    t = (
        np.arange(columns)
        - ((columns - 1) / 2 if center is None else center)
        - np.reshape(across, (-1, 1, 1))
    )
    z = np.arange(height)[:, None] - np.reshape(along, (-1, 1, 1))

    def chords(place, radius_squared):
        seen = (place * np.exp(-1j * theta)).real
        return 2 * np.sqrt(np.maximum(radius_squared - (t - seen) ** 2, 0))

    total = np.zeros(shape) + chords(radius * (0.06 + 0.04j), radius**2)
    for _ in range(14):
        size = radius * rng.uniform(0.07, 0.2)
        place = rng.uniform(0, 0.85 * radius - size) * np.exp(2j * np.pi * rng.random())
        total += rng.choice([-0.6, 0.8, 1.5]) * chords(place, size**2 - (z - rng.uniform(top, end)) ** 2)
    return total * np.clip(z - top + 1, 0, 1) * np.clip(end - z, 0, 1) / (1.75 * radius)


def save_counts(path, integrals, seed=1):
    rng = np.random.default_rng(seed)
    flats = rng.poisson(PHOTONS, (10, *integrals.shape[1:]))
    counts = rng.poisson(PHOTONS * np.exp(-integrals))
    return save_exchange(path, counts, half_turn(len(integrals)), data_white=flats)
