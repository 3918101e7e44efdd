"""Everyday least-squares problems that are badly scaled or badly conditioned."""

import numpy as np
from scipy import linalg


def polynomial_fit(points=200):
    """Degree 4 on 0 to 100."""
    a = np.vander(np.linspace(0, 100, points), 5, increasing=True)
    return a, a @ [3, 0.5, 0, 2e-4, 1e-6] + np.random.default_rng(0).normal(size=points)


def blurred_spikes(points=200):
    rng = np.random.default_rng(0)
    a = linalg.toeplitz(np.exp(-0.5 * (np.arange(points) / 4) ** 2))
    return a, a @ (rng.random(points) < 0.05) + 0.01 * rng.normal(size=points)


def mixture(bands=200, spectra=30):
    """Smooth spectra, with a heavy last row that makes their shares sum to one."""
    rng = np.random.default_rng(0)
    a = np.cumsum(rng.normal(size=(bands, spectra)), axis=0) ** 2 / bands
    b = a @ rng.dirichlet(np.full(spectra, 0.2)) + 0.01 * rng.normal(size=bands)
    return np.vstack([a, np.full(spectra, 1e4)]), np.append(b, 1e4)


def with_known_optimum(rng):
    """Any shape, rank and mix of bounds, with rows over 6 decades and columns over 12.

    The optimum comes first, and `b` and the bounds are then chosen so that it meets the KKT conditions.
    """
    rows, columns = rng.integers(1, 25, 2)
    rank = rng.integers(1, min(rows, columns) + 1) if rng.random() < 0.5 else max(rows, columns)
    # Small integers and powers of two keep the rank exact.
    a = (rng.integers(-4, 5, (rows, rank)) @ rng.integers(-4, 5, (rank, columns))).astype(float)
    a *= 2.0 ** rng.integers(-10, 11, (rows, 1))
    free = rng.random(columns) < rng.random()
    across = linalg.null_space(a[:, free].T, rcond=1e-14) if free.any() else np.eye(rows)
    residual = across @ rng.normal(size=across.shape[1]) * 10 ** rng.uniform(-2, 2)
    best, gradient = rng.normal(size=columns), a.T @ residual

    def gaps():
        return np.where(rng.random(columns) < 0.5, np.inf, rng.exponential(size=columns))

    fixed = ~free & (rng.random(columns) < 0.1)
    lower = np.where(fixed | (~free & (gradient > 0)), best, best - gaps())
    upper = np.where(fixed | (~free & (gradient <= 0)), best, best + gaps())
    scales = 2.0 ** rng.integers(-20, 21, columns)
    return a * scales, a @ best - residual, lower / scales, upper / scales, best / scales
