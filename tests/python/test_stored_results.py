"""Results and scans that stay in their files: in another folder, in another process, and after a resume."""

import math
import os
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import resqtomo
from tests.support.acquisitions import DEGREES, counts, flats, save_frames
from tests.support.scans import save_exchange


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_scan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_exchange("scan.h5", counts(), DEGREES, data_white=flats())
    Path("elsewhere").mkdir()


@pytest.mark.parametrize(
    "output, settings", [("v.zarr", {}), ("v/", {}), ("v.mrc", {}), ("v.h5", {"part": "2/2"})]
)
def test_a_result_survives_chdir_and_pickles(output, settings):
    result = resqtomo.reconstruct("scan.h5", output=output, method="fbp", **settings)
    expected = result.image[:]
    os.chdir("elsewhere")
    copy = pickle.loads(pickle.dumps(result))
    assert expected.any() and np.array_equal(result, expected) and np.array_equal(copy, expected)
    assert copy.path.exists() and copy.report == result.report


def test_a_scan_survives_chdir_and_pickles():
    Path("run[1]/elsewhere").mkdir(parents=True)
    os.chdir("run[1]")
    save_frames("views/p_{}.tif", counts())
    save_frames("beam/b_{}.tif", flats())
    scan = resqtomo.open("views", np.radians(DEGREES), flats="beam/b_*.tif")
    os.chdir("elsewhere")
    copy, views = pickle.loads(pickle.dumps((scan, scan.views)))
    assert np.array_equal(views, counts()) and np.array_equal(scan.flats, flats())
    assert np.array_equal(copy.sinogram(1), scan.sinogram(1))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("output, limit", [("v.h5", 2), ("v.h5", 200), ("v.tif", 2)])
def test_a_finished_run_is_reported_truly(output, limit):
    first, again = (
        resqtomo.reconstruct("scan.h5", output=output, resume=True, max_iterations=limit) for _ in range(2)
    )
    assert again.converged == first.converged == (limit > 2)
    assert again.report["was_complete"] and again.report["settings"]["max_iterations"] == limit
    if output == "v.h5":
        assert again.center == first.center and again.report["tuning"] == first.report["tuning"]
    else:
        assert math.isnan(again.center)


def test_names_need_not_be_utf_8():
    scan, output, mask = (os.fsdecode(name) for name in (b"caf\xe9.h5", b"\xe9t\xe9.h5", b"m\xe1sk.npy"))
    shutil.copy("scan.h5", scan)
    np.save(mask, np.zeros(counts().shape[1:]))
    result = resqtomo.reconstruct(scan, output=output, mask=mask, method="fbp")
    assert np.array_equal(result, resqtomo.reconstruct(scan, method="fbp")) and result.path.name == output
    save_frames(os.fsdecode(b"\xe9/flat_{}.tif"), flats())
    save_frames(os.fsdecode(b"\xe9/p_{}.tif"), counts())
    assert any("flat_0" in text for text in resqtomo.open(os.fsdecode(b"\xe9")).assumptions)


def test_a_file_that_changes_during_a_run_in_memory():
    with pytest.raises(ValueError, match="changed during the run"):
        resqtomo.reconstruct("scan.h5", weight=0.1, callback=lambda _: os.utime("scan.h5", (1, 1)))
