"""Samples of ellipses in pixels, and scans of them on 128 columns, with the axis off the middle."""

import numpy as np
from scipy import ndimage

from tests.support.scans import half_turn, line_integrals, rasterize, relative_error, save_exchange
from tests.support.textures import radii

COLUMNS, AXIS, FINE = 128, 65.2, 4
DEGREES = half_turn(180)
FIELD = radii(COLUMNS) <= 61


def porous(seed=0, radius=50, value=0.012, grain=4.5):
    """A matrix with pores and denser grains, on a jittered lattice."""
    rng = np.random.default_rng(seed)
    shapes = [(value, radius, 0.92 * radius, 0, 0, 0)]
    for x, y in np.ndindex(*2 * [2 * int(radius / 3.4 / grain) + 1]):
        at = 3.4 * grain * (np.array([x, y]) - int(radius / 3.4 / grain) + rng.uniform(-0.13, 0.13, 2))
        if np.hypot(*at) < 0.9 * radius - 1.3 * grain:
            axes = grain * rng.uniform(0.5, 1.2, 2)
            shapes.append((value * rng.choice([-1, 0.6, 1]), *axes, *at, rng.uniform(0, 180)))
    return shapes


def fine_integrals(shapes, degrees=DEGREES, margin=0):
    """`FINE` samples to a column, with `margin` more columns on each side."""
    scaled = [(value / FINE, *(FINE * np.array(sizes)), turn) for value, *sizes, turn in shapes]
    center = FINE * (AXIS + margin + 0.5) - 0.5
    return line_integrals(scaled, 2, degrees, FINE * (COLUMNS + 2 * margin), center)


def in_columns(fine):
    return fine.reshape(len(fine), -1, FINE).mean(axis=2)


def transmission(shapes, degrees=DEGREES):
    return in_columns(np.exp(-fine_integrals(shapes, degrees)))


def propagated(shapes, ratio, metres):
    """Fresnel's integral at 25 keV, for pixels of 1 um and one material with this delta over beta."""
    exit_wave = np.exp(-fine_integrals(shapes, margin=32) / 2 * (1 + 1j * ratio))
    per_micron = np.fft.fftfreq(exit_wave.shape[1], 1 / FINE)
    wave = np.fft.ifft(np.fft.fft(exit_wave) * np.exp(-1j * np.pi * 49.6 * metres * per_micron**2))
    return in_columns(ndimage.gaussian_filter1d(abs(wave) ** 2, 0.6 * FINE))[:, 32:-32]


def save_counts(path, through, degrees=DEGREES, photons=1e4, beam=1.0, dark=100, rows=3, flats=20):
    """`through` is (view, column), or has rows between those. `beam` is that of the flats."""
    rng = np.random.default_rng(0)
    through = through if through.ndim == 3 else through[:, None].repeat(rows, axis=1)
    frames = np.ones((flats, *through.shape[1:]))
    white, views = (rng.poisson(photons * mean) + dark for mean in (beam * frames, through))
    return save_exchange(path, views, degrees, data_white=white, data_dark=dark * frames[:2])


def truth_of(shapes):
    return rasterize([(value, *(np.array(sizes) / 64), turn) for value, *sizes, turn in shapes], COLUMNS)


def error(image, shapes, where=FIELD):
    return relative_error(image[where], truth_of(shapes)[where])


def level(image, shapes):
    """The mean value in the field, over the true one."""
    return image[FIELD].mean() / truth_of(shapes)[FIELD].mean()
