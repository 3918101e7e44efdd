"""The volume to take home: a region of it, turned, and in few bits."""

import json

import h5py
import numpy as np
import pytest
from scipy import ndimage

from tests.support import product
from tests.support.product import read_volume, run
from tests.support.scans import Scan, half_turn, random_phantom, relative_error

FBP = ["--method", "fbp"]


def test_a_region_is_that_part_of_the_image(scan_file, reconstruct, refused):
    whole = reconstruct(scan_file, "--regularizer", "tv").image
    part = reconstruct(scan_file, "--regularizer", "tv", "--roi", "20:70,-60:").image
    assert np.array_equal(part, whole[-60:, 20:70])
    assert "--roi" in refused(scan_file, "--roi", "200:300,0:10")


@pytest.mark.parametrize("prior", ["learned", "tv2"])
def test_a_small_region_that_is_solved_alone_has_the_values_of_the_whole(prior, reconstruct, tmp_path):
    scan = Scan(random_phantom(2), size=512, degrees=half_turn(400), photons=3000).save(tmp_path / "wide.h5")
    whole = reconstruct(scan, "--regularizer", prior).image[230:294, 180:260]
    part = reconstruct(scan, "--regularizer", prior, "--roi", "180:260,230:294").image
    assert 0 < relative_error(part, whole) < 0.02
    assert reconstruct(scan, "--regularizer", prior, "--roi", "470:,240:270").image.min() == 0


@pytest.mark.parametrize("degrees", [90, -25])
def test_the_image_turns_anticlockwise(degrees, scan, reconstruct):
    turned = reconstruct(scan, "--rotate", degrees, "--regularizer", "tv").image
    assert relative_error(turned, ndimage.rotate(scan.truth(), degrees, reshape=False, order=1)) < 0.08


def test_eight_bits_hold_the_range_and_the_clipped_voxels_are_counted(scan_file, reconstruct, tmp_path):
    exact = reconstruct(scan_file, *FBP).image
    high = float(np.quantile(exact, 0.9))
    result = reconstruct(scan_file, *FBP, "--bit-depth", 8, "--range", f"0:{high}")
    steps = np.round(exact / high * 255)
    assert result.image.dtype == np.uint8
    assert abs(result.image - np.clip(steps, 0, 255)).max() <= 1
    counts = {"below": np.sum(steps < 0), "above": np.sum(steps > 255)}
    assert result.report["clipped"] == pytest.approx(counts, abs=2)
    assert "clip" in result.warnings
    with h5py.File(tmp_path / "volume.h5") as file:
        assert file["exchange/data"].attrs["scale_factor"] == pytest.approx(high / 255)


def test_with_a_stated_range_no_file_is_as_large_as_the_floats_and_the_run_resumes(tmp_path):
    scan, output, report = tmp_path / "scan.h5", tmp_path / "v.h5", tmp_path / "r.json"
    run("simulate", "-o", scan, "--size", 256, "--views", 15, "--rows", 16)
    flags = ["reconstruct", scan, *FBP, "--bit-depth", 8, "--range", "0:0.02", "--threads", 1]
    voxels = 16 * 256**2
    run(*flags, "-o", tmp_path / "whole.h5", preexec_fn=product.limit_file_size(1.5 * voxels))
    run(*flags, "-o", output, preexec_fn=product.limit_file_size(voxels / 2), status=1)
    assert "--range" in run(*flags[:4], "-o", output, "--resume", status=2).stderr
    run(*flags, "-o", output, "--resume", "--report", report)
    assert json.loads(report.read_text())["resumed_slices"] > 0
    assert np.array_equal(read_volume(output), read_volume(tmp_path / "whole.h5"))
