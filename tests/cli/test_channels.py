"""Scans with a channel for each element or energy."""

import h5py
import numpy as np
import pytest
import tifffile
from ome_zarr.io import parse_url
from ome_zarr.reader import Reader

from tests.support.product import run
from tests.support.scans import (
    half_turn,
    line_integrals,
    random_phantom,
    rasterize,
    relative_error,
    save_exchange,
)

SIZE, CENTER = 64, 33.25
DEGREES = half_turn(60)

# The counts along each element's thickest ray. The weakest is too noisy to show the axis.
COUNTS = {"Ca": 200, "Fe": 20_000, "Zn": 8}


@pytest.fixture(scope="module")
def elements():
    """The counts as (view, element, row, column), and each element's true image."""
    rng, counts, truths = np.random.default_rng(3), [], []
    for seed, most in enumerate(COUNTS.values(), 1):
        phantom = [(value, *(0.85 * np.array(shape)), turn) for value, *shape, turn in random_phantom(seed)]
        integrals = line_integrals(phantom, SIZE, DEGREES, SIZE, CENTER)
        counts.append(rng.poisson(most / integrals.max() * np.maximum(integrals, 0)))
        truths.append(most / integrals.max() * rasterize(phantom, SIZE))
    return np.float32(np.stack(counts, axis=1)[:, :, None]), truths


def as_nsls2_does(counts, folder):
    with h5py.File(folder / "scan.h5", "w") as file:
        file["reconstruction/fitting/data"] = counts
        file["reconstruction/fitting/elements"] = np.array(list(COUNTS), "S")
        file["exchange/theta"] = DEGREES
    return folder / "scan.h5"


def with_spectrum_last(counts, folder):
    with h5py.File(folder / "scan.h5", "w") as file:
        file["entry/fluo/data"] = np.moveaxis(counts, 1, -1)
        file["entry/fluo/elements"] = list(COUNTS)
        file["entry/fluo/rotation_angle"] = DEGREES
    return folder / "scan.h5"


def as_maps_does(counts, folder):
    (folder / "maps").mkdir()
    for view, maps in enumerate(counts):
        with h5py.File(folder / f"maps/2xfm_{view:04}.h5", "w") as file:
            file["MAPS/XRF_fits"] = maps
            file["MAPS/channel_names"] = np.array(list(COUNTS), "S")
            file["MAPS/theta"] = DEGREES[view]
    return folder / "maps"


@pytest.mark.parametrize("save", [as_nsls2_does, with_spectrum_last, as_maps_does])
def test_each_element_has_its_name_and_the_strongest_axis(save, elements, reconstruct, tmp_path):
    counts, truths = elements
    result = reconstruct(save(counts, tmp_path))
    series = result.report["series"]
    assert (series["kind"], series["lead"]) == ("channel", "Fe")
    assert [member["name"] for member in series["members"]] == list(COUNTS)
    assert [member["center"] for member in series["members"]] == pytest.approx([CENTER] * 3, abs=0.15)
    for volume, truth, limit in zip(result.volume, truths, [0.2, 0.1, 0.35], strict=True):
        assert relative_error(volume[0], truth) < limit
    with h5py.File(tmp_path / "volume.h5") as file:
        assert list(file["exchange/channel_names"].asstr()) == list(COUNTS)


def test_each_element_has_the_weight_that_it_would_have_alone(elements, reconstruct, tmp_path):
    """The learned prior's weight says nothing of the noise, so total variation shows it."""
    counts, flags = elements[0], ["--regularizer", "tv", "--center", CENTER]
    members = reconstruct(as_nsls2_does(counts, tmp_path), *flags).report["series"]["members"]
    for channel, member in enumerate(members):
        alone = save_exchange(tmp_path / f"{channel}.h5", counts[:, channel], DEGREES)
        expected = reconstruct(alone, "--kind", "attenuation", *flags).slice["weight"]
        assert member["weight"] == pytest.approx(expected, rel=0.01)
    calcium, iron, zinc = (member["weight"] for member in members)
    assert zinc < calcium < iron


def test_channels_are_chosen_by_name_and_keep_it_in_each_format(elements, refused, tmp_path):
    scan = as_nsls2_does(elements[0], tmp_path)
    assert "Ca, Fe, Zn" in refused(scan, "--channels", "Cu")
    for name in "v.zarr", "v.tif", "v-{channel}.mrc":
        run("reconstruct", scan, "--channels", "zn,Fe", "--method", "fbp", "-o", tmp_path / name)
    image = next(Reader(parse_url(tmp_path / "v.zarr"))())
    assert image.metadata["axes"][0] == {"name": "c", "type": "channel"}
    assert image.metadata["channel_names"] == ["Zn", "Fe"]
    with tifffile.TiffFile(tmp_path / "v.tif") as file:
        assert file.series[0].axes == "CYX"
        assert np.array_equal(file.asarray(), np.asarray(image.data[0])[:, 0])
    assert sorted(path.name for path in tmp_path.glob("*.mrc")) == ["v-Fe.mrc", "v-Zn.mrc"]


@pytest.mark.parametrize("scale", [0.4, 0.85])
def test_few_counts_beside_empty_air_are_all_kept_and_fit(scale, reconstruct, tmp_path):
    """Most samples are exactly zero, which must not pass for a scan without noise."""
    phantom = [(value, *(scale * np.array(shape)), turn) for value, *shape, turn in random_phantom(7)]
    integrals = np.maximum(line_integrals(phantom, SIZE, DEGREES, SIZE, CENTER), 0)
    means = np.multiply.outer([10, 5000, 0.2], integrals / integrals.max()).swapaxes(0, 1)[:, :, None]
    result = reconstruct(as_nsls2_does(np.float32(np.random.default_rng(7).poisson(means)), tmp_path))
    assert result.warnings == ""
    assert [entry["corrections"] for entry in result.report["slices"]] == [{}] * 3


def with_a_grain(counts, seen_in=slice(None)):
    """A point in Ca that holds twenty times all the rest of it."""
    counts, views = counts.copy(), np.arange(len(DEGREES))[seen_in]
    columns = np.rint(CENTER + 12 * np.cos(np.radians(DEGREES))).astype(int)
    counts[views, 0, 0, columns[views]] += 20 * counts[0, 0].sum()
    return counts


def with_failed_fits(counts, seed):
    """In a hundredth of the samples, from 10 to 1e34 times the thickest ray, with either sign."""
    rng = np.random.default_rng(seed)
    wild = 10 ** rng.uniform(1, 34, counts.shape) * rng.choice([-1, 1], counts.shape)
    wild *= np.array(list(COUNTS.values()))[:, None, None]
    return np.float32(np.where(rng.random(counts.shape) < 0.01, wild, counts))


@pytest.mark.parametrize("seed", [0, 1])
def test_failed_fits_are_left_out(seed, elements, reconstruct, tmp_path):
    counts, truths = elements
    result = reconstruct(as_nsls2_does(with_failed_fits(counts, seed), tmp_path))
    assert result.report["series"]["lead"] == "Fe" and "failed fits" in result.warnings
    for volume, truth, limit in zip(result.volume, truths, [0.2, 0.1, 0.35], strict=True):
        assert relative_error(volume[0], truth) < limit


def test_a_rich_grain_is_no_failed_fit(elements, reconstruct, tmp_path):
    def solve(counts, *flags):
        fixed = ["--plain", "--method", "fbp", "--center", CENTER, "--channels", "Ca"]
        return reconstruct(as_nsls2_does(counts, tmp_path), *fixed, *flags).volume

    for counts in with_a_grain(elements[0], np.s_[:10]), with_a_grain(elements[0]):
        kept = solve(counts, "--saturation", 1e38)
        assert np.array_equal(solve(counts), kept)
    counts[::2, 0, 0, 3] = np.logspace(7, 30, len(DEGREES) // 2)
    assert relative_error(solve(counts), kept) < 0.01


def test_the_public_fluorescence_scan_has_its_nine_elements(data, reconstruct):
    scan = data / "fluorescence/fluo_p1_pymca.h5"
    with h5py.File(scan) as file:
        names = list(file["1-Pymca-fluo/PeakElements"].asstr())
    result = reconstruct(scan, "--method", "fbp", "--bin", 4)
    assert [member["name"] for member in result.report["series"]["members"]] == names
    assert len(names) == len(result.volume) == 9
    assert abs(result.volume).max() < 1e4, "Five channels have failed fits of 1e11 or more."
