"""Cracks, rigs, slits, metal, few counts, odd spans and samples that moved: each is kept, cured or named."""

import shutil

import mrcfile
import numpy as np
import pytest
from scipy import ndimage

from tests.cli.test_real_scans import find
from tests.support.samples import (
    AXIS,
    DEGREES,
    FIELD,
    error,
    level,
    porous,
    save_counts,
    transmission,
    truth_of,
)

ROCK = porous()
FBP = "--method", "fbp"


@pytest.fixture
def solve(reconstruct, tmp_path):
    """Reconstructs the middle of three rows."""

    def call(through, *flags, **options):
        return reconstruct(save_counts(tmp_path / "scan.h5", through, **options), "--slices", 1, *flags)

    return call


@pytest.mark.parametrize("step", [1, 4])
def test_a_crack_is_no_zinger(solve, step):
    crack, degrees = (-0.015, 40, 0.5, 3, -9, 50), np.arange(0, 180.0, step)
    through = transmission([(0.015, 50, 46, 0, 0, 0), crack], degrees)
    inside = truth_of([crack]) < -0.006
    depths = [
        0.015 - solve(through, *flags, degrees=degrees).image[inside].mean()
        for flags in ([], ["--zingers", "off"])
    ]
    assert depths[0] > 0.95 * depths[1] > 0.002


def test_zingers_are_counted(solve):
    through = transmission(ROCK)[:, None].repeat(3, axis=1)
    struck = np.random.default_rng(0).random(through.shape) < 0.002
    (note,) = (note for note in solve(through + 2 * struck).report["notes"] if note["setting"] == "zingers")
    assert note["size"] == pytest.approx(struck[:, 1].mean(), rel=0.15)


def test_back_projection_uses_every_repeated_exposure(solve):
    once = np.arange(0, 180.0, 6)
    errors = [
        error(
            solve(transmission(ROCK, degrees), *FBP, degrees=degrees, photons=photons, flats=100).image, ROCK
        )
        for degrees, photons in ((once.repeat(6), 1000), (once, 6000))
    ]
    assert errors[0] < 1.05 * errors[1]


@pytest.mark.parametrize("views, step", [(165, 1), (200, 1), (150, 1.37), (210, 1.3)])
def test_an_odd_span_is_fitted(solve, views, step):
    result = solve(transmission(ROCK, step * np.arange(views)), "--strict", degrees=None)
    span = float(result.report["settings"]["angles"].removeprefix("0.."))
    assert span == pytest.approx(step * (views - 1), abs=1)
    assert error(result.image, ROCK) < 0.09 and ("--angles" in result.warnings) == (span < 180)


def test_the_span_of_a_real_scan_that_was_cut_short(data, reconstruct, tmp_path):
    files = sorted((data / "neutron-spheres").iterdir())
    views = [path for path in files if not path.name.startswith(("ob_", "dc_", "bb"))]
    (tmp_path / "scan").mkdir()
    for path in views[:220] + [path for path in files if path.name.startswith(("ob_", "dc_"))]:
        shutil.copy(path, tmp_path / "scan")
    angles = reconstruct(tmp_path / "scan", "--slices", 4, *FBP).report["settings"]["angles"]
    assert float(angles.removeprefix("0..")) == pytest.approx(219 * 360 / 375, abs=1)


def test_the_penumbra_of_slits_that_drift_is_left_out(solve):
    def beam(shift):
        column = np.arange(128) - shift
        return 0.003 + ndimage.gaussian_filter1d(np.clip(np.minimum(column - 9, 119 - column), 0, 1), 1.2)

    rock = porous(radius=44)
    through = transmission(rock) * [beam(shift) for shift in np.linspace(0, 1, 180)]
    result, cropped = (
        solve(through, *flags, beam=beam(0)) for flags in ([], ["--crop", "15:115", "--size", 128])
    )
    assert error(result.image, rock) < 1.1 * error(cropped.image, rock) and result.report["warnings"] == []


def test_only_the_samples_behind_a_rig_are_left_out(solve):
    through = transmission([*ROCK, (0.08, 45, 45, 250, 0, 0), (0.08, 45, 45, -250, 0, 0)])
    result, skipped = (solve(through, *flags) for flags in ([], ["--skip-views", "63:118"]))
    assert error(result.image, ROCK) < 0.85 * error(skipped.image, ROCK)
    assert not any(note["severity"] == "doubt" for note in result.report["notes"])


@pytest.mark.parametrize("photons", [2, 5, 20])
def test_few_counts_give_unbiased_values(solve, photons):
    result = solve(transmission(ROCK), "--center", AXIS, photons=photons, dark=0, flats=200)
    assert level(result.image, ROCK) == pytest.approx(1, abs=0.05)
    assert "only noise" not in result.warnings and result.slice["unusable_samples"] < 0.03 * 128 * 180


def test_metal_leaves_few_streaks(solve):
    shapes = [*ROCK, (0.6, 5, 5, 10, -9, 0), (0.6, 4, 4, -24, 13, 0)]
    matrix = FIELD & (ndimage.maximum_filter(truth_of(shapes), 5) < 0.1)
    result = solve(transmission(shapes))
    assert error(result.image, shapes, matrix) < 0.11 and "hardening" not in result.warnings


def test_the_axis_of_a_slab_with_gold_beads(reconstruct, tmp_path):
    rng, degrees = np.random.default_rng(3), np.arange(-60, 61.0, 3)
    shapes = [(0.25, 2, 2, x, y, 0) for x, y in ((-33, 14), (8, -15), (37, 15))]
    shapes += [
        (0.004, *rng.uniform(3, 8, 2), rng.uniform(-110, 110), rng.uniform(-8, 8), 0) for _ in range(14)
    ]
    counts = 3000 * transmission(shapes, degrees) * np.exp(-0.3 / np.cos(np.radians(degrees)))[:, None]
    mrcfile.write(tmp_path / "slab.mrc", np.int16(rng.poisson(counts[:, None].repeat(4, axis=1))))
    np.savetxt(tmp_path / "slab.rawtlt", degrees)
    assert reconstruct(tmp_path / "slab.mrc", "--slices", 1).slice["center"] == pytest.approx(AXIS, abs=0.3)


@pytest.mark.parametrize("turn", [180, 360])
def test_a_sample_that_swells_is_named(solve, turn):
    degrees, sizes = DEGREES * turn / 180, np.linspace(0.97, 1.03, 180)
    views = [
        transmission(
            [(value / size**2, *(size * np.array(lengths)), turned) for value, *lengths, turned in ROCK],
            [angle],
        )
        for angle, size in zip(degrees, sizes, strict=True)
    ]
    assert "did not keep still" in solve(np.vstack(views), degrees=degrees).warnings


def test_a_stage_that_stuck_is_named_with_its_views(solve):
    true = DEGREES.copy()
    true[70:90] = true[69]
    (note,) = (note for note in solve(transmission(ROCK, true)).report["notes"] if "stuck" in note["text"])
    assert [int(view) for view in note["cures"][0]["value"].split(":")] == pytest.approx([70, 90], abs=2)


def test_beam_hardening_is_named_unless_it_is_corrected(data, reconstruct):
    assert "beam hardening" in reconstruct(*find(data, "neutron"), *FBP).warnings
    assert (
        "beam hardening" not in reconstruct(*find(data, "neutron"), *FBP, "--beam-hardening", "auto").warnings
    )
    assert "beam hardening" not in reconstruct(*find(data, "tooth"), *FBP).warnings
