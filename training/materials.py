"""Random three-dimensional materials: grains, pores, fibres, foams, cracks and layers.

They hold no lettering and no lattice, so the tests can use those as shapes that the network has never seen.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import fft, ndimage
from scipy.spatial.transform import Rotation

Floats = NDArray[np.float32]
Shape = tuple[int, int, int]

# The most voxels that the solids of one material may visit, for each that it has. It bounds the time.
MOST_VISITS = 25


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def chance(rng: Generator, probability: float) -> bool:
    return bool(rng.random() < probability)


@numba.njit(fastmath=True)
def paint_solids(
    labels: NDArray[np.int32], centers: Floats, faces: Floats, reach: Floats, limit: Floats, kind: int
) -> None:
    """Numbers the voxels by their solid, from 1. `faces` maps an offset from a centre to five coordinates.

    Kind 0 are ellipsoids, 1 boxes and 2 polyhedra, and each covers the earlier ones. Kind 3 are ellipsoids
    that give way to the nearer centre, like grains that grew until they met. `limit` roughens the surfaces.
    """
    nearest = limit.copy()
    for solid in range(len(centers)):
        m, center = faces[solid], centers[solid]
        first = [max(0, int(center[axis] - reach[solid, axis])) for axis in range(3)]
        end = [min(labels.shape[axis], int(center[axis] + reach[solid, axis]) + 2) for axis in range(3)]
        for z in range(first[0], end[0]):
            for y in range(first[1], end[1]):
                at = m[:, 0] * (z - center[0]) + m[:, 1] * (y - center[1]) - m[:, 2] * center[2]
                for x in range(first[2], end[2]):
                    a, b, c = at[0] + m[0, 2] * x, at[1] + m[1, 2] * x, at[2] + m[2, 2] * x
                    norm = max(a * a, b * b, c * c) if kind in (1, 2) else a * a + b * b + c * c
                    if kind == 2:
                        norm = max(norm, max(at[3] + m[3, 2] * x, at[4] + m[4, 2] * x, 0) ** 2)
                    if norm < nearest[z, y, x]:
                        labels[z, y, x] = solid + 1
                        if kind == 3:
                            nearest[z, y, x] = norm


class Material:
    """Draws one material on a grid. Lengths are in its voxels, and `grain` multiplies most of them."""

    def __init__(self, rng: Generator, shape: Shape) -> None:
        self.rng, self.shape = rng, shape
        self.grain = 1 if chance(rng, 0.7) else log_uniform(rng, 1, 4)
        phases = rng.random(rng.integers(2, 6))
        if chance(rng, 0.7):
            phases[0] = 0
        self.phases = np.float32(phases)
        self.spread = 0 if chance(rng, 0.5) else log_uniform(rng, 0.02, 0.4)

    def values(self, count: int) -> Floats:
        drawn = self.rng.choice(self.phases, count)
        return np.asarray(np.abs(drawn * (1 + self.spread * self.rng.standard_normal(count, np.float32))))

    def elongation(self) -> NDArray[np.float64]:
        """Of grains, fibres or plates."""
        kind = self.rng.choice(3, p=[0.55, 0.27, 0.18])
        length = log_uniform(self.rng, 1.5, 14 if kind == 1 else 8)
        return np.array([length if kind > 0 else 1, length if kind == 2 else 1, 1])

    def turn(self) -> Any:
        """Samples are often mounted with a main direction along the axis or across it."""
        if chance(self.rng, 0.7):
            return Rotation.random(rng=self.rng)
        upright = Rotation.from_euler("y", self.rng.choice([0, np.pi / 2]))
        about_axis = Rotation.from_euler("x", self.rng.uniform(0, np.pi))
        return Rotation.from_rotvec(0.1 * self.rng.normal(size=3)) * about_axis * upright

    def field(self, length: float, isotropic: bool = False) -> Floats:
        """Gaussian noise of variance 1 that is smooth, of one wavelength, or rough at all scales."""
        depth, width = self.shape[0], self.shape[1]
        box = depth * 3 // 2, width, width
        frequencies = fft.fftfreq(box[0])[:, None, None], fft.fftfreq(width)[:, None], fft.rfftfreq(width)
        axes = self.turn().as_matrix() * (1 if isotropic else self.elongation()) * 2 * length
        square: Any = sum(
            sum(np.float32(part * k) for part, k in zip(axis, frequencies, strict=True)) ** 2
            for axis in axes.T
        )
        kind = self.rng.random()
        if kind < 0.5:
            amplitude = np.exp(-np.minimum(2 * square, 40)) * (square if kind < 0.15 else 1)
        else:
            amplitude = (1 + 4 * square) ** np.float32(-self.rng.uniform(0.8, 2.3))
        amplitude[0, 0, 0] = 0
        white = self.rng.random((*amplitude.shape, 2), np.float32) - np.float32(0.5)
        noise: Floats = fft.irfftn(white.view(np.complex64)[..., 0] * amplitude, box)[:depth]
        return np.asarray((noise - noise.mean()) / (noise.std() + np.float32(1e-30)))

    def solids(self, kind: int, filling: float) -> NDArray[np.int32]:
        """Labels of solids, many small and a few large, whose volumes add up to `filling` times the whole."""
        rng, most, elongation = self.rng, 8000, self.elongation()
        least = min(log_uniform(rng, 1.2, 16) * self.grain * (2 if kind == 3 else 1), 50)
        largest = max(least, min(least * log_uniform(rng, 1.1, 3 if kind == 3 else 14), 90))
        power = rng.uniform(1.5, 3)
        radii = rng.uniform(largest**-power, least**-power, most) ** (-1 / power)
        axes = radii[:, None] * elongation * log_uniform(rng, 1, 2) ** rng.uniform(-1, 1, (most, 3))
        scatter = 3 if chance(rng, 0.5) else log_uniform(rng, 0.02, 0.4)
        turns = (Rotation.from_rotvec(scatter * rng.normal(size=(most, 3))) * self.turn()).as_matrix()
        roughness = 0 if chance(rng, 0.55) else log_uniform(rng, 0.08, 0.5)
        extents = np.linalg.norm(turns * axes[:, None], ord=1 if kind in (1, 2) else 2, axis=2)
        reach = np.minimum(extents * (1 + roughness), 300)
        room = np.array(self.shape) + 2 * reach
        filled = np.cumsum(4.2 * axes.prod(axis=1) / room.prod(axis=1))
        visits = np.cumsum((2 * reach / room).prod(axis=1))
        count = min(most, 1 + int(np.sum((filled < filling) & (visits < MOST_VISITS))))

        faces = (turns / axes[:, None]).transpose(0, 2, 1)[:count]
        cuts = rng.normal(size=(count, 2, 3))
        cuts *= rng.uniform(1, 2.5, (count, 2, 1)) / np.linalg.norm(cuts, axis=2, keepdims=True)
        limit = np.ones(self.shape, np.float32)
        if roughness > 0:
            limit += roughness * self.field(least * log_uniform(rng, 0.4, 2), isotropic=True).clip(-2, 2)
        labels = np.zeros(self.shape, np.int32)
        centers = (room[:count] * rng.random((count, 3)) - reach[:count]).astype(np.float32)
        faces = np.concatenate([faces, cuts @ faces], axis=1).astype(np.float32, order="C")
        paint_solids(labels, centers, faces, reach[:count].astype(np.float32), limit, kind)
        return labels

    def fill(self, volume: Floats, labels: NDArray[np.int32], walls: bool) -> None:
        count = int(labels.max()) + 1
        table = self.values(count) if chance(self.rng, 0.65) else np.repeat(self.values(1), count)
        np.copyto(volume, table[labels], where=labels > 0)
        if not walls:
            return
        value = self.values(1)[0]
        for step in range(1, 1 + round(log_uniform(self.rng, 1, 4) * self.grain**0.5)):
            for axis in range(3):
                these, those = np.moveaxis(labels, axis, 0)[step:], np.moveaxis(labels, axis, 0)[:-step]
                np.moveaxis(volume, axis, 0)[step:][these != those] = value

    def add_particles(self, volume: Floats) -> None:
        kind = int(self.rng.choice(3, p=[0.6, 0.12, 0.28]))
        self.fill(volume, self.solids(kind, log_uniform(self.rng, 0.01, 2)), chance(self.rng, 0.15))

    def add_cells(self, volume: Floats) -> None:
        """A polycrystal or a foam."""
        self.fill(volume, self.solids(3, self.rng.uniform(1, 5)), chance(self.rng, 0.7))

    def add_blobs(self, volume: Floats) -> None:
        level = self.field(log_uniform(self.rng, 2, 40) * self.grain) - np.float32(self.rng.uniform(-0.6, 2))
        sharpness = np.float32(100 if chance(self.rng, 0.7) else log_uniform(self.rng, 1, 8))
        volume += (0.5 + sharpness * level).clip(0, 1) * (self.values(1) - volume)

    def add_cracks(self, volume: Floats) -> None:
        """Sheets where one field crosses zero. Another field sets their width, and ends them."""
        length = log_uniform(self.rng, 4, 70) * self.grain
        width: Any = log_uniform(self.rng, 1, 7) * self.grain / length
        if chance(self.rng, 0.6):
            width = width * (self.field(2 * length) + np.float32(self.rng.uniform(-0.5, 1)))
        volume[np.abs(self.field(length)) < width] = self.values(1)[0]

    def add_layers(self, volume: Floats) -> None:
        """Flat or wound, and often wavy."""
        rng = self.rng
        z, y, x = (np.arange(side, dtype=np.float32) - side / 2 for side in self.shape)
        y0, x0 = rng.normal(size=2) * self.shape[1] * log_uniform(rng, 0.02, 4)
        height = (np.hypot(y[:, None] - y0, x - x0) + z[:, None, None] * rng.normal(0, 0.5)).astype(
            np.float32
        )
        if chance(rng, 0.7):
            height += log_uniform(rng, 0.3, 10) * self.field(log_uniform(rng, 20, 100))
        pattern = rng.integers(2, 5) if chance(rng, 0.5) else 400
        thicknesses = log_uniform(rng, 2.5, 30) * self.grain * 2 ** rng.uniform(-1.2, 1.2, pattern)
        table = np.repeat(self.values(int(pattern)), np.maximum(1, np.round(4 * thicknesses)).astype(int))
        volume[:] = table[(4 * height).astype(np.int32) % len(table)]

    def add_texture(self, volume: Floats, strength: float, length: float) -> None:
        scale = volume if chance(self.rng, 0.6) else volume.max()
        volume += strength * scale * self.field(length, isotropic=chance(self.rng, 0.5))

    def draw(self) -> Floats:
        """A tenth are uniform or nearly so, and an eighth have flat phases with sharp edges."""
        rng = self.rng
        if chance(rng, 0.1):
            volume = np.ones(self.shape, np.float32)
            if chance(rng, 0.5):
                self.fill(volume, self.solids(0, log_uniform(rng, 0.001, 0.02)), walls=False)
            return volume
        volume = np.full(self.shape, rng.choice(self.phases), np.float32)
        if chance(rng, 0.1):
            self.add_layers(volume)
        parts: list[Callable[[Floats], None]] = [
            self.add_particles,
            self.add_cells,
            self.add_blobs,
            self.add_cracks,
        ]
        for part in rng.choice(len(parts), rng.integers(1, 5), p=[0.5, 0.08, 0.26, 0.16]):
            parts[part](volume)
        if volume.std() < 0.02:
            return Material(rng, self.shape).draw()
        if chance(rng, 0.125):
            return volume
        if chance(rng, 0.8):
            self.add_texture(volume, log_uniform(rng, 0.01, 0.3), log_uniform(rng, 0.8, 24) * self.grain)
        if chance(rng, 0.8):
            blur = log_uniform(rng, 0.6, 3) * self.grain
            volume = ndimage.gaussian_filter(volume, blur, truncate=2.5)
            if chance(rng, 0.2):  # The fringes of propagation.
                volume -= log_uniform(rng, 0.3, 3) * blur**2 * ndimage.laplace(volume)
        if chance(rng, 0.5):
            self.add_texture(volume, log_uniform(rng, 0.005, 0.07), log_uniform(rng, 0.6, 2.5))
        return volume
