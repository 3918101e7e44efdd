"""The phantoms and the detector's flaws of `resqtomo simulate`, checked with NumPy and SciPy."""

import itertools
import os
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from scipy import ndimage

from tests.support.product import run
from tests.support.scans import SHEPP_LOGAN, half_turn, line_integrals, relative_error

TEXTURED = "--phantom", "textured"
NOISELESS = "--photons", 0
FLAWS = "--stripes", 0.01, "--blur", 0.7, "--spots", 0.5


@pytest.fixture
def simulate(tmp_path):
    def call(*flags, **options):
        run("simulate", "-o", tmp_path / "scan.h5", "--overwrite", *flags, **options)
        with h5py.File(tmp_path / "scan.h5") as file:
            views, flats, darks = (
                file[f"exchange/data{name}"][...].astype(float) for name in ("", "_white", "_dark")
            )
            truth, degrees = file["simulation/truth"][...], file["exchange/theta"][...]
        transmission = (views - darks.mean(0)) / (flats.mean(0) - darks.mean(0))
        integrals = -np.log(np.maximum(transmission, 1e-6))
        return SimpleNamespace(
            views=views, flats=flats, darks=darks, truth=truth, degrees=degrees, integrals=integrals
        )

    return call


def correlation(values, axis, lag=1):
    values = np.moveaxis(values, axis, 0)
    return np.corrcoef(values[lag:].ravel(), values[:-lag].ravel())[0, 1]


def project(image, degrees, center, fine=8):
    """Cuts each pixel into points, and adds each point to the detector column that it lands on."""
    size = len(image)
    places = (np.arange(size * fine) + 0.5) / fine - size / 2
    masses = np.kron(image, np.ones((fine, fine))).ravel() / fine**2
    edges = np.arange(size + 1) - 0.5 - center
    return np.array(
        [
            np.histogram((places * np.cos(t) - places[:, None] * np.sin(t)).ravel(), edges, weights=masses)[0]
            for t in np.radians(degrees)
        ]
    )


def test_ellipses_have_their_closed_form(simulate):
    exact = line_integrals(SHEPP_LOGAN, 64, half_turn(20))
    scan = simulate("--size", 64, "--views", 20, *NOISELESS)
    assert relative_error(scan.integrals[:, 0], 2 * exact / exact.max()) < 1e-5


@pytest.mark.parametrize(
    ("photons", "expected"),
    [(10_000, [1448202639, 18602832801, 46042133]), (50, [36601938, 276143222, 46042133])],
)
def test_a_seed_gives_the_scan_that_it_gave_in_release_2f9c865(simulate, photons, expected):
    scan = simulate(
        "--phantom", "random", "--size", 32, "--rows", 3, "--views", 8, "--seed", 7, "--photons", photons
    )
    weighted = [frames.ravel() @ np.arange(frames.size) for frames in (scan.views, scan.flats, scan.darks)]
    assert weighted == expected


def test_the_texture_is_projected_as_its_truth_lies(simulate):
    geometry = "--size", 96, "--rows", 3, "--views", 11, "--angles", "7:367", "--center", 49.2, "--tilt", 20
    scan = simulate(*TEXTURED, *NOISELESS, *geometry)
    for row, image in enumerate(scan.truth):
        expected = project(image, scan.degrees, 49.2 + (row - 1) * np.tan(np.radians(20)))
        # They are close, but not equal: the scan holds detail that is finer than a pixel.
        assert 1e-3 < relative_error(scan.integrals[:, row], expected) < 1e-2
        np.testing.assert_allclose(scan.integrals[:, row].sum(1), image.sum(), rtol=1e-4)


def test_the_line_integrals_are_those_of_the_same_object_on_a_much_finer_grid(simulate):
    # At 45 degrees the points of `project` would line up, and so fall unevenly among the columns.
    flags = *TEXTURED, *NOISELESS, "--views", 8, "--angles", "7:187"
    coarse, fine = (simulate(*flags, "--size", size) for size in (128, 512))
    image = fine.truth[0] * coarse.truth.sum() / fine.truth.sum()
    expected = project(image, coarse.degrees, 255.5, fine=3).reshape(8, 128, 4).sum(2)
    assert relative_error(coarse.integrals[:, 0], expected) < 2e-3
    assert relative_error(coarse.truth[0], image.reshape(128, 4, 128, 4).sum((1, 3))) < 0.02
    assert coarse.integrals.max() == pytest.approx(2, rel=1e-4)


def test_the_texture_has_detail_at_every_scale_and_air_around_it(simulate):
    image = simulate(*TEXTURED, "--views", 2).truth[0]
    y, x = np.mgrid[:256, :256] - 127.5
    inside = np.hypot(x, y) < 0.7 * 128
    assert image.min() == 0 and not image[np.hypot(x, y) > 0.93 * 128].any()
    assert 0.01 < np.mean(image[inside] < 0.1 * image.max()) < 0.2  # Pores.
    assert np.mean(np.diff(image)[inside[:, 1:]] == 0) < 0.1
    levels = [ndimage.gaussian_filter(image, sigma) for sigma in (0, 1, 2, 4, 8)]
    for finer, coarser in itertools.pairwise(levels):
        assert (finer - coarser)[inside].std() > 0.04 * image[inside].mean()


def test_the_texture_changes_smoothly_from_slice_to_slice(simulate):
    truth = simulate(*TEXTURED, "--rows", 16, "--views", 2).truth[:, 64:192, 64:192]
    near, further, far = (correlation(truth, 0, lag) for lag in (1, 4, 14))
    assert 0.99 > near > 0.8 and near > further > far and far < 0.4
    assert near == pytest.approx(correlation(truth, 2), abs=0.03)  # Voxels are cubes.


def test_the_seed_alone_decides_the_texture_and_the_flaws(simulate):
    flags = *TEXTURED, *FLAWS, "--size", 64, "--rows", 3, "--views", 16
    one, three = (simulate(*flags, env=os.environ | {"OMP_NUM_THREADS": count}) for count in "13")
    assert np.array_equal(one.views, three.views) and np.array_equal(one.truth, three.truth)
    assert relative_error(simulate(*flags, "--seed", 1).truth, one.truth) > 0.2


def test_stripes_are_narrow_wide_and_drifting(simulate):
    flags = *NOISELESS, "--rows", 64, "--views", 10
    clean, striped = simulate(*flags), simulate(*flags, "--stripes", 0.01)
    assert np.array_equal(clean.flats, striped.flats) and np.array_equal(clean.truth, striped.truth)
    errors = striped.integrals - clean.integrals
    steady, drift = errors.mean(0), (errors[-1] - errors[0]) / 0.9
    times = (np.arange(10) - 4.5) / 10
    np.testing.assert_allclose(errors, steady + times[:, None, None] * drift, atol=1e-5)
    assert drift.std() == pytest.approx(0.3 * np.sqrt(2) * 0.01, rel=0.1)

    bad = abs(steady - ndimage.median_filter(steady, 5)) > 0.045
    assert 2.8 < bad.sum(1).mean() < 3.1
    rest = np.where(bad, 0, steady)
    assert rest.std() == pytest.approx(np.sqrt(2) * 0.01, rel=0.1)
    # Half of the variance is shared with neighbours, by a Gaussian of 4 pixels.
    for axis, lag in itertools.product((0, 1), (1, 6, 20)):
        assert correlation(rest, axis, lag) == pytest.approx(0.5 * np.exp(-(lag**2) / 64), abs=0.1)


@pytest.mark.parametrize("rows", [1, 12])
def test_blur_is_a_gaussian_on_the_counts(simulate, rows):
    flags = *NOISELESS, "--size", 48, "--rows", rows, "--views", 6
    sharp, blurred = simulate(*flags), simulate(*flags, "--blur", 1.5)
    for name in "views", "flats", "darks":
        expected = ndimage.gaussian_filter(getattr(sharp, name), (0, 1.5, 1.5))
        np.testing.assert_allclose(getattr(blurred, name), expected, rtol=1e-5)
    assert np.array_equal(sharp.truth, blurred.truth)


def test_blur_correlates_the_photon_noise_but_not_the_read_noise(simulate):
    flags = "--size", 64, "--rows", 32, "--views", 2, "--flats", 100, "--darks", 100
    sharp, blurred = simulate(*flags), simulate(*flags, "--blur", 1)
    white, noise = ((scan.flats - scan.flats.mean(0))[:, 4:-4, 4:-4] for scan in (sharp, blurred))
    for axis in 1, 2:
        assert abs(correlation(white, axis)) < 0.02
        assert correlation(noise, axis) == pytest.approx(np.exp(-1 / 4), abs=0.02)
    assert abs(correlation(noise, 0)) < 0.03
    assert noise.var() == pytest.approx(white.var() / (4 * np.pi), rel=0.05)
    assert np.array_equal(sharp.darks, blurred.darks)


@pytest.mark.parametrize(("rows", "areas"), [(1, (2, 6)), (64, (4, 32))])
def test_spots_are_bright_and_cover_several_pixels(simulate, rows, areas):
    flags = "--size", 128, "--rows", rows, "--views", 400
    clean, spotted = simulate(*flags), simulate(*flags, "--spots", 0.5)
    assert np.array_equal(clean.flats, spotted.flats)
    added = (spotted.views - clean.views) / 10_000
    assert added.min() == 0
    within_a_view = np.pad(np.ones((1, 3, 3)), [(1, 1), (0, 0), (0, 0)])
    labels, count = ndimage.label(added > 0, within_a_view)
    assert abs(count - 200) < 4 * np.sqrt(200)
    # The percentiles leave out the few that overlap, or that the detector's edge cuts.
    least, most = np.percentile(np.bincount(labels.ravel())[1:], [5, 95])
    assert areas[0] <= least < most <= areas[1]
    least, most = np.percentile(ndimage.maximum(added, labels, range(1, count + 1)), [5, 95])
    assert 0.4 < least < 1 and 2 < most < 3


def test_a_reconstruction_of_the_texture_is_close_to_its_truth(simulate, reconstruct, tmp_path):
    scan = simulate(*TEXTURED, *NOISELESS, "--views", 400, "--center", 130.3)
    result = reconstruct(tmp_path / "scan.h5", "--method", "fbp")
    assert result.slice["center"] == pytest.approx(130.3, abs=0.1)
    assert relative_error(result.volume, scan.truth) < 0.1


@pytest.mark.parametrize("flag", ["--stripes", "--blur", "--spots"])
@pytest.mark.parametrize("value", ["-1", "nan", "1e9"])
def test_a_flaw_of_no_sensible_size_is_refused(flag, value, tmp_path):
    message = run("simulate", "-o", tmp_path / "scan.h5", f"{flag}={value}", status=2).stderr
    assert f"{flag} is" in message and "must be from 0 to" in message
    assert not any(tmp_path.iterdir())
