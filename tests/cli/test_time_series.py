"""Time series: their layouts, frames that lean on each other, and the files that they are written to."""

import json

import h5py
import numpy as np
import pytest
import tifffile
from nxtomo import NXtomo
from nxtomo.nxobject.nxdetector import ImageKey
from ome_zarr.io import parse_url
from ome_zarr.reader import Reader
from pint import get_application_registry

from tests.support import product, series, textures
from tests.support.product import mpirun, needs_mpi, peak_memory, read_volume, run, running
from tests.support.scans import random_phantom, rasterize, relative_error, save_exchange
from tests.support.series import SeriesScan

FRAMES, VIEWS = 3, 24
IN_FRAMES = ["--frame-views", VIEWS]
ALONE = ["--across-frames", "off"]


def small_series(order="golden", rows=2, frames=FRAMES):
    fine = np.stack([rasterize(random_phantom(row + 1), 96) for row in range(rows)])
    return SeriesScan(series.growing_pores(fine, frames), VIEWS, order)


@pytest.fixture(scope="module")
def small():
    return small_series()


@pytest.fixture(scope="module")
def source(small, tmp_path_factory):
    return small.save(tmp_path_factory.mktemp("series") / "scan.h5")


@pytest.fixture(scope="module")
def expected(source):
    return product.reconstruct(source, source.parent, *IN_FRAMES)


@pytest.mark.parametrize("order", ["continuous", "interlaced", "golden"])
def test_each_order_of_views_gives_each_frame(order, reconstruct, tmp_path):
    scan = small_series(order, rows=1)
    result = reconstruct(scan.save(tmp_path / "scan.h5"), *IN_FRAMES)
    assert scan.error(result.volume) < 0.15
    for frame, image in enumerate(result.volume):
        assert np.argmin([relative_error(image, truth) for truth in scan.truth]) == frame
    assert [entry["member"] for entry in result.report["slices"]] == ["0", "1", "2"]


def test_many_turns_without_the_flag_get_a_note_that_names_it(tmp_path):
    assert "--frame-views" in run("info", small_series("continuous", 1, 6).save(tmp_path / "s.h5")).stdout


def test_frames_may_overlap_or_be_chosen(source, expected, reconstruct):
    alone = reconstruct(source, *IN_FRAMES, *ALONE).volume
    sliding = reconstruct(source, "--frame-views", f"{VIEWS}:{VIEWS // 2}").volume
    assert len(sliding) == 2 * FRAMES - 1
    assert relative_error(sliding[::2], alone) < 0.01
    chosen = reconstruct(source, *IN_FRAMES, "--frames", "1", "--slices", "1").volume
    assert np.array_equal(chosen, expected.volume[1:2, 1:2])


def frames_first(scan, path):
    return save_exchange(path, scan.counts, scan.degrees, data_white=scan.flat())


def as_savu_does(scan, path):
    with h5py.File(path, "w") as file:
        group = file.create_group("entry/final_result_tomo")
        group["data"] = np.moveaxis(scan.counts / scan.photons, 0, -1)
        group["rotation_angle"] = scan.degrees.T
        group.attrs["axes"] = ["rotation_angle", "detector_y", "detector_x", "scan"]
    return path


def in_entries(scan, path):
    """Only the first has a flat."""
    for frame, (counts, degrees) in enumerate(zip(scan.counts, scan.degrees, strict=True)):
        flats, entry = scan.flat()[: int(frame == 0)], NXtomo()
        entry.instrument.detector.data = np.concatenate([flats, counts])
        keys = [ImageKey.FLAT_FIELD] * len(flats) + [ImageKey.PROJECTION] * len(counts)
        entry.instrument.detector.image_key_control = keys
        entry.sample.rotation_angle = np.r_[[0] * len(flats), degrees] * get_application_registry().degree
        entry.save(str(path), f"entry{frame:04}")
    return path


@pytest.mark.parametrize("save", [frames_first, as_savu_does, in_entries])
def test_each_layout_gives_the_same_series(save, small, expected, reconstruct, tmp_path):
    result = reconstruct(save(small, tmp_path / "scan.nx"))
    assert result.report["series"]["kind"] == "frame"
    assert relative_error(result.volume, expected.volume) < (0.05 if save is as_savu_does else 1e-3)


def test_an_entry_that_is_unlike_the_others_does_not_pass_in_silence(reconstruct, refused, tmp_path):
    scan = small_series(rows=1, frames=4)
    scan.counts[3] = np.roll(scan.counts[3], 4, axis=-1)
    assert "frame 3 misses" in reconstruct(in_entries(scan, tmp_path / "moved.nx")).warnings

    scan.counts, scan.degrees = ([*frames[:3], frames[3][:5]] for frames in (scan.counts, scan.degrees))
    scan.flat = lambda: np.full((1, 1, 48), scan.photons, np.float32)
    path = in_entries(scan, tmp_path / "short.nx")
    assert "only 5 views" in reconstruct(path).warnings

    with h5py.File(path, "a") as file:
        file["entry0002/instrument/detector/x_pixel_size"] = 5.0
        file["entry0002/instrument/detector/x_pixel_size"].attrs["units"] = "um"
    assert "different pixels" in refused(path)


@pytest.mark.parametrize("turning", [1, 2])
def test_an_entry_in_which_the_sample_does_not_turn_is_left_out(
    turning, small, expected, reconstruct, tmp_path
):
    path = in_entries(small, tmp_path / "scan.nx")
    with h5py.File(path, "a") as file:
        for frame in range(turning, len(small.counts)):
            file[f"entry{frame:04}/sample/rotation_angle"][...] = 30
    result = reconstruct(path)
    assert "does not turn in" in result.warnings and "entry0002" in result.warnings
    assert result.volume.size == expected.volume[:turning].size


def test_a_frame_without_usable_views_can_be_left_out(source, reconstruct):
    assert len(reconstruct(source, *IN_FRAMES, "--skip-views", f":{VIEWS}", "--frames", "1:").volume) == 2


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--frame-views", 500], "only 72"),
        (["--frames", "0:2"], "--frame-views"),
        ([*IN_FRAMES, "--frames", "7"], "frames"),
        (["--frame-views", "0"], "frame-views"),
    ],
)
def test_frames_that_do_not_exist_are_refused(flags, words, source, refused):
    assert words in refused(source, *flags)


def test_ome_zarr_has_a_time_axis(source, expected, tmp_path):
    run("reconstruct", source, *IN_FRAMES, "-o", tmp_path / "v.zarr")
    image = next(Reader(parse_url(tmp_path / "v.zarr"))())
    assert [(axis["name"], axis["type"]) for axis in image.metadata["axes"]] == [
        ("t", "time"),
        *((name, "space") for name in "zyx"),
    ]
    assert np.array_equal(np.asarray(image.data[0]), expected.volume)


def test_a_tiff_is_a_hyperstack_and_other_formats_take_a_pattern(source, expected, tmp_path):
    run("reconstruct", source, *IN_FRAMES, "-o", tmp_path / "v.tif")
    with tifffile.TiffFile(tmp_path / "v.tif") as file:
        assert file.is_imagej
        assert file.series[0].axes == "TZYX"
        assert np.array_equal(file.asarray(), expected.volume)
    assert "{frame}" in run("reconstruct", source, *IN_FRAMES, "-o", tmp_path / "v.nrrd", status=2).stderr
    run("reconstruct", source, *IN_FRAMES, "-o", tmp_path / "each-{frame}.tif")
    assert np.array_equal([tifffile.imread(one) for one in sorted(tmp_path.glob("each-*"))], expected.volume)


def test_parts_give_the_same_series(source, expected, tmp_path):
    for part in "1/2", "2/2":
        run("reconstruct", source, *IN_FRAMES, "-o", tmp_path / "v.h5", "--part", part)
    run("merge", "-o", tmp_path / "v.h5")
    assert np.array_equal(read_volume(tmp_path / "v.h5"), expected.volume)
    run("merge", tmp_path / "v.h5", "-o", tmp_path / "v.tif")
    assert np.array_equal(tifffile.imread(tmp_path / "v.tif"), expected.volume)


@needs_mpi
def test_ranks_give_the_same_series(source, expected, tmp_path):
    run("reconstruct", source, *IN_FRAMES, "-o", tmp_path / "v.h5", launcher=mpirun(2))
    assert np.array_equal(read_volume(tmp_path / "v.h5"), expected.volume)


def test_a_long_series_takes_no_more_memory_and_survives_a_kill(tmp_path):
    long = small_series(rows=1, frames=200).save(tmp_path / "long.h5")
    short = small_series(rows=1, frames=20).save(tmp_path / "short.h5")
    memory = [
        peak_memory("reconstruct", scan, *IN_FRAMES, "-o", scan.with_suffix(".nxs")) for scan in (short, long)
    ]
    assert memory[1] <= 1.2 * memory[0]

    flags = [long, *IN_FRAMES, "-o", tmp_path / "v.h5", "--report", tmp_path / "r.json"]
    with running(*flags) as job:
        job.kill()
    run("reconstruct", *flags, "--resume")
    assert 0 < json.loads((tmp_path / "r.json").read_text())["resumed_slices"] < 200
    assert np.array_equal(read_volume(tmp_path / "v.h5"), read_volume(long.with_suffix(".nxs")))


@pytest.fixture(scope="module")
def battery(data):
    return textures.material("battery")


def errors_leaning_and_alone(objects, reconstruct, folder):
    scan = SeriesScan(objects)
    path = scan.save(folder / "scan.h5")
    return [
        scan.error(reconstruct(path, "--frame-views", scan.views, *flags).volume) for flags in ([], ALONE)
    ]


def test_frames_with_growing_pores_gain_by_leaning(battery, reconstruct, tmp_path):
    leaning, alone = errors_leaning_and_alone(series.growing_pores(battery, 8), reconstruct, tmp_path)
    assert leaning <= 0.6 * alone


def test_frames_of_a_moving_sample_are_no_worse(battery, reconstruct, tmp_path):
    leaning, alone = errors_leaning_and_alone(series.drifting(battery, 8, 0.5), reconstruct, tmp_path)
    assert leaning <= alone


def test_a_crack_does_not_show_before_it_opens(battery, reconstruct, tmp_path):
    scan = SeriesScan([battery] * 4 + [battery * ~series.crack(battery.shape[-1])] * 4)
    result = reconstruct(scan.save(tmp_path / "scan.h5"), "--frame-views", scan.views)
    assert result.report["series"]["groups"][0]["leans"]
    shares = scan.share_of_event(result.volume, 4)
    assert max(shares[:4]) < 0.1
    assert min(shares[4:]) > 0.5
