"""Faults of geometry that users met in other programs. The names in brackets are their reports."""

import h5py
import numpy as np
import pytest
import tifffile

from tests.support.peers import Astra
from tests.support.product import read_volume, run
from tests.support.scans import (
    SHEPP_LOGAN,
    half_turn,
    line_integrals,
    rasterize,
    relative_error,
    save_exchange,
)

METHODS = [
    ("--method", method, "--projector", projector, *extra)
    for method, *extra in [("auto",), ("fbp",), ("active-set", "--lower", "none")]
    for projector in ["joseph", "fourier"]
]
every_method = pytest.mark.parametrize("method", METHODS, ids=lambda flags: f"{flags[1]}-{flags[3]}")
DISC = [(1, 0.3, 0.3, 0.35, -0.2, 0)]
L_SHAPE = [(1, 0.1, 0.5, -0.3, 0.1, 0), (0.6, 0.35, 0.1, 0.1, -0.4, 0)]


@pytest.fixture
def from_exact(reconstruct, tmp_path):
    def call(ellipses, size, *flags, degrees=None, center=None):
        degrees = half_turn(120) if degrees is None else degrees
        center = (size - 1) / 2 if center is None else center
        path = save_exchange(
            tmp_path / "exact.h5", line_integrals(ellipses, size, degrees, center=center), degrees
        )
        return reconstruct(path, "--center", center, *flags).image

    return call


def centroid(image):
    axis = np.arange(len(image)) - (len(image) - 1) / 2
    return np.array([image.sum(axis=0) @ axis, -image.sum(axis=1) @ axis]) / image.sum()


def disc_centroid(image):
    """From the pixels near the disc, so that faint streaks far away have no lever."""
    return centroid(image * (rasterize([(1, 0.4, 0.4, 0.35, -0.2, 0)], len(image)) > 0))


@every_method
@pytest.mark.parametrize("size, center", [(64, None), (65, None), (64, 31.25)])
def test_a_disc_has_its_place_and_value(from_exact, method, size, center):
    """(tomopy#409, #629, #209; scikit-image#6425; imagingsuite#752)"""
    image = from_exact(DISC, size, *method, center=center)
    assert disc_centroid(image) == pytest.approx(np.array([0.35, -0.2]) * size / 2, abs=0.05)
    inside = image[rasterize([(1, 0.2, 0.2, 0.35, -0.2, 0)], size) == 1]
    assert inside.mean() == pytest.approx(1, abs=0.01)
    assert inside.std() < 0.01


@every_method
def test_the_order_of_the_angles_does_not_matter(from_exact, method):
    """(imagingsuite#142)"""
    rising = from_exact(L_SHAPE, 64, *method)
    assert relative_error(rising, rasterize(L_SHAPE, 64)) < 0.15
    for degrees in half_turn(120)[::-1], -half_turn(120), np.arange(120) * 111.246118:
        assert relative_error(from_exact(L_SHAPE, 64, *method, degrees=degrees), rising) < 0.04


def test_no_column_is_lost_when_the_axis_is_far_off_the_middle(from_exact):
    """(tomopy#247) Only the columns beyond the mirror image of the nearer edge see the small disc."""
    ellipses = [(1, 0.3, 0.3, 0, 0, 0), (1, 0.1, 0.1, 0, 0.8, 0)]
    assert relative_error(from_exact(ellipses, 100, center=29.5), rasterize(ellipses, 100)) < 0.1


@every_method
@pytest.mark.parametrize("size", [256, 258])
def test_an_object_that_fills_the_field_does_not_wrap_around(from_exact, method, size):
    """(tomopy#481)"""
    image = from_exact([(1, 0.995, 0.995, 0, 0, 0)], size, *method, degrees=half_turn(200))
    assert abs(image[rasterize([(1, 0.93, 0.93, 0, 0, 0)], size) == 1] - 1).max() < 0.03


def test_odd_widths_tall_detectors_and_many_views(from_exact, reconstruct, tmp_path):
    """(tomocupy#49, imagingsuite#478, astra#167)"""
    assert relative_error(from_exact(DISC, 545), rasterize(DISC, 545)) < 0.03
    for projector in "joseph", "fourier":
        image = from_exact(DISC, 64, "--projector", projector, degrees=half_turn(2500))
        assert relative_error(image, rasterize(DISC, 64)) < 0.06
    gains = np.linspace(1, 2, 128)
    tall = line_integrals(DISC, 32, half_turn(48))[:, None] * gains[:, None]
    volume = reconstruct(save_exchange(tmp_path / "tall.h5", tall, half_turn(48))).volume
    assert relative_error(volume, rasterize(DISC, 32) * gains[:, None, None]) < 0.12


def test_size_crops_or_pads_the_same_image(scan, reconstruct):
    whole = reconstruct(scan).image
    assert np.array_equal(reconstruct(scan, "--size", 64).image, whole[32:96, 32:96])
    assert np.array_equal(reconstruct(scan, "--size", 140).image, np.pad(whole, 6))


@pytest.mark.parametrize("columns, center", [(96, None), (111, 60.3)])
def test_project_equals_astra(tmp_path, columns, center):
    image = rasterize(SHEPP_LOGAN, 96)
    with h5py.File(tmp_path / "image.h5", "w") as file:
        file["image"] = image
    axis = ["--center", center] if center else []
    run(
        "project",
        tmp_path / "image.h5",
        "-o",
        tmp_path / "out.h5",
        "--angles",
        "0:360",
        "--count",
        50,
        "--columns",
        columns,
        *axis,
    )
    expected = Astra(96, half_turn(50, 360), columns, center).forward(image)
    assert relative_error(read_volume(tmp_path / "out.h5")[:, 0], expected) < 1e-4


@pytest.mark.parametrize("rows", [12, 32])
@pytest.mark.parametrize("form", ["scan.h5", "tiffs"])
def test_a_stated_horizontal_axis_turns_the_flats_with_the_views(tmp_path, form, rows):
    rng = np.random.default_rng(0)
    flat = rng.uniform(500, 1000, (1, rows, 32)).astype(np.float32)
    integrals = rng.uniform(0, 1, (10, rows, 32)).astype(np.float32)
    views, flat = (flat * np.exp(-integrals)).swapaxes(1, 2), flat.swapaxes(1, 2)
    scan = tmp_path / form
    if form == "tiffs":
        scan.mkdir()
        tifffile.imwrite(scan / "flat_0.tif", flat[0])
        for index, view in enumerate(views):
            tifffile.imwrite(scan / f"view_{index}.tif", view)
    else:
        save_exchange(scan, views, half_turn(10), data_white=flat)
        with h5py.File(scan, "a") as file:
            file["exchange/data_white"].attrs["axes"] = "theta_white:y:x"
    flags = ["--order=theta:x:y", "--plain", "--method=fbp", "--center=15.5"]
    run("reconstruct", scan, "-o", tmp_path / "volume.h5", "--sinogram", tmp_path / "sinograms.h5", *flags)
    np.testing.assert_allclose(read_volume(tmp_path / "sinograms.h5"), integrals.swapaxes(0, 1), atol=1e-5)
