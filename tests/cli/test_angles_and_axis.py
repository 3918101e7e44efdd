"""Faults with angles and the axis that users met in other programs, whose reports are in brackets."""

import h5py
import numpy as np
import pytest
from PIL import Image

from tests.support.product import read_volume, run
from tests.support.scans import SHEPP_LOGAN, Scan, half_turn, random_phantom, relative_error, save_exchange


def test_a_wrong_number_of_angles_is_refused_with_both_counts(scan, refused, tmp_path):
    """(tomopy#604)"""
    scan.degrees = scan.degrees[:10]
    assert "120 views, but there are 10 angles" in refused(scan.save(tmp_path / "few.h5"))


@pytest.mark.parametrize("unit, factor", [("rad", np.pi / 180), (None, np.pi / 180), (None, 1)])
def test_any_unit_gives_the_same_image(reconstruct, tmp_path, unit, factor):
    """(algotom#12) The angles start at 720 degrees, so their size says nothing about their unit."""
    scan = Scan(random_phantom(1), degrees=720 + half_turn(90))
    expected = reconstruct(scan).image
    with h5py.File(scan.save(tmp_path / "unit.h5"), "r+") as file:
        del file["exchange/theta"]
        file["exchange/theta"] = scan.degrees * factor
        if unit:
            file["exchange/theta"].attrs["units"] = unit
    result = reconstruct(tmp_path / "unit.h5")
    assert relative_error(result.image, expected) < 1e-4
    assert (f"taken as {'degrees' if factor == 1 else 'radians'}" in str(result.report["assumptions"])) == (
        not unit
    )


def test_missing_angles_are_assumed_and_zeros_are_refused(scan, reconstruct, refused, tmp_path):
    """(dxchange#30, mantidimaging#718)"""
    scan.degrees = None
    assert "0 to 180 degrees" in str(reconstruct(scan).report["assumptions"])
    scan.degrees = np.zeros(120)
    assert "--angles" in refused(scan.save(tmp_path / "zeros.h5"))
    assert scan.error(reconstruct(scan, "--angles", "0:180").image) < 0.1


@pytest.mark.parametrize(
    "text",
    ["\ufeffangle (deg)\r\n{0}\r\n\r\n", "theta;\n{1}", "# written by hand\n{2}", "index,angle\n{3}"],
    ids=["mark-and-crlf", "decimal-commas", "one-line", "numbered"],
)
def test_angle_lists_as_people_save_them(scan, scan_file, reconstruct, tmp_path, text):
    plain = [str(angle) for angle in scan.degrees]
    forms = [
        "\r\n".join(plain),
        "\n".join(plain).replace(".", ","),
        ", ".join(plain),
        "\n".join(f"{i},{a}" for i, a in enumerate(plain)),
    ]
    (tmp_path / "angles.csv").write_bytes(text.format(*forms).encode())
    expected = reconstruct(scan_file, "--method", "fbp").image
    assert np.array_equal(
        reconstruct(scan_file, "--method", "fbp", "--angles", tmp_path / "angles.csv").image, expected
    )


ANGLES = {
    "half": half_turn(180),
    "sparse": half_turn(40),
    "both-ends": np.linspace(0, 180, 91),
    "full": half_turn(240, 360),
    "full-odd": half_turn(101, 360),
    "falling": 90 - half_turn(150),
    "golden": np.arange(130) * 111.246118 % 180,
    "uneven": np.random.default_rng(0).uniform(0, 180, 140),
    "limited": half_turn(120, 120),
}


@pytest.mark.parametrize("angles", ANGLES)
def test_the_axis_is_right_to_a_quarter_of_a_pixel(reconstruct, angles):
    """(tomopy#602, algotom#7) The last axis is a quarter of the width off the middle."""
    cases = [(SHEPP_LOGAN, 130.4, 1e4), (random_phantom(1), 119.75, 2e3), (random_phantom(2, 0.4), 63.3, 1e4)]
    for ellipses, center, photons in cases:
        result = reconstruct(Scan(ellipses, 256, ANGLES[angles], photons, center=center), "--method", "fbp")
        assert result.slice["center"] == pytest.approx(center, abs=0.25)
        assert result.report["warnings"] == []


@pytest.mark.parametrize("angles", ANGLES)
@pytest.mark.parametrize("seed", range(3))
def test_the_axis_of_an_object_that_leaves_the_detector_is_found_where_views_mirror(
    reconstruct, angles, seed
):
    """(algotom#7) Limited angles have no opposite views, and the centroids need the whole object."""
    center = [63.3, 190.6, 100.2][seed]
    result = reconstruct(Scan(random_phantom(seed), 256, ANGLES[angles], center=center), "--method", "fbp")
    assert ("unsure" in result.warnings) == (angles == "limited")
    if angles != "limited":
        assert result.slice["center"] == pytest.approx(center, abs=0.4)


def test_noise_alone_leaves_the_axis_unsure(reconstruct):
    scan = Scan(SHEPP_LOGAN)
    scan.integrals *= 0
    assert "unsure" in reconstruct(scan.expose(), "--method", "fbp").warnings


def test_a_tilted_axis_gives_each_slice_its_centre(reconstruct, tmp_path):
    """(tomopy#450)"""
    centers = 62 + 0.3 * np.arange(8)
    rows = [Scan(random_phantom(3), center=center, seed=i).attenuation() for i, center in enumerate(centers)]
    path = save_exchange(tmp_path / "tilted.h5", np.stack(rows, axis=1), half_turn(120))
    np.savetxt(tmp_path / "centers.txt", centers)
    by_hand = ["--center", centers.mean(), "--tilt", np.degrees(np.arctan(0.3))]
    for flags, tolerance in ([], 0.25), (by_hand, 1e-9), (["--center", tmp_path / "centers.txt"], 1e-9):
        found = [entry["center"] for entry in reconstruct(path, "--method", "fbp", *flags).report["slices"]]
        assert found == pytest.approx(centers, abs=tolerance)
    upright = reconstruct(path, "--method", "fbp", "--center", 63)
    assert {entry["center"] for entry in upright.report["slices"]} == {63}
    assert float(upright.warnings.split("add --tilt ")[1][:4]) == pytest.approx(by_hand[-1], abs=1)


def test_sweeps_equal_single_runs(scan, scan_file, reconstruct, tmp_path):
    run(
        "sweep",
        scan_file,
        "-o",
        tmp_path / "centers.h5",
        "--centers",
        "62:65:0.5",
        "--preview",
        tmp_path / "sheet.png",
    )
    images = read_volume(tmp_path / "centers.h5")
    assert np.argmin([scan.error(image) for image in images]) == 3
    assert np.array_equal(images[6], reconstruct(scan_file, "--method", "fbp", "--center", 65).image)
    sheet, size = np.asarray(Image.open(tmp_path / "sheet.png")), len(images[0])
    tiles = sheet.reshape(3, -1, 3, size).swapaxes(1, 2).reshape(9, -1, size)[:7]
    assert len({tile[:-size].tobytes() for tile in tiles}) == 7, "Each has a label of its own."
    assert np.argmax([np.corrcoef(tiles[5, -size:].flat, image.flat)[0, 1] for image in images]) == 5
    run("sweep", scan_file, "-o", tmp_path / "strengths.h5", "--strengths", "0.5,2")
    assert np.array_equal(
        read_volume(tmp_path / "strengths.h5")[1], reconstruct(scan_file, "--strength", 2).image
    )
