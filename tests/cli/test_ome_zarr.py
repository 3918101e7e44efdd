"""Our OME-Zarr, as `zarr` and `ome-zarr` read it."""

import numpy as np
import pytest
import zarr
from ome_zarr.io import parse_url
from ome_zarr.reader import Reader

from tests.support.product import run


def test_every_level_has_its_values_and_its_voxel_size(tmp_path, reconstruct):
    scan, store = tmp_path / "scan.h5", tmp_path / "v.zarr"
    run("simulate", "-o", scan, "--size", 150, "--views", 60, "--rows", 10, "--pixel-size", "0.65um")
    flags = ["--method", "fbp", "--slices", "::2"]
    volume = reconstruct(scan, *flags).volume
    run("reconstruct", scan, "-o", store, *flags)
    assert np.array_equal(zarr.open_group(store, mode="r")["0"], volume)

    image = next(iter(Reader(parse_url(store))()))
    assert [(axis["name"], axis["unit"]) for axis in image.metadata["axes"]] == [
        (name, "micrometer") for name in "zyx"
    ]
    assert [level.shape for level in image.data] == [(5, 150, 150), (3, 75, 75), (2, 38, 38)]
    for level, steps in enumerate(image.metadata["coordinateTransformations"]):
        assert steps[0]["scale"] == pytest.approx(np.array([1.3, 0.65, 0.65]) * 2**level)
    coarse = np.asarray(image.data[1])
    assert coarse[:2] == pytest.approx(volume[:4].reshape(2, 2, 75, 2, 75, 2).mean(axis=(1, 3, 5)), abs=1e-7)
    assert coarse[2] == pytest.approx(volume[4].reshape(75, 2, 75, 2).mean(axis=(1, 3)), abs=1e-7)


def test_only_our_own_store_is_replaced(tmp_path, scan_file):
    flags = ["reconstruct", scan_file, "--method", "fbp", "-o", tmp_path / "v.zarr"]
    run(*flags, "--size", 1100)
    assert np.asarray(zarr.open_group(tmp_path / "v.zarr", mode="r")["0"])[0, 550, 550] > 0
    assert "--overwrite" in run(*flags, status=2).stderr
    run(*flags, "--overwrite")
    assert "not a scan" in run("info", tmp_path / "v.zarr", status=2).stderr
    zarr.create_array(tmp_path / "other.zarr", data=np.ones((3, 3)))
    assert (
        "no volume that ResQTomo wrote"
        in run(*flags[:-1], tmp_path / "other.zarr", "--overwrite", status=2).stderr
    )
