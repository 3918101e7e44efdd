"""Random scans with a known truth. A seed fixes the object, the instrument and the flaws.

An object is drawn on a grid twice as fine as the detector, and ASTRA projects it there, so no image is
judged on data that our own projector made. Nothing here needs outside data.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from tests.support.peers import Astra
from tests.support.scans import relative_error, save_exchange
from tests.support.textures import radii, stripes

FINE = 2
DARK = 100

# The automatic steps, each with the name that the report gives it when it acts.
STEPS = ["air", "align", "bad-frames", "dead-columns", "outliers", "rings", "weighting", "widen", "zingers"]


def _field(rng, shape, lengths):
    """Smooth noise of unit variance, correlated over these lengths along (row, y, x)."""
    margin = int(2 * lengths[0]) + 1
    noise = rng.standard_normal((shape[0] + 2 * margin, *shape[1:]), np.float32)
    smooth = ndimage.gaussian_filter(noise, lengths, mode="wrap", truncate=3)[margin:-margin]
    return (smooth - smooth.mean()) / smooth.std()


def _step(field, level=0.0):
    """1 where the field exceeds the level, with an edge about one fine pixel wide."""
    slope = np.abs(np.diff(field, axis=-1)).mean() * 1.5
    return np.clip((field - level) / slope + 0.5, 0, 1)


def grains(rng, shape, feature, depth):
    """A flat matrix with pores and with denser inclusions."""
    lengths = depth, 2 * feature, 2 * feature
    pores, dense = (_step(_field(rng, shape, lengths), 1.2) for _ in range(2))
    return (1 + dense) * (1 - pores)


def rock(rng, shape, feature, depth):
    """Three phases, with a fine texture in each."""
    coarse = _field(rng, shape, (depth, feature, feature))
    texture = _field(rng, shape, (depth / 2, feature / 2, feature / 2))
    return _step(coarse, -0.9) * (1 + 0.6 * _step(coarse, 0.6)) * np.maximum(1 + 0.12 * texture, 0)


def foam(rng, shape, feature, depth):
    """Thin walls around empty cells."""
    field = _field(rng, shape, (depth, 2.5 * feature, 2.5 * feature))
    return _step(field, -0.25) - _step(field, 0.25)


def tissue(rng, shape, feature, depth):
    """Smooth, faint changes on two scales."""
    wide, narrow = (_field(rng, shape, (depth, size, size)) for size in (4 * feature, feature))
    return np.maximum(1 + 0.15 * wide + 0.08 * narrow, 0)


def layers(rng, shape, feature, depth):
    """Nearly concentric layers, as in wood or a wound cell. They resemble rings."""
    y, x = np.indices(shape[1:]) - (shape[1] - 1) / 2 - rng.normal(0, 0.02 * shape[1], (2, 1, 1))
    wobble = _field(rng, shape, (depth, 6 * feature, 6 * feature))
    return 0.5 + _step(np.sin((np.hypot(x, y) + wobble) / feature))


MATERIALS = [grains, rock, foam, tissue, layers]
FLAWS = ["stripes", "zingers", "spots", "dead", "drift", "jump", "empty views", "jitter", "uneven beam"]


@dataclass(frozen=True)
class Recipe:
    """What a seed draws. Lengths are in detector columns."""

    columns: int
    rows: int
    views: int
    span: int
    photons: float
    blur: float
    material: str
    width: float  # The sample's, over the detector's.
    container: bool
    center: float
    flaws: tuple

    @classmethod
    def draw(cls, rng, largest):
        sizes = np.array([64, 96, 128, 160, 192, 400])
        odds = np.array([4, 6, 6, 3, 2, 0.6]) * (sizes <= largest)
        columns = int(rng.choice(sizes, p=odds / odds.sum()))
        span = int(rng.choice([180, 360, 140], p=[0.65, 0.27, 0.08]))
        return cls(
            columns=columns,
            rows=int(rng.choice([1, 3, 5, 18 if columns <= 96 else 3], p=[0.25, 0.35, 0.25, 0.15])),
            views=max(30, round(columns * span / 180 * np.exp(rng.uniform(np.log(0.3), np.log(1.4))))),
            span=span,
            photons=float(np.round(10 ** rng.uniform(2.5, 4.7), -1)),
            blur=float(rng.choice([0, 0.5, 0.9], p=[0.5, 0.3, 0.2])),
            material=MATERIALS[rng.integers(len(MATERIALS))].__name__,
            width=float(rng.uniform(1.1, 1.8) if rng.random() < 0.2 else rng.uniform(0.45, 0.88)),
            container=bool(rng.random() < 0.25),
            center=float((columns - 1) / 2 + columns * rng.uniform(-0.04, 0.04)),
            flaws=tuple(
                sorted(map(str, rng.choice(FLAWS, rng.choice(4, p=[0.35, 0.35, 0.2, 0.1]), replace=False)))
            ),
        )

    @property
    def sound(self):
        return not self.flaws and self.width < 1

    def __str__(self):
        container = " in a tube" if self.container else ""
        return (
            f"{self.material}{container}, {self.width:.2f} of {self.columns} x {self.rows}, "
            f"{self.views} views over {self.span}°, {self.photons:.0f} photons, blur {self.blur}; "
            f"{', '.join(self.flaws) or 'no flaw'}"
        )


class GalleryScan:
    """`counts` is (view, row, column). `truth` is (row, y, x), as wide as the detector, per pixel."""

    def __init__(self, seed, largest=np.inf):
        rng = np.random.default_rng([seed, 24])
        self.seed, self.recipe = seed, Recipe.draw(rng, largest)
        recipe = self.recipe
        self.degrees = np.arange(recipe.views) * recipe.span / recipe.views
        self.slices = range(max(0, recipe.rows // 2 - 1), min(recipe.rows, recipe.rows // 2 + 2))

        fine = self._object(rng)
        rays = self._project(fine, rng)
        scale = rng.uniform(0.7, 2.5) / rays.max()
        margin = (fine.shape[1] - FINE * recipe.columns) // 2
        field = fine[:, margin : fine.shape[1] - margin, margin : fine.shape[1] - margin]
        self.truth = scale * field.reshape(recipe.rows, recipe.columns, FINE, -1, FINE).mean(axis=(2, 4))
        transmission = np.exp(-scale * rays).reshape(recipe.views, recipe.rows, -1, FINE).mean(axis=3)
        self._expose(transmission, rng)

    def _object(self, rng):
        recipe = self.recipe
        side = FINE * (recipe.columns + 2 * int(np.ceil(recipe.columns * max(0, recipe.width - 0.95) / 2)))
        shape, outer = (recipe.rows, side, side), FINE * recipe.columns * recipe.width / 2
        material = next(m for m in MATERIALS if m.__name__ == recipe.material)
        fine = material(rng, shape, FINE * rng.uniform(1, 2.5), rng.choice([0.7, 2, 5]))

        def inside(radius, squeeze=1.0, offset=(0, 0)):
            y, x = np.indices(shape[1:]) - (side - 1) / 2 - np.reshape(offset, (2, 1, 1))
            return np.clip(radius - np.hypot(x, y / squeeze) + 0.5, 0, 1)

        wall = FINE * rng.uniform(2, 4)
        radius = 0.9 * (outer - wall) if recipe.container else 0.97 * outer
        fine = fine * inside(radius, rng.uniform(0.75, 1), rng.uniform(-0.02, 0.02, 2) * outer)
        if recipe.container:
            fine = fine + rng.uniform(0.5, 1.5) * (inside(outer) - inside(outer - wall))
        return np.float32(fine)

    def _project(self, fine, rng):
        """Line integrals as (view, row, fine column), with each view moved by any jitter."""
        recipe, theta = self.recipe, np.radians(self.degrees)
        self.shifts = np.zeros(recipe.views)
        if "jitter" in recipe.flaws:
            # A constant and a sinusoid would move the axis and the object, and with them the truth.
            unseen = np.stack([np.ones_like(theta), np.cos(theta), np.sin(theta)], axis=1)
            self.shifts = rng.normal(0, rng.uniform(0.4, 1.5), recipe.views)
            self.shifts -= unseen @ np.linalg.lstsq(unseen, self.shifts)[0]
        center = FINE * (recipe.center + 0.5) - 0.5
        projector = Astra(fine.shape[1], self.degrees, FINE * recipe.columns, center, FINE * self.shifts)
        return np.stack([projector.forward(image) for image in fine], axis=1) / FINE

    def _expose(self, transmission, rng):
        recipe, flaws = self.recipe, self.recipe.flaws
        views, rows, columns = transmission.shape
        across = np.linspace(-1, 1, columns)
        beam = recipe.photons * (1 - 0.2 * across**2) * (1 + 0.02 * rng.standard_normal((rows, columns)))
        gain = np.ones(transmission.shape)
        if "empty views" in flaws:
            first = rng.integers(views - 3)
            transmission[first : first + 3] = 1
        if "stripes" in flaws:
            patterns = np.stack([stripes(views, columns, rng) for _ in range(rows)], axis=1)
            gain *= np.exp(-rng.uniform(0.5, 2) * patterns)
        if "drift" in flaws:
            gain *= (np.linspace(1, rng.uniform(0.8, 0.97), views) + rng.normal(0, 0.01, views))[
                :, None, None
            ]
        if "jump" in flaws:
            gain[rng.integers(views // 2, views) :] *= rng.uniform(0.6, 0.9)
        if "uneven beam" in flaws:
            gain *= 1 + rng.uniform(0.02, 0.08) * (across + rng.uniform(-0.3, 0.3)) ** 2

        def count(mean):
            photons = np.float32(rng.poisson(mean))
            if recipe.blur:  # A scintillator spreads the noise too.
                photons = ndimage.gaussian_filter1d(photons, recipe.blur, axis=-1)
            return photons + DARK + rng.standard_normal(photons.shape)

        self.counts = count(beam * gain * transmission)
        self.flats = count(np.broadcast_to(beam, (20, rows, columns)))
        self.darks = DARK + rng.standard_normal((4, rows, columns))
        if "zingers" in flaws:
            self.counts += recipe.photons * (rng.random(gain.shape) < 0.001) * rng.uniform(0.5, 3, gain.shape)
        if "spots" in flaws:
            spots = ndimage.maximum_filter1d(rng.random(gain.shape) < 0.0004, 4, axis=-1)
            self.counts += recipe.photons * spots
        if "dead" in flaws:
            self.counts[rng.integers(views // 2) :, :, rng.choice(columns, 2)] = 0

    def save(self, path):
        return save_exchange(path, self.counts, self.degrees, data_white=self.flats, data_dark=self.darks)

    @property
    def flags(self):
        """The slices that are judged: the middle three."""
        return "--slices", f"{self.slices.start}:{self.slices.stop}"

    def field_of(self, volume):
        """The part of a volume that the truth covers. An offset scan's is wider."""
        margin = (volume.shape[-1] - self.recipe.columns) // 2
        return volume[..., margin : volume.shape[-1] - margin, margin : volume.shape[-1] - margin]

    def error(self, volume):
        """The relative error of those slices, in the disc that every view sees."""
        recipe = self.recipe
        if volume.shape[-1] < recipe.columns:  # The frames were taken as turned.
            return np.inf
        seen = radii(recipe.columns) <= min(recipe.center, recipe.columns - 1 - recipe.center) - 1
        return relative_error(self.field_of(volume)[:, seen], self.truth[self.slices][:, seen])
