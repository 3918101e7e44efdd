"""Cuts training patches from scans, each with its own amount of noise and its own neighbours."""

import numpy as np
from numpy.random import Generator

from training.materials import Floats, chance, log_uniform
from training.scans import ROWS, Scan, inside

# The deviation of the back-projection's noise, over the densest phase's value.
USUAL_NOISE = 0.015, 0.5
RARE_NOISE = 0.002, 3


def five_rows(rng: Generator) -> list[int]:
    """A row with two on each side. Rows that a scan lacks are replaced as in the product."""
    kind = rng.random()
    if kind < 0.27:
        steps = [0, 0, 0, 0, 0]
    elif kind < 0.36:
        steps = list(rng.choice([[2, 1, 0, 1, 2], [0, 1, 0, 1, 0], [0, -1, 0, 1, 2], [0, -1, 0, 1, 0]]))
    else:
        steps = [-2, -1, 0, 1, 2]
    rows = rng.integers(2, ROWS - 2) + rng.choice([-1, 1]) * np.array(steps)
    return [int(row) for row in rows]


def cut(rng: Generator, scan: Scan, side: int) -> Floats:
    """Five back-projections, the noise samples of the middle three, and the middle one's truth."""
    width, rows = scan.truth.shape[1], five_rows(rng)
    top, left = rng.integers(0, width - side + 1, 2)
    window = np.s_[..., rows, top : top + side, left : left + side]
    truth, signal, noise = (
        array[window].astype(np.float32) for array in (scan.truth, scan.signal, scan.noise)
    )
    if len(set(rows)) > 1 and chance(rng, 0.06):  # The sample changes abruptly on one side or on both.
        others = [[0, 1], [3, 4], [0, 1, 3, 4]][rng.integers(3)]
        signal[:, others] = signal[:, others, ::-1, ::-1] * (chance(rng, 0.7) * rng.uniform(0.5, 1.2))
    deviation = log_uniform(rng, *(USUAL_NOISE if chance(rng, 0.75) else RARE_NOISE))
    if scan.correlation > 0.6:  # Smooth noise hides as much with less deviation.
        deviation /= 2
    images, samples = signal + np.float32(deviation * rng.choice([-1, 1])) * noise
    if chance(rng, 0.25):  # The zero is not that of air in local tomography, or in a faint texture.
        offset = rng.normal(0, 0.15) if chance(rng, 0.5) else log_uniform(rng, 0.3, 8)
        field = inside(width, (0.5, 0.5))[top : top + side, left : left + side] * np.float32(offset)
        images, truth = images + field, truth + field
    patch = np.concatenate([images, samples[1:4] * np.float32(rng.choice([-1, 1])), truth[2:3]])
    patch = np.rot90(patch, int(rng.integers(4)), (1, 2))[:, :: rng.choice([-1, 1])]
    return np.asarray(patch, np.float32)


def batch(rng: Generator, scans: list[Scan], count: int, side: int) -> Floats:
    return np.stack([cut(rng, scans[index], side) for index in rng.integers(len(scans), size=count)])
