"""With weights, the Fourier pair, bounds and the tie across slices, the image is SciPy's optimum.

The problem is written anew from docs/automatic.md, corrections.md and geometry.md. From the command it takes
only what a user can see: the corrected sinogram, the images and the report.
"""

from functools import cache

import numpy as np
import pytest
from scipy import ndimage, optimize, sparse

from tests.support.optimum import second_order_matrices
from tests.support.product import read_volume
from tests.support.scans import half_turn, line_integrals, random_phantom, relative_error, save_exchange

PHOTONS = 2000
ROWS, MIDDLE = 5, 2


@cache
def fourier_matrix(size, views, center):
    """Square pixels, seen by a detector with no detail above half a cycle for each column."""
    y, x = (size - 1) / 2 - np.arange(size)[:, None], np.arange(size) - (size - 1) / 2
    k, offsets = (np.arange(400) + 0.5) / 800, np.arange(-1.5 * size, 1.5 * size, 0.02)
    waves, blocks = np.cos(2 * np.pi * np.outer(offsets, k)) / len(k), []
    for theta in np.radians(half_turn(views)):
        footprint = waves @ (np.sinc(k * np.cos(theta)) * np.sinc(k * np.sin(theta)))
        landing = (center + x * np.cos(theta) + y * np.sin(theta)).ravel()
        blocks.append(np.interp(np.arange(size)[:, None] - landing, offsets, footprint))
    return np.vstack(blocks)


def photon_weights(integrals, pixel_error):
    """The inverse of the variance, with a mean of 1. Both parts are in units of the open beam's variance."""
    weights = 1 / (np.exp(ndimage.median_filter(integrals, (1, 5), mode="nearest")) + pixel_error)
    return weights.ravel() / weights.mean()


class Objective:
    """1/2 sum w (Ax - b)^2 + weight R(x). `R` sums, over the pixels, a root of squares of `Kx - target`."""

    def __init__(self, matrix, b, weights, weight, regularizer, knee, neighbours=()):
        self.matrix, self.b, self.weights, self.weight = matrix, b, weights, weight
        self.size = size = round(np.sqrt(matrix.shape[1]))
        differences = second_order_matrices(size)
        self.is_tv = regularizer == "tv"
        self.parts = [(part, 0) for part in differences[: 2 if self.is_tv else 5]]
        self.fixed = self.least = 0 if self.is_tv else knee**2
        if neighbours:
            above, below = (np.float64(image).ravel() for image in neighbours)
            mean = (above + below) / 2
            squares = [(part @ mean) ** 2 for part in differences]
            self.parts += [
                (2 * part, 2 * part @ mean) for part in (sparse.identity(size**2), *differences[:2])
            ]
            self.fixed = knee**2 + (above - below) ** 2 / 2 + 2 * sum(squares)
            self.least = self.fixed + 4 / 5 * sum(squares[:2])

    def evaluate(self, x, rounding=0.0):
        """The value and the gradient. `rounding` smooths the corner of total variation."""
        residual = self.matrix @ x - self.b
        parts = [part @ x - target for part, target in self.parts]
        root = np.sqrt(sum(part**2 for part in parts) + self.fixed + rounding**2)
        pull = sum(
            k.T @ (part / np.maximum(root, 1e-300)) for (k, _), part in zip(self.parts, parts, strict=True)
        )
        return (
            self.weights @ residual**2 / 2 + self.weight * (root - np.sqrt(self.least)).sum(),
            self.matrix.T @ (self.weights * residual) + self.weight * pull,
        )

    def __call__(self, image):
        return self.evaluate(np.float64(image).ravel())[0]

    def minimize(self, upper):
        """By L-BFGS-B from zero, within the disc. For total variation it sharpens the corner in stages."""
        size = self.size
        inside = np.hypot(*(np.indices((size, size)) - (size - 1) / 2)) <= size / 2
        x, bounds = np.zeros(size**2), optimize.Bounds(0, upper * inside.ravel())
        for rounding in upper * np.array([1e-2, 1e-3, 1e-4]) if self.is_tv else [0]:
            options = {"maxiter": 200, "ftol": 1e-9, "gtol": 0}
            x = optimize.minimize(
                self.evaluate, x, (rounding,), "L-BFGS-B", True, bounds=bounds, options=options
            ).x
        return x.reshape(size, size)


class Case:
    """A scan whose rows differ a little, with an upper bound that cuts its densest grains."""

    def __init__(self, reconstruct, folder, size, views, *flags):
        self.reconstruct, self.folder, self.has_ample_views = reconstruct, folder, views >= 0.6 * size
        body, *grains = random_phantom(2)
        rows = [
            [body, *((v, a, b, x + 0.01 * row, y, turn) for v, a, b, x, y, turn in grains)]
            for row in range(ROWS)
        ]
        integrals = np.stack(
            [line_integrals(row, size, half_turn(views), center=size / 2) for row in rows], axis=1
        )
        scale = 2.5 / integrals.max()
        counts = np.random.default_rng(0).poisson(PHOTONS * np.exp(-scale * integrals))
        self.integrals = np.log(PHOTONS / counts[:, MIDDLE])
        flat = np.full((1, ROWS, size), PHOTONS)
        self.path = save_exchange(folder / "in.h5", counts, half_turn(views), data_white=flat)
        self.upper = 0.8 * scale
        self.flags = "--upper", self.upper, *flags

    def run(self, *flags, row=MIDDLE):
        return self.reconstruct(self.path, *self.flags, "--slices", row, *flags)

    def data_term(self, matrix, typical):
        """The corrected sinogram and its weights.

        The error of square pixels is the one number that no report has. It is about the object's typical
        value, and the objective of a run with no prior gives it exactly.
        """
        sinogram = self.folder / "sinogram.h5"
        probe = self.run("--regularizer", "none", "--max-iterations", 1, "--sinogram", sinogram)
        b = np.float64(read_volume(sinogram)).ravel()
        squares = (matrix @ np.float64(probe.image).ravel() - b) ** 2
        pixel_error = optimize.brentq(
            lambda error: photon_weights(self.integrals, error) @ squares / 2 - probe.slice["objective"],
            *(PHOTONS * typical**2 * np.array([0.25, 4])),
        )
        return b, photon_weights(self.integrals, pixel_error)

    def objective_of(self, result, matrix):
        """The problem that a run on the middle row says that it has solved."""
        report, solved = result.report, result.slice
        assert solved["projector"] == "fourier" and "weighting" in report["corrections"]
        assert solved["stop_reason"] == "converged" and min(solved["at_lower"], solved["at_upper"]) > 20

        alone = ["--regularizer", "tv", "--weight", 1.4 * solved["weight"]]
        alone += ["--max-iterations", 16] if self.has_ample_views else []
        rows = (MIDDLE - 1, MIDDLE + 1) if report["tuning"]["across_slices"] else ()
        neighbours = [self.run(*alone, row=row).image for row in rows]
        typical, regularizer = report["typical_value"], report["settings"]["regularizer"]
        b, weights = self.data_term(matrix, typical)
        return Objective(matrix, b, weights, solved["weight"], regularizer, 0.02 * typical, neighbours)


@pytest.mark.parametrize("regularizer, across", [("tv", "off"), ("tv2", "off"), ("tv2", "auto")])
def test_the_image_is_the_optimum_on_an_independent_matrix(reconstruct, tmp_path, regularizer, across):
    case = Case(reconstruct, tmp_path, 48, 28, "--projector", "fourier", "--center", 24)
    prior, long_run = ["--regularizer", regularizer, "--across-slices", across], ["--tolerance", 0]
    result = case.run(*prior)
    assert result.report["tuning"]["across_slices"] == (across == "auto")
    objective = case.objective_of(result, fourier_matrix(48, 28, 24))
    optimum = objective.minimize(case.upper)

    # The Fourier pair interpolates, which accounts for about 0.2% here.
    assert result.slice["objective"] == pytest.approx(objective(result.image), rel=0.005)
    assert objective(result.image) == pytest.approx(objective(optimum), rel=0.01)
    image = case.run(*prior, *long_run).image
    assert objective(image) == pytest.approx(objective(optimum), rel=0.001)
    assert relative_error(image, optimum) < 0.01

    # The optimum of a problem without the tie, or else without the weights, does not pass.
    other = ["--across-slices", "off"] if across == "auto" else ["--weighting", "off"]
    image = case.run(
        "--regularizer", regularizer, "--weight", result.slice["weight"], *other, *long_run
    ).image
    assert objective(image) > 1.005 * objective(optimum)


def test_a_run_that_chooses_among_the_priors_of_model_2_is_within_one_percent(reconstruct, tmp_path):
    """The Fourier pair is the default only where its matrix is too large, so the module's pair serves."""
    module = pytest.importorskip("resqtomo", reason="the Python module is not built")
    case = Case(reconstruct, tmp_path, 96, 100)
    result = case.run("--model", 2)
    assert result.report["tuning"]["across_slices"]
    pair = module.Projector(
        96, np.radians(half_turn(100)), center=result.slice["center"], kind="fourier", support="disc"
    )
    objective = case.objective_of(result, pair.as_linear_operator())
    assert result.slice["objective"] == pytest.approx(objective(result.image), rel=0.002)
    assert objective(result.image) == pytest.approx(objective(objective.minimize(case.upper)), rel=0.01)
