"""Alignment without markers, against views of ellipsoids whose line integrals are known in closed form."""

import h5py
import numpy as np
import pytest
from scipy import ndimage

from tests.support.product import run
from tests.support.scans import Scan, half_turn, line_integrals, random_phantom, relative_error, save_exchange

TV = "--weight", 0.2
PHOTONS = 10_000


def balls(seed=0):
    """Value, radius, and x, y and height in pixels: a body with denser grains."""
    rng = np.random.default_rng(seed)
    grains = [(0.02, rng.uniform(3, 8), *rng.uniform(-15, 15, 3)) for _ in range(14)]
    return [(0.012, 34, 2, -3, 0), *grains]


def views_of(degrees, across=0.0, along=0.0, tilt=0.0, size=128):
    """Line integrals as (view, row, column), each the mean of 2 x 2 rays."""
    place = (np.arange(2 * size, dtype=np.float32) + 0.5) / 2 - size / 2
    cosine, sine = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
    frames = np.zeros((len(degrees), 2 * size, 2 * size), np.float32)
    for frame, theta, dx, dy in zip(
        frames, *np.broadcast_arrays(np.radians(degrees), across, along), strict=True
    ):
        for value, radius, x, y, height in balls():
            u, v = x * np.cos(theta) + y * np.sin(theta) + dx, height + dy
            column, row = cosine * u + sine * v, cosine * v - sine * u
            rows, columns = (
                slice(*np.searchsorted(place, [at - radius, at + radius])) for at in (row, column)
            )
            inside = radius**2 - (place[rows, None] - row) ** 2 - (place[columns] - column) ** 2
            frame[rows, columns] += 2 * value * np.sqrt(np.maximum(inside, 0))
    return frames.reshape(len(degrees), size, 2, size, 2).mean(axis=(2, 4))


def save(path, integrals, degrees):
    counts = np.random.default_rng(1).poisson(PHOTONS * np.exp(-integrals))
    return save_exchange(path, counts, degrees, data_white=np.full((1, *counts.shape[1:]), PHOTONS))


def middle_slice(size=128):
    """The truth at row 64, half a pixel below the middle."""
    axis = (np.arange(4 * size) + 0.5) / 4 - size / 2
    fine = sum(
        value * ((axis - x) ** 2 + (axis[:, None] + y) ** 2 + (0.5 - h) ** 2 < r**2)
        for value, r, x, y, h in balls()
    )
    return fine.reshape(size, 4, size, 4).mean(axis=(1, 3))


def without_translation(shifts, degrees):
    design = np.stack(
        [np.ones(len(degrees)), np.cos(np.radians(degrees)), np.sin(np.radians(degrees))], axis=1
    )
    return shifts - design @ np.linalg.lstsq(design, shifts)[0]


@pytest.mark.parametrize("degrees", [half_turn(120), np.linspace(-70, 70, 71)], ids=["half turn", "limited"])
@pytest.mark.parametrize("jitter", [2, 20])
def test_jitter_is_recovered_to_a_tenth_of_a_pixel(reconstruct, tmp_path, degrees, jitter):
    across, along = np.random.default_rng(jitter).uniform(-jitter, jitter, (2, len(degrees)))
    result = reconstruct(
        save(tmp_path / "in.h5", views_of(degrees, across, along), degrees), "--method", "fbp", "--slices", 64
    )
    found = result.report["alignment"]
    errors = without_translation(found["across"] - across, degrees).std(), np.std(found["along"] - along)
    print(errors)
    assert max(errors) < 0.1 and result.report["warnings"] == []


@pytest.mark.parametrize("columns", [128, 90], ids=["whole", "truncated"])
@pytest.mark.parametrize("motion", ["jitter", "jump"])
def test_one_sinogram_is_aligned(reconstruct, motion, columns):
    scan = Scan(random_phantom(1), 128, half_turn(180), columns=columns)

    def error(result):
        field = np.hypot(*(np.indices((columns, columns)) - (columns - 1) / 2)) < columns / 2
        return relative_error(result.image[field], scan.truth(columns)[field])

    clean = error(reconstruct(scan, *TV))
    shifts = 4.0 * (np.arange(180) >= 100)
    if motion == "jitter":
        shifts = without_translation(scan.rng.normal(0, 1.5, 180), scan.degrees)
    centers = (columns - 1) / 2 + shifts
    scan.integrals = np.vstack(
        [
            line_integrals(scan.ellipses, 128, [angle], columns, at)
            for angle, at in zip(scan.degrees, centers, strict=True)
        ]
    )
    result = reconstruct(scan.expose(), *TV)
    assert "align" in result.report["corrections"]
    left = without_translation(result.report["alignment"]["across"] - shifts, scan.degrees)
    # An object that leaves the detector hides the slow part of a jitter.
    is_hidden = (motion, columns) == ("jitter", 90)
    assert left.std() < (0.5 if is_hidden else 0.1)

    unaligned = reconstruct(scan, *TV, "--align", "off")
    assert error(result) <= (0.6 * error(unaligned) if is_hidden else 1.3 * clean)
    assert "align" not in unaligned.report["corrections"] and unaligned.report["alignment"]["across"] == []
    assert error(unaligned) > 1.8 * clean and unaligned.slice["misfit"] > 1.2 * result.slice["misfit"]
    if motion == "jitter":
        assert "--align on" in unaligned.warnings


@pytest.mark.parametrize(
    "turned, tilt", [(False, 4), (True, 0), (True, -3)], ids=["tilted", "horizontal", "both"]
)
def test_an_axis_that_is_not_upright(reconstruct, tmp_path, turned, tilt):
    degrees, flags = half_turn(120), [*TV, "--slices", 64]
    upright = reconstruct(save(tmp_path / "in.h5", views_of(degrees), degrees), *flags)
    assert "align" not in upright.report["corrections"]
    views = views_of(degrees, tilt=tilt)
    result = reconstruct(save(tmp_path / "in.h5", views.swapaxes(1, 2) if turned else views, degrees), *flags)
    assert result.report["settings"]["tilt"] == pytest.approx(tilt, abs=0.1)
    assert ("horizontal" in str(result.report["assumptions"])) == turned and result.report["warnings"] == []
    assert relative_error(result.image, middle_slice()) <= 1.3 * relative_error(upright.image, middle_slice())


def test_the_shifts_can_be_given_back(reconstruct, tmp_path):
    degrees, flags = half_turn(60), ["--method", "fbp", "--slices", "60:62"]
    path = save(
        tmp_path / "in.h5", views_of(degrees, *np.random.default_rng(0).normal(0, 2, (2, 60))), degrees
    )
    found = reconstruct(path, *flags)
    earlier = [(tmp_path / name).rename(tmp_path / f"first-{name}") for name in ("report.json", "volume.h5")]
    with h5py.File(earlier[1]) as file:
        np.savetxt(
            tmp_path / "shifts.txt",
            np.transpose([file["process/shifts"][name] for name in ("across", "along")]),
        )
    for given in *earlier, tmp_path / "shifts.txt":
        assert np.array_equal(reconstruct(path, *flags, "--shifts", given).volume, found.volume)
    for part in "12":
        run("reconstruct", path, "-o", tmp_path / "parts.h5", *flags, "--part", f"{part}/2")
    run("merge", "-o", tmp_path / "parts.h5")
    with h5py.File(tmp_path / "parts.h5") as file:
        assert np.array_equal(file["exchange/data"], found.volume) and "process/shifts" in file


def test_an_electron_tilt_series_needs_no_flag_and_is_sharp(data, reconstruct):
    result = reconstruct(data / "needle-tilt-series/HAADF.mrc", *TV[:1], 2e4, "--slices", 115)
    assert result.report["settings"]["order"] == "theta:x:y" and result.report["warnings"] == []
    # The needle's section is a flat disc, so few pixels have about half its value.
    image = ndimage.gaussian_filter(result.image, 0.5)
    value = np.median(image[image > image.max() / 2])
    assert np.count_nonzero(abs(image / value - 0.5) < 0.25) < 0.2 * np.count_nonzero(image > value / 2)


@pytest.mark.parametrize("seed", range(3))
def test_stripes_and_jitter_are_both_removed(reconstruct, seed):
    scan = Scan(random_phantom(seed), 128, half_turn(180), seed=seed)
    centers = 63.5 + without_translation(scan.rng.normal(0, 0.6, 180), scan.degrees)
    gain = 1 + 0.03 * scan.rng.standard_normal(128)
    steady = scan.error(reconstruct(scan.expose(gain)).image)
    scan.integrals = np.vstack(
        [
            line_integrals(scan.ellipses, 128, [a], 128, at)
            for a, at in zip(scan.degrees, centers, strict=True)
        ]
    )
    scan.expose(gain)
    for flags in [], ["--rings", "on"]:
        result = reconstruct(scan, *flags)
        assert {"align", "rings"} <= set(result.report["corrections"])
        assert scan.error(result.image) < 1.1 * steady
