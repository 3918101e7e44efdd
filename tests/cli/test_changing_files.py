"""Files that change under a run: an output takes its name only if it is whole and of one scan."""

import json
import os
import shutil
import signal
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np
import pytest
import zarr

from tests.support.acquisitions import save_frames
from tests.support.product import names_in, read_volume, run, running

SLICES = 60


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("source") / "scan.h5"
    # With so few views no prior is chosen, so the slices begin at once.
    run("simulate", "-o", path, "--size", 128, "--views", 15, "--rows", SLICES)
    return path


@contextmanager
def paused(*arguments):
    """A run that has solved some slices. Afterwards it has ended, and `said` is the rest of its log."""
    with running(*arguments, "--threads", 1) as job:
        job.send_signal(signal.SIGSTOP)
        yield job
        job.send_signal(signal.SIGCONT)
        job.said = job.stderr.read()
        job.wait()


def stored_as(kind, source, folder):
    """The flags of a run, and a function that changes one of the files that it reads."""
    views = read_volume(source)
    if kind == "hdf5":
        path = shutil.copy(source, folder / "scan.h5")
        return [path], lambda: os.utime(path)
    if kind == "tiff":
        save_frames(folder / "scan/p_{:02}.tif", views)
        return [folder / "scan"], lambda: save_frames(folder / "scan/p_{:02}.tif", views[:1], first=7)
    if kind == "bound":
        np.save(folder / "upper.npy", np.ones((128, 128)))
        return [source, "--upper", folder / "upper.npy"], lambda: np.save(folder / "upper.npy", np.eye(128))
    keys = {"name": "default" if kind == "zarr 3" else "v2", "separator": "/"}
    array = zarr.create_array(
        folder / "scan.zarr",
        data=views,
        chunks=(15, 4, 128),
        zarr_format=int(kind[-1]),
        chunk_key_encoding=keys,
    )
    return [folder / "scan.zarr"], lambda: array.__setitem__(np.s_[:, 50], views[:, 0])


@pytest.mark.parametrize("kind", ["hdf5", "tiff", "bound", "zarr 2", "zarr 3"])
def test_an_input_that_changes_during_the_run(source, tmp_path, kind):
    flags, change = stored_as(kind, source, tmp_path)
    before = names_in(tmp_path)
    with paused(*flags, "-o", tmp_path / "v.h5", "--report", tmp_path / "r.json") as job:
        change()
    assert job.returncode == 2 and "was changed during the run" in job.said
    assert names_in(tmp_path) == before


@pytest.mark.parametrize("kind", ["zarr 2", "zarr 3"])
def test_a_chunk_that_changes_before_a_resume(source, tmp_path, kind):
    flags, change = stored_as(kind, source, tmp_path)
    with running(*flags, "-o", tmp_path / "v.h5"):
        pass
    run("reconstruct", *flags, "-o", tmp_path / "done.h5", "--method", "fbp")
    change()
    for output, more in ("v.h5", []), ("done.h5", ["--method", "fbp"]):
        assert (
            "has changed"
            in run("reconstruct", *flags, "-o", tmp_path / output, "--resume", *more, status=2).stderr
        )


def test_a_growing_scan_may_grow_during_the_run(source, tmp_path):
    views = read_volume(source)
    with h5py.File(tmp_path / "scan.h5", "w", libver="v110") as file:
        frames = file.create_dataset(
            "exchange/data", data=views[:14], maxshape=views.shape, chunks=(1, 1, 128)
        )
        file["exchange/theta"] = np.arange(15) * 12.0
        file.swmr_mode = True
        with paused(tmp_path / "scan.h5", "-o", tmp_path / "v.h5") as job:
            frames.resize(15, 0)
            frames[14] = views[14]
            file.flush()
    assert job.returncode == 0 and len(read_volume(tmp_path / "v.h5")) == SLICES


@pytest.mark.parametrize(
    "output, lost",
    [("v/", "draft/slice_00000.tif"), ("v.zarr", "draft/0/0/0/0"), ("v.h5", "draft"), ("v.mrc", "draft")],
)
def test_a_slice_that_is_lost_is_solved_again(source, tmp_path, output, lost):
    flags = source, "-o", f"{tmp_path}/{output}", "--report", tmp_path / "r.json"
    with paused(*flags) as job:
        Path.unlink(tmp_path / f"{output.rstrip('/')}.partial" / lost)
    assert job.returncode == 1 and names_in(tmp_path) == [f"{output.rstrip('/')}.partial"] * (lost != "draft")
    run("reconstruct", *flags, "--resume")
    assert output != "v/" or len(names_in(tmp_path / "v")) == SLICES


@pytest.mark.parametrize("output, gone", [("v.h5", "out"), ("v/", "out"), ("v.zarr", "out/v.zarr.partial")])
def test_a_run_stops_once_its_output_is_gone(source, tmp_path, output, gone):
    (tmp_path / "out").mkdir()
    with paused(source, "-o", f"{tmp_path}/out/{output}", "--tolerance", 0, "--max-iterations", 150) as job:
        shutil.rmtree(tmp_path / gone)
    assert (
        job.returncode == 1 and "removed during the run" in job.said and f"{SLICES}/{SLICES}" not in job.said
    )


@pytest.mark.parametrize("added", ["labels", "0/notes.txt", "attribute"])
def test_overwrite_deletes_nothing_that_was_added_to_a_zarr(source, tmp_path, added):
    flags = source, "-o", tmp_path / "v.zarr", "--method", "fbp", "--slices", "0:4", "--overwrite"
    for _ in range(2):
        run("reconstruct", *flags)
    group = zarr.open_group(tmp_path / "v.zarr", mode="a")
    if added == "labels":
        group.create_group("labels").create_array("cells", data=np.ones((4, 4), "u1"))
    elif added == "attribute":
        group.attrs["omero"] = {"name": "rock"}
    else:
        (tmp_path / "v.zarr" / added).write_text("mine")
    before = sorted(tmp_path.rglob("*"))
    assert "will not delete" in run("reconstruct", *flags, status=2).stderr
    assert sorted(tmp_path.rglob("*")) == before


def test_an_input_that_is_away_for_a_while_costs_no_slice(source, tmp_path):
    scan = shutil.copy(source, tmp_path / "scan.h5")
    with paused(scan, "-o", tmp_path / "v.h5") as job:
        Path(scan).rename(tmp_path / "away")
    assert job.returncode == 1 and "is gone" in job.said
    (tmp_path / "away").rename(scan)
    run("reconstruct", scan, "-o", tmp_path / "v.h5", "--resume", "--report", tmp_path / "r.json")
    assert json.loads((tmp_path / "r.json").read_text())["resumed_slices"] > 0
