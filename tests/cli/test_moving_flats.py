"""A flat field whose pattern moves or changes is followed, and one that stays is left alone."""

import numpy as np
import pytest
from scipy import ndimage

from tests.support.samples import COLUMNS, DEGREES, error, porous, save_counts, transmission

ROCK = porous()
ROWS, VIEWS = 7, len(DEGREES)
STILL = np.zeros(VIEWS)


def pattern(seed, contrast=0.15, length=2):
    """A function that gives a beam's pattern, as (frame, row, column), at each frame's shift."""
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(40, COLUMNS + 40)), length)
    field *= contrast / field.std()
    rows, columns = np.indices((ROWS, COLUMNS)) + np.reshape([16, 20], (2, 1, 1))

    def at(across, along=0):
        shifts = zip(*np.broadcast_arrays(along, across), strict=True)
        return np.exp([ndimage.map_coordinates(field, [rows + z, columns + x]) for z, x in shifts])

    return at


@pytest.fixture
def solve(reconstruct, tmp_path):
    def call(in_views, in_flats, *flags, seed=0):
        gains = 1 + 0.02 * np.random.default_rng(seed).normal(size=(ROWS, COLUMNS))
        through = transmission(ROCK)[:, None] * in_views * gains
        path = save_counts(tmp_path / "scan.h5", through, beam=in_flats * gains)
        return reconstruct(path, "--slices", ROWS // 2, "--weight", 0.1, *flags)

    return call


MOTIONS = {
    "drift": (np.linspace(0, 2, VIEWS), STILL),
    "long drift": (np.linspace(-1, 4, VIEWS), STILL),
    "step before the scan": (STILL + 1, STILL),
    "vibration": (np.random.default_rng(1).normal(0, 1, VIEWS), STILL),
    "along the axis": (STILL, np.linspace(0, 1, VIEWS)),
}


@pytest.mark.parametrize("motion", MOTIONS)
def test_a_pattern_that_moves_is_followed(solve, motion):
    beam = pattern(5)
    sound = error(solve(beam(STILL), beam([0])).image, ROCK)
    moved = beam(*MOTIONS[motion]), beam([0])
    followed, left = solve(*moved), solve(*moved, "--flat-drift", "off")
    assert "flat-drift" in followed.report["corrections"] and followed.slice["flat_change"] > 0.01
    assert error(followed.image, ROCK) - sound < 0.4 * (error(left.image, ROCK) - sound)


def test_with_even_pixels_a_pattern_that_slides_costs_little(reconstruct, tmp_path):
    beam = pattern(3)

    def error_at(shifts):
        path = save_counts(
            tmp_path / "scan.h5", transmission(ROCK) * beam(shifts)[:, 0], beam=beam([0])[0, 0]
        )
        return error(reconstruct(path, "--slices", 1).image, ROCK)

    assert error_at(np.linspace(0, 2, VIEWS)) < 1.25 * error_at(STILL)


def test_changes_that_the_flats_show_too_are_followed(solve):
    rng = np.random.default_rng(2)
    modes = np.log([pattern(seed, 0.04, length)([0])[0] for seed, length in ((6, 1.5), (7, 4))])
    in_views, in_flats = (np.exp(np.tensordot(rng.normal(size=(n, 2)), modes, 1)) for n in (VIEWS, 20))
    sound = error(solve(1, 1).image, ROCK)
    followed, left = (
        error(solve(in_views, in_flats, *flags).image, ROCK) for flags in ([], ["--flat-drift", "off"])
    )
    assert followed - sound < 0.4 * (left - sound)


@pytest.mark.parametrize("seed", range(6))
def test_a_pattern_that_stays_is_left_alone(solve, seed):
    beam = pattern(seed, [0.02, 0.15][seed % 2], 1 + seed)([0])
    result = solve(beam, beam, "--method", "fbp", seed=seed)
    assert "flat-drift" not in result.report["corrections"] and result.slice["flat_change"] == 0
