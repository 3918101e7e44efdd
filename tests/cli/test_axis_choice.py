"""The axis has several sources. The one that is used fits, or the run says that it does not."""

import h5py
import numpy as np
import pytest

from tests.support.pillar import pillar, save_counts
from tests.support.product import read_volume, run
from tests.support.scans import Scan, half_turn, line_integrals, random_phantom, save_exchange

FBP = "--method", "fbp"


def save_nxtomo(path, scan, stored_center):
    frames = np.concatenate([scan.darks, scan.flats, scan.data])[:, None]
    keys = np.repeat([2, 1, 0], [len(scan.darks), len(scan.flats), len(scan.data)])
    with h5py.File(path, "w") as file:
        file["entry/definition"] = "NXtomo"
        detector = file.create_group("entry/instrument/detector")
        detector.update(data=frames, image_key=keys, x_rotation_axis_pixel_position=stored_center)
        file["entry/sample/rotation_angle"] = np.concatenate([np.zeros(np.count_nonzero(keys)), scan.degrees])
    return path


def off_centre(seed):
    """Over 120 degrees and beyond the detector's edge, the views themselves do not show the axis."""
    return Scan(random_phantom(seed), 96, half_turn(120, 120), columns=128, center=31.3)


@pytest.mark.parametrize("seed", range(3))
def test_a_recorded_axis_that_does_not_fit_is_replaced(reconstruct, tmp_path, seed):
    result = reconstruct(save_nxtomo(tmp_path / "scan.nx", off_centre(seed), 63.5), *FBP)
    assert "records the axis at column 63.50" in result.warnings
    assert abs(result.slice["center"] - 31.3) < 11 and "axis is unsure" in result.warnings


def test_views_that_show_the_axis_overrule_the_recorded_one(reconstruct, tmp_path):
    scan = Scan(random_phantom(0), 60, half_turn(120, 120), columns=128, center=31.3)
    result = reconstruct(save_nxtomo(tmp_path / "scan.nx", scan, 63.5), *FBP)
    assert result.slice["center"] == pytest.approx(31.3, abs=0.3) and "records the axis" in result.warnings


def test_a_recorded_axis_that_fits_is_kept(reconstruct, tmp_path):
    result = reconstruct(save_nxtomo(tmp_path / "scan.nx", off_centre(0), 31.3), *FBP)
    assert result.report["axis"]["source"] == "file" and result.slice["center"] == pytest.approx(31.3)
    assert result.report["warnings"] == []


def test_a_stated_axis_is_used_but_doubted(reconstruct, scan):
    result = reconstruct(scan, *FBP, "--center", 67)
    (note,) = (note for note in result.report["notes"] if note["severity"] == "doubt")
    assert result.slice["center"] == 67 and note["setting"] == "center"
    assert note["size"] == pytest.approx(3.5, abs=0.2) and note["cures"][0]["setting"] == "center"
    assert reconstruct(scan, *FBP, "--center", 63.5).report["warnings"] == []


def test_a_stated_tilt_is_applied_to_an_axis_that_the_fit_found(reconstruct, tmp_path):
    scan, slope = off_centre(0), np.tan(np.radians(5))
    centers = 31.3 + slope * (np.arange(9) - 4)
    rows = [line_integrals(scan.ellipses, 96, scan.degrees, 128, center) for center in centers]
    path = save_exchange(tmp_path / "in.h5", np.stack(rows, axis=1), scan.degrees)
    report = reconstruct(path, *FBP, "--kind", "attenuation", "--tilt", 5).report
    assert report["axis"]["source"] == "fit"
    assert np.diff([entry["center"] for entry in report["slices"]]) == pytest.approx(slope)


def test_a_small_object_between_evenly_spread_rows_is_found(reconstruct, tmp_path):
    path = save_counts(tmp_path / "in.h5", pillar((60, 140, 64), center=36.2, rows=(75, 88)))
    several, one = (reconstruct(path, "--slices", slices) for slices in ("1::40", "81"))
    assert one.slice["center"] == pytest.approx(36.2, abs=0.2)
    assert np.array_equal(several.volume[2], one.image)


@pytest.mark.parametrize("seed", range(6))
def test_the_top_of_a_pillar_on_a_surveyed_row_does_not_turn_the_axis(reconstruct, tmp_path, seed):
    across, along = np.random.default_rng(seed).normal(0, 0.2, (2, 60))
    views = pillar((60, 56, 64), 32.4, (28, 76), 0.6, across, along, seed)
    result = reconstruct(save_counts(tmp_path / "in.h5", views), *FBP, "--slices", 42)
    assert result.report["settings"]["order"] == "" and result.report["warnings"] == []
    assert result.slice["center"] == pytest.approx(32.4, abs=0.3)


def test_a_sweep_keeps_the_direction_that_was_found(tmp_path):
    path = save_counts(tmp_path / "in.h5", pillar((60, 40, 48), rows=(4, 36)).swapaxes(1, 2))
    done = run("sweep", path, "-o", tmp_path / "v.h5", "--centers", "22.5:24.5")
    assert read_volume(tmp_path / "v.h5").shape == (3, 48, 48) and done.stderr == ""


def test_a_stated_axis_that_is_a_little_off_does_not_end_a_strict_run(reconstruct, scan):
    assert "axis elsewhere" in reconstruct(scan, *FBP, "--center", 65, "--strict").warnings
