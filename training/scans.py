"""Simulated scans of random materials, back-projected as the product does it."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import fft, ndimage

from resqtomo import Projector
from training.materials import Floats, Material, chance, log_uniform

ROWS = 8
WIDTHS = {96: 0.25, 128: 0.4, 192: 0.27, 256: 0.08}  # With the share of the scans that has each.

# Views for each column. `beyond_training` in app/src/model/learned/guide.cpp knows the least.
VIEWS = 0.12, 1.6


@dataclass
class Scan:
    """Each array is (row, y, x). A back-projection is linear, so any amount of noise can be added later."""

    truth: NDArray[np.float16]
    signal: NDArray[np.float16]  # Two such: the back-projection of exact data, and its sample of noise.
    noise: NDArray[np.float16]  # The same two of the noise alone, with a deviation of 1.
    correlation: float  # Of neighbouring pixels' noise.


def inside(width: int, half_axes: tuple[float, float], power: float = 2) -> NDArray[np.bool_]:
    offsets = np.abs(np.arange(width) - (width - 1) / 2) / width
    return np.asarray((offsets[:, None] / half_axes[0]) ** power + (offsets / half_axes[1]) ** power < 1)


def fine_object(rng: Generator, width: int) -> Floats:
    """On a grid twice as fine in the plane, so that no projector meets its own data."""
    volume = Material(rng, (2 * ROWS, 2 * width, 2 * width)).draw()
    volume = (volume[::2] + volume[1::2]) / 2
    if chance(rng, 0.8):
        volume = volume.clip(0)
    if chance(rng, 0.15):
        outline = inside(2 * width, (rng.uniform(0.2, 0.38), rng.uniform(0.2, 0.38)), power=6)
    else:
        radius = rng.uniform(0.42, 0.49)
        outline = inside(2 * width, (radius, radius if chance(rng, 0.6) else rng.uniform(0.25, 0.49)))
    volume *= outline
    if chance(rng, 0.3):  # The detector blurs the outline too.
        volume = ndimage.gaussian_filter(volume, np.array([0.5, 1, 1]) * log_uniform(rng, 0.6, 4))
    return volume / volume.max() if volume.max() > 0 else fine_object(rng, width)


def angles(rng: Generator, width: int) -> NDArray[np.float64]:
    """Mostly even. Cross-validation leaves out every eighth view, and some scans lack views at random."""
    views = max(16, int(width * log_uniform(rng, *VIEWS)))
    places = np.arange(views) + rng.uniform(0, views / 2)
    kind = rng.random()
    if kind < 0.15:
        places = places[np.arange(views) % 8 != 4]
    elif kind < 0.2:
        places = places[rng.random(views) < 0.9]
    elif kind < 0.25:
        places = np.sort(np.arange(views) * (np.sqrt(5) - 1) / 2 % 1) * views
    return np.asarray(places * np.pi / views)


def detector_noise(rng: Generator, integrals: Floats) -> Floats:
    """Photon noise as (row, view, column). A scintillator or phase retrieval may blur it."""
    thickest = rng.uniform(0.3, 3) if chance(rng, 0.93) else rng.uniform(3, 7)
    deviation = np.exp(np.float32(thickest / 2) * (integrals / integrals.max() - 1))
    noise = rng.standard_normal((3 * ROWS, *integrals.shape[1:]), np.float32)
    if chance(rng, 0.15):  # Bright spots that were too faint to be removed.
        noise[rng.random(noise.shape) < log_uniform(rng, 2e-4, 3e-3)] -= log_uniform(rng, 4, 15)
    if chance(rng, 0.6):
        length = log_uniform(rng, 0.3, 1.4) if chance(rng, 0.5) else log_uniform(rng, 1.4, 5)
        vertical = fft.fftfreq(3 * ROWS)[:, None, None] * (1 if chance(rng, 0.75) else rng.random() ** 2)
        square = (2 * np.pi * length) ** 2 * (vertical**2 + fft.rfftfreq(noise.shape[2]) ** 2)
        gain = np.exp(-square / 2) if chance(rng, 0.65) else 1 / (1 + square)
        # A camera adds white noise of its own, which may hide the blurred noise from the finest detail.
        camera = log_uniform(rng, 0.005, 0.3) if chance(rng, 0.4) else log_uniform(rng, 0.3, 2.5)
        gain = np.hypot(gain, camera * np.sqrt(np.mean(gain**2)))
        noise = fft.irfft2(fft.rfft2(noise, axes=(0, 2)) * np.float32(gain), axes=(0, 2))
    noise = noise[:ROWS] * deviation
    if chance(rng, 0.2):  # What the removal of stripes leaves.
        stripes = rng.standard_normal((ROWS, 1, noise.shape[2]), np.float32)
        stripes = ndimage.gaussian_filter1d(stripes, log_uniform(rng, 0.3, 2))
        noise += stripes * (noise.std() * log_uniform(rng, 0.3, 2) / np.sqrt(noise.shape[1]))
    return np.asarray(noise)


def split_back_projection(sinograms: Floats, radians: NDArray[np.float64]) -> Floats:
    """The mean of the even and the odd views' back-projections, and half their difference."""
    width = sinograms.shape[2]
    kind = Projector(width, radians, kind="auto").kind
    even, odd = (
        Projector(
            width, radians[half::2], kind="fourier" if kind == "fourier" else "joseph", support="disc"
        ).fbp(sinograms[:, half::2], filter="ramp")
        for half in (0, 1)
    )
    return np.asarray(np.stack([even + odd, even - odd]) / 2, np.float32)


def simulate(seed: tuple[int, int]) -> Scan:
    rng = np.random.default_rng(seed)
    width = int(rng.choice(list(WIDTHS), p=list(WIDTHS.values())))
    fine, radians = fine_object(rng, width), angles(rng, width)
    rays = Projector(2 * width, radians).forward(fine)
    integrals = (rays[..., ::2] + rays[..., 1::2]) / 4
    noise = split_back_projection(detector_noise(rng, integrals), radians)
    noise /= noise[0, :, width // 4 : -width // 4, width // 4 : -width // 4].std()
    return Scan(
        truth=fine.reshape(ROWS, width, 2, width, 2).mean(axis=(2, 4)).astype(np.float16),
        signal=split_back_projection(integrals, radians).astype(np.float16),
        noise=noise.astype(np.float16),
        correlation=float(np.mean(noise[0, :, 1:] * noise[0, :, :-1]) / np.mean(noise[0] ** 2)),
    )
