"""Scans at several heights that become one volume."""

import json

import h5py
import numpy as np
import pytest

from tests.support import product
from tests.support.heights import TallSample, cut_in_two
from tests.support.product import mpirun, needs_mpi, read_volume, run
from tests.support.scans import relative_error

ROWS = 30
FIRST_ROWS, CENTERS = [0, 15.4, 33], [23.5, 24.75, 22.6]
FAST = ["--regularizer", "tv"]


def stitch(scans, folder, *flags, **options):
    output, report = folder / "tall.h5", folder / "tall.json"
    run("stitch", *scans, "-o", output, "--report", report, "--overwrite", *flags, **options)
    return product.Result(read_volume(output), json.loads(report.read_text()))


def places(result, key="first_row"):
    return [member[key] for member in result.report["series"]["members"]]


@pytest.fixture(scope="module")
def sample():
    return TallSample(rows=63)


@pytest.fixture(scope="module")
def scans(sample, tmp_path_factory):
    folder = tmp_path_factory.mktemp("heights")
    return [
        sample.save(folder / f"{first}.h5", first, ROWS, center)
        for first, center in zip(FIRST_ROWS, CENTERS, strict=True)
    ]


@pytest.fixture(scope="module")
def expected(scans):
    return stitch(scans, scans[0].parent, *FAST)


def test_the_overlap_gives_each_height_and_each_scan_has_its_axis(sample, expected):
    assert places(expected) == pytest.approx(FIRST_ROWS, abs=0.1)
    assert places(expected, "center") == pytest.approx(CENTERS, abs=0.15)
    assert relative_error(expected.volume, sample.truth()) < 0.1


def test_no_seam_shows_in_value_or_in_noise(sample, tmp_path):
    """The second scan's values are 4% higher, as when the energy drifts."""
    scans = [
        sample.save(tmp_path / "a.h5", 0, 42),
        sample.save(tmp_path / "b.h5", 20.5, 42, density=1.04),
    ]
    volume = stitch(scans, tmp_path, "--method", "fbp").volume[:60]
    truth = sample.truth()[:60]
    level = volume.sum(axis=(1, 2)) / truth.sum(axis=(1, 2))
    assert level[-1] / level[0] == pytest.approx(1.04, abs=0.01)
    assert abs(np.diff(level)).max() < 0.012
    noise = (volume - truth)[:, sample.plain_matter()].std(axis=1)
    assert noise[21:42].mean() == pytest.approx(noise[:21].mean(), rel=0.15)
    assert noise[42:].mean() == pytest.approx(noise[:21].mean(), rel=0.15)


def test_the_order_of_the_scans_and_the_choice_of_slices_change_nothing(scans, expected, tmp_path):
    result = stitch(scans[::-1], tmp_path, *FAST, "--slices", "20:40:6")
    assert relative_error(result.volume, expected.volume[20:40:6]) < 1e-3


@pytest.mark.parametrize("wide", [0, 1])
def test_a_region_lies_in_the_image_of_the_widest_scan(wide, sample, tmp_path):
    scans = [sample.save(tmp_path / f"{first}.h5", first, ROWS) for first in (0, 18)]
    with h5py.File(scans[1 - wide], "a") as file:
        for name in "exchange/data", "exchange/data_white":
            file[name] = file.pop(name)[..., 2:-2]
    whole = stitch(scans, tmp_path, "--method", "fbp").volume
    region = stitch(scans, tmp_path, "--method", "fbp", "--roi", "20:48,10:30").volume
    assert relative_error(region, whole[:, 10:30, 20:48]) < 0.005


def test_parts_give_the_same_volume(scans, expected, tmp_path):
    for part in "1/2", "2/2":
        run("stitch", *scans, *FAST, "-o", tmp_path / "v.h5", "--part", part)
    run("merge", "-o", tmp_path / "v.h5")
    assert np.array_equal(read_volume(tmp_path / "v.h5"), expected.volume)


@needs_mpi
def test_ranks_give_the_same_volume(scans, expected, tmp_path):
    assert np.array_equal(stitch(scans, tmp_path, *FAST, launcher=mpirun(2)).volume, expected.volume)


def test_a_sample_without_structure_along_the_axis_needs_its_motors(tmp_path):
    rod = TallSample(rows=50, balls=0)
    scans = [rod.save(tmp_path / f"{first}.h5", first, ROWS) for first in (0, 18)]
    assert "--heights" in run("stitch", *scans, "-o", tmp_path / "v.h5", status=2).stderr
    for scan, millimetres in zip(scans, [1.0, 1.036], strict=True):
        with h5py.File(scan, "a") as file:
            file["measurement/instrument/detector/actual_pixel_size_x"] = 2e-6
            file["measurement/instrument/sample_motor_stack/setup/y"] = millimetres
    result = stitch(scans, tmp_path, "--method", "fbp")
    assert places(result) == pytest.approx([0, 18])
    assert "too little structure" in result.warnings


@pytest.mark.parametrize("flags", [[], ["--heights", "0,27"]])
def test_too_little_overlap_is_refused(flags, sample, scans, tmp_path):
    second = sample.save(tmp_path / "second.h5", 27, ROWS)
    assert "overlap" in run("stitch", scans[0], second, "-o", tmp_path / "v.h5", *flags, status=2).stderr
    assert product.names_in(tmp_path) == ["second.h5"]


@pytest.mark.parametrize("states_heights", [False, True])
def test_a_real_scan_that_is_cut_in_two_gives_its_own_volume(states_heights, data, reconstruct, tmp_path):
    whole, halves, offset = cut_in_two(data / "tiff-stack", tmp_path)
    flags = ["--method", "fbp"]
    result = stitch(halves, tmp_path, *flags, *(["--heights", f"0,{offset + 2}"] * states_heights))
    assert places(result) == pytest.approx([0, offset], abs=0.1)
    volume = reconstruct(whole, *flags).volume
    noise = np.std(np.diff(volume[offset:], axis=0)) / 2**0.5
    assert np.std(result.volume - volume) < noise
