"""Independent readers open every output with the right values, orientation and voxel size."""

import io
import json
import resource

import h5py
import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from silx.io import nxdata

from tests.support import forms, product
from tests.support.product import names_in, read_volume, run

FLAGS = [
    "--center",
    19.5,
    "--pixel-size",
    "0.65um",
    "--slices",
    "::2",
    "--lower",
    -0.001,
    "--max-iterations",
    3,
]


# Each reader gives (slice, row, column), with any recorded scale applied, and the voxel in micrometres.
def read_hdf5(path):
    with h5py.File(path) as file:
        plot = nxdata.get_default(file)
        assert plot.is_valid and plot.signal == file["exchange/data"]
        attributes = plot.signal.attrs
        voxel = [axis[1] - axis[0] for axis in plot.axes]
        assert voxel == pytest.approx(1e6 * attributes["voxel_size"])
        return plot.signal[...] * attributes.get("scale_factor", 1) + attributes.get("add_offset", 0), voxel


def read_tiff(path):
    with tifffile.TiffFile(path) as file:
        # ImageJ takes the pages to follow each other, and other readers go by each page's own tags.
        values = np.array([page.asarray() for page in file.pages])
        assert (np.diff([page.dataoffsets[0] for page in file.pages]) == values[0].nbytes).all()
        assert np.array_equal(file.asarray().reshape(values.shape), values)
        about = file.imagej_metadata
        assert about["unit"] == "micron"
        voxel = [about["spacing"], *(1 / np.array(file.pages[0].resolution))]
        return values * about.get("c1", 1) + about.get("c0", 0), voxel


def read_folder(path):
    assert sorted(file.name for file in path.iterdir()) == [f"slice_0000{row}.tif" for row in (0, 2, 4)]
    slices = [read_tiff(file) for file in sorted(path.iterdir())]
    return np.concatenate([values for values, _ in slices]), slices[0][1]


def read_itk(path, scale=1, offset=0):
    image = sitk.ReadImage(path)
    assert image.GetDirection() == pytest.approx(np.eye(3).ravel())
    return sitk.GetArrayFromImage(image) * scale + offset, 1e3 * np.array(image.GetSpacing()[::-1])


def read_nrrd(path):
    values, header = nrrd.read(str(path), index_order="C")
    assert header["space units"] == ["mm"] * 3 and np.array_equal(values, read_itk(path)[0])
    return read_itk(path, float(header.get("scale_factor", 1)), float(header.get("add_offset", 0)))


def read_meta_image(path):
    header = dict(
        line.split(" = ") for line in path.read_bytes().split(b"\nElementDataFile")[0].decode().split("\n")
    )
    key = "ElementToIntensityFunction"
    return read_itk(path, float(header.get(key + "Slope", 1)), float(header.get(key + "Offset", 0)))


def read_nifti(path):
    image = nibabel.load(path)
    assert image.header.get_xyzt_units()[0] == "mm"
    assert image.get_qform() == pytest.approx(image.get_sform())
    assert read_itk(path)[0] == pytest.approx(image.get_fdata().T, abs=1e-7)
    return image.get_fdata().T, 1e3 * np.array(image.header.get_zooms()[::-1])


def read_mrc(path):
    assert mrcfile.validate(path, io.StringIO())
    with mrcfile.open(path) as file:
        scale, offset = map(float, file.get_labels()[0].split()[-2:]) if file.header.mode == 6 else (1, 0)
        return file.data * scale + offset, 1e-4 * np.array(file.voxel_size.item()[::-1])


READERS = {
    "v.h5": read_hdf5,
    "v.TIFF": read_tiff,
    "slices/": read_folder,
    "v.nrrd": read_nrrd,
    "v.mha": read_meta_image,
    "v.nii": read_nifti,
    "v.nii.gz": read_nifti,
    "v.mrc": read_mrc,
}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return forms.exchange(tmp_path_factory.mktemp("source") / "scan.h5")


@pytest.fixture(scope="module")
def expected(source):
    return product.reconstruct(source, source.parent, *FLAGS).volume


@pytest.mark.parametrize("depth", [32, 16])
@pytest.mark.parametrize("name", READERS)
def test_every_output(name, depth, source, expected, tmp_path):
    run("reconstruct", source, "-o", name, "--bit-depth", depth, *FLAGS, cwd=tmp_path)
    assert list(tmp_path.iterdir()) == [tmp_path / name]
    values, voxel = READERS[name](tmp_path / name)
    step = np.ptp(expected) / 65535 * (depth == 16)
    assert expected.min() < 0 and abs(values - expected).max() <= 0.52 * step
    assert list(voxel) == pytest.approx([1.3, 0.65, 0.65])

    # Read back by the product itself, as both bounds at once.
    bounds = ["--lower", name, "--upper", name, "--support", "square"]
    run("reconstruct", source, "-o", "again.h5", *FLAGS, *bounds, cwd=tmp_path)
    assert read_volume(tmp_path / "again.h5") == pytest.approx(values, abs=1e-8)


@pytest.mark.parametrize("name", READERS)
def test_a_full_disk_spares_an_earlier_result(name, source, tmp_path):
    def everything():
        return {
            path: path.read_bytes()
            for path in tmp_path.rglob("*")
            if path.is_file() and "partial" not in str(path)
        }

    for part in "1/2", "2/2":
        run("reconstruct", source, "-o", name, *FLAGS, "--part", part, cwd=tmp_path)
    run("merge", "-o", name, cwd=tmp_path)
    before = everything()
    limit = (3000, 3000)
    done = run(
        *["merge", "-o", name, "--overwrite"],
        status=1,
        cwd=tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit),
    )
    assert "File too large" in done.stderr and done.stderr.count("\n") == 1
    assert everything() == before


def test_outputs_that_cannot_be_written(source, tmp_path):
    assert ".nrrd" in run("reconstruct", source, "-o", tmp_path / "v.xyz", status=2).stderr
    for name in "/proc/v.h5", "/proc/slices/", f"{tmp_path}/absent/v.tif":
        assert "cannot create" in run("reconstruct", source, "-o", name, status=2).stderr
    (tmp_path / "notes.txt").write_text("mine")
    assert "notes.txt" in run("reconstruct", source, "-o", f"{tmp_path}/", "--overwrite", status=2).stderr
    assert names_in(tmp_path) == ["notes.txt"]


def test_a_folder_of_slices_is_replaced_whole(source, tmp_path):
    run("reconstruct", source, "-o", "out/", "--method", "fbp", cwd=tmp_path)
    assert "--overwrite" in run("reconstruct", source, "-o", "out/", status=2, cwd=tmp_path).stderr
    assert "input" in run("reconstruct", "out", "-o", "out/", "--overwrite", status=2, cwd=tmp_path).stderr
    run("reconstruct", source, "-o", "out/", "--slices", 3, "--overwrite", cwd=tmp_path)
    assert [str(path.relative_to(tmp_path)) for path in tmp_path.rglob("*")] == ["out", "out/slice_00003.tif"]


def test_an_earlier_result_repeats_its_run(source, expected, tmp_path):
    earlier = source.parent / "volume.h5"
    run("reconstruct", source, "--config", earlier, "-o", tmp_path / "a.h5")
    run("reconstruct", "--config", earlier, "-o", tmp_path / "b.h5")
    assert np.array_equal(read_volume(tmp_path / "a.h5"), expected)
    assert np.array_equal(read_volume(tmp_path / "b.h5"), expected)
    run(
        "reconstruct",
        "--config",
        earlier,
        "-o",
        tmp_path / "c.h5",
        "--upper",
        0.01,
        "--report",
        tmp_path / "r.json",
    )
    settings = json.loads((tmp_path / "r.json").read_text())["settings"]
    assert (settings["lower"], settings["upper"]) == (-0.001, 0.01)
    assert "no settings" in run("reconstruct", source, "--config", source, "-o", "x.h5", status=2).stderr


def test_slips_in_the_names_of_outputs_are_refused_before_the_work(scan_file, tmp_path):
    (folder := tmp_path / "slices").mkdir()
    for flags, words in [
        (["-o", f"{folder}/", "--preview", folder / "p.png"], "holds only slices"),
        (["-o", "./"], "is the current folder"),
        (["-o", "{nmae}.h5"], "use {name} or {folder}"),
    ]:
        assert words in run("reconstruct", scan_file, *flags, cwd=folder, status=2).stderr
        assert sorted(tmp_path.rglob("*")) == [scan_file, folder]


def test_a_dry_run_leaves_no_folder_of_a_pattern(scan_file, tmp_path):
    run("reconstruct", scan_file, "-o", tmp_path / "out/{name}/v.h5", "--dry-run")
    assert list(tmp_path.iterdir()) == [scan_file]


def test_a_merge_spares_the_scan_of_its_parts(tmp_path):
    scan = forms.exchange(tmp_path / "scan.h5")
    for part in "1/2", "2/2":
        done = run(
            "reconstruct",
            scan,
            "-o",
            tmp_path / "v.h5",
            "--part",
            part,
            "--bit-depth",
            16,
            "--slices",
            "0,1,4",
        )
        assert "give --bit-depth to" in done.stderr and "not evenly spaced" in done.stderr
    assert "never replaced" in run("merge", tmp_path / "v.h5", "-o", scan, "--overwrite", status=2).stderr
