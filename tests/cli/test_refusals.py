"""A file that cannot be read rightly is refused, with its name and the cause."""

import struct

import h5py
import hdf5plugin
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile

from tests.support import forms
from tests.support.product import run

CUT = [
    ("exchange_type-<u2", "scan.h5"),
    ("nxtomo_virtual", "second.h5"),
    ("nxtomo_with_links", "frames.h5"),
    ("tiff_stack-<u2", "scan.TIF"),
    ("tiff_stack-tiles", "scan.TIF"),
    ("tiff_stack-imagej-one-directory", "scan.TIF"),
    ("tiff_series-", "p_7.tif"),
    ("mrc-<f4", "scan.MRC"),
    ("nrrd_file-raw", "scan.nrrd"),
    ("nrrd_file-gzip", "scan.nrrd"),
    ("nrrd_file-ascii", "scan.nrrd"),
    ("nrrd_file-detached", "scan.raw"),
    ("itk-scan.mha", "scan.mha"),
    ("itk-scan.mha-packed", "scan.mha"),
    ("itk-scan.mhd", "scan.raw"),
    ("itk-scan.nii", "scan.nii"),
    ("itk-scan.hdr", "scan.img"),
    ("nifti_scaled_and_packed", "scan.NII.GZ"),
]


@pytest.mark.parametrize("share", [0, 0.03, 0.6, None])
@pytest.mark.parametrize("form, name", CUT)
def test_a_cut_or_lost_file(form, name, share, tmp_path, refused):
    if (form, share) == ("tiff_series-", None):
        share = 0.9  # A series without one of its files is still a series.
    arguments = forms.FORMS[form](tmp_path)
    path = next(tmp_path.rglob(name))
    if share is None:
        path.unlink()
    else:
        path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    message = refused(*arguments)
    assert name in message and message.count("\n") == 1


@pytest.mark.parametrize("form", ["nrrd_file-gzip", "itk-scan.mha-packed", "nifti_scaled_and_packed"])
def test_a_corrupt_stream(form, tmp_path, refused):
    path, *flags = forms.FORMS[form](tmp_path)
    content = bytearray(path.read_bytes())
    content[-200] ^= 0xFF
    path.write_bytes(content)
    assert "damaged" in refused(path, *flags)


def test_a_corrupt_chunk_in_a_late_slice(tmp_path, refused):
    path = forms.exchange(tmp_path / "scan.h5", chunks=(2, 1, 40), compression="gzip")
    with h5py.File(path, "a") as file:
        file["exchange/data"].id.write_direct_chunk((4, 4, 0), b"not deflate")
    assert "scan.h5 is damaged" in refused(path, "--slices", "0,0,0,0,0,0,0,0,0,0,0,0,0,0,1,1,1,4")


def test_a_virtual_source_that_lacks_frames(tmp_path, refused):
    path = forms.virtual(tmp_path)
    with h5py.File(tmp_path / "second.h5", "a") as file:
        file["frames"].resize(10, axis=0)
    assert "second.h5 lacks frames" in refused(path)


def test_raw_storage_that_is_cut(tmp_path, refused):
    with h5py.File(tmp_path / "scan.h5", "w") as file:
        file.create_dataset("data", data=forms.VIEWS, external=str(tmp_path / "values.bin"))
    (tmp_path / "values.bin").write_bytes(b"0" * 100)
    assert "values.bin" in refused(tmp_path / "scan.h5")


def test_a_missing_filter_is_named_with_its_package(tmp_path, refused):
    message = refused(forms.exchange(tmp_path / "scan.h5", **hdf5plugin.Blosc2()))
    assert "32026" in message and "hdf5plugin" in message


def test_link_cycles_and_deep_nesting_end(tmp_path, refused):
    path = tmp_path / "scan.h5"
    with h5py.File(path, "w") as file:
        file["a/up"] = file["/"]
        file["b"], file["c"] = h5py.SoftLink("/c"), h5py.SoftLink("/b")
        file["d"], file["e"] = h5py.ExternalLink("scan.h5", "/"), h5py.ExternalLink("./scan.h5", "/")
        file["g/" * 2000 + "data"] = forms.VIEWS
    assert "within 64 levels" in refused(path)
    assert "leads back" in refused(path, "--dataset", "/b")
    assert "36, from" in run("info", path, "--dataset", "g/" * 2000 + "data").stdout

    with h5py.File(path, "w") as file:
        layout = h5py.VirtualLayout(forms.VIEWS.shape, "u2")
        layout[:] = h5py.VirtualSource(".", "exchange/data", forms.VIEWS.shape)
        file.create_virtual_dataset("exchange/data", layout)
    assert "leads back to itself" in refused(path)


def test_what_is_ambiguous_lists_the_choices(tmp_path, refused):
    with h5py.File(tmp_path / "two.h5", "w") as file:
        file.update({"a": forms.VIEWS, "b": forms.FLATS})
    assert "--dataset:\n  /a (36 x 5 x 40)\n  /b (2 x 5 x 40)" in refused(tmp_path / "two.h5")
    message = refused(forms.FORMS["nxtomo_of_two-/second"](tmp_path)[0])
    assert "--dataset" in message and "/first" in message and "/second" in message
    (path,) = forms.nearly_nxtomo(tmp_path)
    with h5py.File(path, "a") as file:
        file["entry/stage/omega"][3] = 1
    assert "--angles:\n  /entry/stage/omega\n  /entry/stage/theta" in refused(path)


@pytest.mark.parametrize(
    "change, cause",
    [
        (lambda keys: keys[:-1], "has 44 keys"),
        (lambda keys: keys + 4, "the key 6"),
        (np.ones_like, "no frame"),
    ],
)
def test_image_keys_that_do_not_fit(change, cause, tmp_path, refused):
    with h5py.File(forms.nxtomo(tmp_path / "scan.nx"), "a") as file:
        detector = file["entry/instrument/detector"]
        detector["image_key"] = change(detector.pop("image_key")[...])
    assert cause in refused(tmp_path / "scan.nx")


def test_frames_of_unequal_size(tmp_path, refused):
    arguments = forms.FORMS["tiff_series-"](tmp_path)
    tifffile.imwrite(tmp_path / "p_20.tif", forms.VIEWS[20, :, :39])
    assert "p_20.tif is 5 x 39" in refused(*arguments)
    tifffile.imwrite(tmp_path / "p_1.tif", forms.VIEWS[20, :4], append=True)
    assert "one size" in refused(tmp_path / "p_1.tif")


@pytest.mark.parametrize(
    "tile, claims",
    [
        (None, {"ImageWidth": 60_000, "ImageLength": 60_000, "RowsPerStrip": 60_000}),
        ((16, 16), {"ImageWidth": 60_000, "TileWidth": 60_000, "TileLength": 4096}),
    ],
)
def test_a_compressed_tiff_that_claims_a_huge_page(tile, claims, refused, tmp_path):
    tifffile.imwrite(
        tmp_path / "scan.tif", np.ones((16, 16), "f4"), compression="zlib", tile=tile, metadata=None
    )
    with tifffile.TiffFile(tmp_path / "scan.tif", mode="r+b") as file:
        for name, value in claims.items():
            file.pages[0].tags[name].overwrite(value)
    assert "too little data" in refused(tmp_path / "scan.tif")


@pytest.mark.parametrize(
    "shape, cause",
    [((0, 5, 40), "is empty"), ((2, 2, 10**9), "past the limit"), ((2, 3, 4, 5, 6), "5 dimensions")],
)
def test_an_empty_or_vast_array(shape, cause, tmp_path, refused):
    with h5py.File(tmp_path / "scan.h5", "w") as file:
        file.create_dataset("exchange/data", shape, "u2")
    assert cause in refused(tmp_path / "scan.h5")


def test_a_header_that_claims_more_than_the_file_holds(tmp_path, refused):
    path, *flags = forms.FORMS["mrc-<f4"](tmp_path)
    path.write_bytes(struct.pack("<3i", 60_000, 60_000, 60_000) + path.read_bytes()[12:])
    assert "truncated" in refused(path, *flags)
    for encoding in "gzip", "ascii":
        header = "NRRD0004\ntype: float\ndimension: 3\nsizes: 60000 60000 60000\n"
        header += f"endian: big\nencoding: {encoding}\n\n1"
        (tmp_path / "vast.nrrd").write_text(header)
        assert "truncated" in refused(tmp_path / "vast.nrrd")


@pytest.mark.parametrize("suffix", [".tif", ".nrrd", ".mha", ".nii"])
def test_colour(suffix, tmp_path, refused):
    path = tmp_path / f"colour{suffix}"
    sitk.WriteImage(sitk.GetImageFromArray(np.ones((20, 20, 3), np.uint8), isVector=True), path)
    assert "grey" in refused(path)
