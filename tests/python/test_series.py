"""Time series, channels, heights and regions from Python."""

import pickle

import numpy as np
import pytest

import resqtomo
from tests.support import product
from tests.support.heights import TallSample
from tests.support.scans import random_phantom, rasterize, relative_error
from tests.support.series import SeriesScan, growing_pores


@pytest.fixture(scope="module")
def scan():
    return SeriesScan(growing_pores(rasterize(random_phantom(1), 96)[None], 3), views=24)


def test_a_file_and_an_array_give_the_series_of_the_command(scan, tmp_path):
    path = scan.save(tmp_path / "scan.h5")
    expected = product.reconstruct(path, tmp_path, "--frame-views", 24).volume
    result = resqtomo.reconstruct(path, frame_views=24)
    assert np.array_equal(result.image, expected)
    assert result.members == resqtomo.open(path, frame_views=24).members == ["0", "1", "2"]
    from_array = resqtomo.reconstruct(scan.counts, np.radians(scan.degrees), flats=scan.flat())
    assert relative_error(from_array.image, expected) < 1e-3


@pytest.mark.parametrize("name", ["v.h5", "v.zarr", "v.tif", "v-{channel}.nrrd"])
def test_stored_channels_are_read_as_they_are_indexed(name, scan, tmp_path):
    channels = np.stack([scan.integrals[0], 2 * scan.integrals[0]], axis=-1)
    given = {"angles": np.radians(scan.degrees[0] % 360), "order": "theta:y:x:channel", "kind": "attenuation"}
    given |= {"method": "fbp", "center": 23.5}
    expected = resqtomo.reconstruct(channels, **given).image
    assert relative_error(expected[1], 2 * expected[0]) < 0.01
    stored = pickle.loads(pickle.dumps(resqtomo.reconstruct(channels, output=tmp_path / name, **given).image))
    assert stored.shape == expected.shape == (2, 1, 48, 48)
    assert np.array_equal(stored, expected)
    assert np.array_equal(stored["1", 0, 5:9], expected[1, 0, 5:9])


def test_a_region_is_what_the_callback_sees(scan):
    shapes = set()
    result = resqtomo.reconstruct(
        scan.counts[0, :, 0],
        np.radians(scan.degrees[0] % 360),
        flats=scan.photons,
        roi="4:20,10:40",
        callback=lambda iterate: shapes.add(iterate.image.shape),
    )
    assert shapes == {result.shape} == {(30, 16)}


def test_stitching(tmp_path):
    sample = TallSample(rows=45)
    scans = [sample.save(tmp_path / f"{first}.h5", first, 30) for first in (0, 15)]
    result = resqtomo.stitch(scans, tmp_path / "tall.h5", regularizer="tv")
    assert relative_error(result.image[:], sample.truth()) < 0.1
