"""Phantoms and scans made with NumPy alone, so that the product is checked against something else."""

import h5py
import numpy as np

# Value, semi-axes, centre and turn in degrees, in half widths of the image (Toft, 1996).
SHEPP_LOGAN = [
    (1, 0.69, 0.92, 0, 0, 0),
    (-0.8, 0.6624, 0.874, 0, -0.0184, 0),
    (-0.2, 0.11, 0.31, 0.22, 0, -18),
    (-0.2, 0.16, 0.41, -0.22, 0, 18),
    (0.1, 0.21, 0.25, 0, 0.35, 0),
    (0.1, 0.046, 0.046, 0, 0.1, 0),
    (0.1, 0.046, 0.046, 0, -0.1, 0),
    (0.1, 0.046, 0.023, -0.08, -0.605, 0),
    (0.1, 0.023, 0.023, 0, -0.606, 0),
    (0.1, 0.023, 0.046, 0.06, -0.605, 0),
]


def random_phantom(seed, radius=0.85):
    """A body with overlapping inclusions, some denser and some lighter. No value is negative."""
    rng = np.random.default_rng(seed)
    a, b = radius, radius * rng.uniform(0.75, 1)
    ellipses = [(0.5, a, b, *rng.uniform(-0.03, 0.03, 2), rng.uniform(0, 180))]
    for i in range(rng.integers(10, 30)):
        size = radius * 0.03 * 8 ** rng.uniform()
        distance, bearing = (0.95 * b - size) * np.sqrt(rng.uniform()), rng.uniform(0, 2 * np.pi)
        value = -0.16 if i < 3 else rng.uniform(0.05, 0.5)
        x, y = distance * np.cos(bearing), distance * np.sin(bearing)
        ellipses.append((value, size, size * rng.uniform(0.3, 1), x, y, rng.uniform(0, 180)))
    return ellipses


def rasterize(ellipses, size, width=None, fine=4):
    """The middle `width` pixels of the phantom, when its unit disc is `size` wide."""
    width = width or size
    axis = ((np.arange(width * fine, dtype=np.float32) + 0.5) / fine - width / 2) / (size / 2)
    image = np.zeros((axis.size, axis.size), np.float32)
    for value, a, b, x0, y0, turn in ellipses:
        rows, columns = (np.flatnonzero(abs(axis - middle) <= max(a, b)) for middle in (-y0, x0))
        if rows.size and columns.size:
            point = ((axis[columns] - x0) - 1j * (axis[rows, None] + y0)) * np.exp(-1j * np.radians(turn))
            inside = (point.real / a) ** 2 + (point.imag / b) ** 2 <= 1
            image[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1] += value * inside
    return image.reshape(width, fine, width, fine).mean(axis=(1, 3))


def line_integrals(ellipses, size, degrees, columns=None, center=None):
    """The closed form, averaged over each detector column."""
    columns = columns or size
    center = (columns - 1) / 2 if center is None else center
    edges = (np.arange(columns + 1) - 0.5 - center) / (size / 2)
    theta = np.radians(degrees)[:, None]
    area = 0
    for value, a, b, x0, y0, turn in ellipses:
        reach = np.hypot(a * np.cos(theta - np.radians(turn)), b * np.sin(theta - np.radians(turn)))
        u = np.clip((edges - x0 * np.cos(theta) - y0 * np.sin(theta)) / reach, -1, 1)
        area = area + value * a * b * (u * np.sqrt(1 - u * u) + np.arcsin(u))
    return np.diff(area, axis=1) * (size / 2) ** 2


def polychromatic(integrals):
    """What a beam of three energies measures, where a beam of the middle one would measure `integrals`."""
    shares, attenuations = np.array([0.3, 0.4, 0.3]), np.array([2.2, 1, 0.5])
    return -np.log(np.exp(-integrals[..., np.newaxis] * attenuations) @ shares)


def half_turn(views, span=180):
    return np.arange(views) * span / views


class Scan:
    """Raw frames of one detector row, which a test may spoil before it saves them."""

    def __init__(self, ellipses, size=128, degrees=None, photons=1e4, columns=None, center=None, seed=0):
        self.degrees = half_turn(120) if degrees is None else degrees
        scale = 2 / line_integrals(ellipses, size, half_turn(30)).max()
        self.ellipses = [(value * scale, *shape) for value, *shape in ellipses]
        self.size, self.photons, self.rng = size, photons, np.random.default_rng(seed)
        self.integrals = line_integrals(self.ellipses, size, self.degrees, columns, center)
        self.expose()

    def expose(self, gain=1):
        """`gain` multiplies the views alone: it is the flux, or a response that the flats do not show."""
        columns = self.integrals.shape[1]
        self.data = self.rng.poisson(self.photons * gain * np.exp(-self.integrals)) + 100.0
        self.flats = self.rng.poisson(self.photons, (40, columns)) + 100.0
        self.darks = np.full((2, columns), 100.0)
        return self

    def attenuation(self):
        return -np.log(np.maximum(self.data - 100, 1) / (self.flats.mean(axis=0) - 100))

    def truth(self, width=None):
        return rasterize(self.ellipses, self.size, width)

    def error(self, image):
        return relative_error(image, self.truth(len(image)))

    def save(self, path):
        return save_exchange(path, self.data, self.degrees, data_white=self.flats, data_dark=self.darks)


def save_exchange(path, data, degrees, **others):
    """Two-dimensional arrays are one detector row."""
    with h5py.File(path, "w") as file:
        for name, frames in {"data": data, **others}.items():
            frames = np.asarray(frames, np.float32)
            file[f"exchange/{name}"] = frames[:, None] if frames.ndim == 2 else frames
        if degrees is not None:
            file["exchange/theta"] = degrees
            file["exchange/theta"].attrs["units"] = "degrees"
    return path


def relative_error(actual, expected):
    assert np.shape(actual) == np.shape(expected)
    return float(np.linalg.norm(np.asarray(actual, float) - expected) / np.linalg.norm(expected))
