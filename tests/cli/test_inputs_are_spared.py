"""No subcommand ever changes a file that it reads, however the output leads to it."""

import itertools

import h5py
import nrrd
import numpy as np
import pytest
import tifffile
import zarr
from scipy import io

from tests.support import forms
from tests.support.product import run

FBP = ["--method", "fbp", "--center", 19.5]

# Each command, with the flags that name its outputs and the files that it reads.
COMMANDS = {
    "reconstruct": (
        [
            "reconstruct",
            "scan.nxs",
            "--config",
            "earlier.h5",
            "--upper",
            "upper.h5",
            "--support",
            "support.nhdr",
            "--flats",
            "ob_*.tif",
        ],
        ["-o", "--report", "--sinogram"],
        ["scan.nxs", "raw.h5", "source.h5", "earlier.h5", "upper.h5", "image.h5", "support.raw", "ob_1.tif"],
    ),
    "folder": (
        ["reconstruct", "views", *FBP],
        ["-o", "--report"],
        ["views/p_3.tif", "ob_0.tif", "angles.txt"],
    ),
    "store": (
        ["reconstruct", "store.zarr", *FBP],
        ["-o", "--report"],
        ["store.zarr", "store.zarr/zarr.json"],
    ),
    "sweep": (
        ["sweep", "scan.nxs", "--centers", "19,20", "--config", "earlier.h5"],
        ["-o"],
        ["scan.nxs", "raw.h5", "source.h5", "earlier.h5"],
    ),
    "merge": (
        ["merge", "v.part1of2.h5", "v.part2of2.h5"],
        ["-o", "--report"],
        ["v.part1of2.h5", "scan.nxs", "raw.h5", "source.h5"],
    ),
    "project": (
        ["project", "upper.h5", "--angles", "angles.txt"],
        ["-o"],
        ["upper.h5", "image.h5", "angles.txt"],
    ),
    "simulate": (["simulate", "--angles", "angles.txt"], ["-o"], ["angles.txt"]),
    "info": (["info", "scan.nxs", "--check"], ["--preview"], ["scan.nxs", "raw.h5", "source.h5"]),
    "solve": (["solve", "A.mtx", "b.mtx"], ["-o", "--report"], ["A.mtx", "b.mtx"]),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The scan links to a file whose frames are virtual, and the bound links to its image."""
    here = tmp_path_factory.mktemp("inputs")
    forms.exchange(here / "source.h5")
    with h5py.File(forms.exchange(here / "raw.h5"), "a") as file:
        del file["exchange/data"]
        layout = h5py.VirtualLayout(forms.VIEWS.shape, "u2")
        layout[...] = h5py.VirtualSource("source.h5", "exchange/data", forms.VIEWS.shape)
        file.create_virtual_dataset("exchange/data", layout)
    with (
        h5py.File(here / "scan.nxs", "w") as scan,
        h5py.File(here / "upper.h5", "w") as upper,
        h5py.File(here / "image.h5", "w") as image,
    ):
        scan["exchange"], upper["x"] = (
            h5py.ExternalLink("raw.h5", "exchange"),
            h5py.ExternalLink("image.h5", "x"),
        )
        image["x"] = np.ones((40, 40))
    nrrd.write(str(here / "support.nhdr"), np.ones((40, 40)), {"encoding": "raw"})
    forms.write_frames(here / "views", lambda i: f"p_{i}.tif", forms.VIEWS, tifffile.imwrite)
    forms.write_frames(here, lambda i: f"ob_{i}.tif", forms.FLATS, tifffile.imwrite)
    np.savetxt(here / "angles.txt", forms.DEGREES)
    zarr.create_array(here / "store.zarr", data=forms.VIEWS)
    io.mmwrite(here / "A.mtx", np.eye(2))
    io.mmwrite(here / "b.mtx", np.ones((2, 1)))
    for flags in ["-o", "earlier.h5"], ["-o", "v.h5", "--part", "1/2"], ["-o", "v.h5", "--part", "2/2"]:
        run("reconstruct", "scan.nxs", *flags, *FBP, cwd=here)
    return here


@pytest.mark.parametrize("name", COMMANDS)
def test_an_output_aimed_at_an_input_is_refused(folder, tmp_path, name):
    command, outputs, inputs = COMMANDS[name]
    rng = np.random.default_rng(0)
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    for number, (flag, target) in enumerate(itertools.product(outputs, inputs)):
        link = tmp_path / f"{number}{'.png' if flag == '--preview' else '.h5'}"
        if (folder / target).is_file() and rng.random() < 0.5:
            link.hardlink_to(folder / target)
        else:
            link.symlink_to(folder / target)
        (tmp_path / f"door{number}").symlink_to(folder)
        for spelling in target, link, tmp_path / f"door{number}/views/.." / target:
            others = [] if flag in ("-o", "--preview") else ["-o", tmp_path / "other.h5"]
            done = run(*command, flag, spelling, *others, "--overwrite", status=2, cwd=folder)
            assert "never replaced" in done.stderr
    assert {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()} == before


def test_one_scan_of_a_batch_does_not_replace_the_frames_of_another(folder, tmp_path):
    forms.exchange(tmp_path / "raw.nxs")
    done = run(
        "reconstruct", tmp_path / "raw.nxs", "scan.nxs", "-o", ".", "--overwrite", status=2, cwd=folder
    )
    assert "never replaced" in done.stderr
