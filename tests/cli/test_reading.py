"""One scan, however it was saved, gives one volume."""

import json
import subprocess
import sys

import h5py
import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile

from tests.support import forms, product
from tests.support.product import run

QUICK = ["--center", 19.5, "--weight", 0.05, "--max-iterations", 3]


def info(*arguments):
    return json.loads(run("info", *arguments, "--json").stdout)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("expected")
    return product.reconstruct(forms.exchange(folder / "scan.h5"), folder, *QUICK).volume


@pytest.mark.parametrize("name", forms.FORMS)
def test_every_form_gives_the_same_volume(name, tmp_path, reconstruct, expected):
    volume = reconstruct(*forms.FORMS[name](tmp_path), *QUICK).volume
    assert expected.max() > 0.01
    np.testing.assert_allclose(volume, expected, atol=1e-5 * expected.max())


def test_one_tiff_is_one_sinogram(tmp_path, reconstruct):
    for name, frames in {"sinogram": forms.VIEWS, "flat": forms.FLATS, "dark": forms.DARKS}.items():
        tifffile.imwrite(tmp_path / f"{name}.tif", frames[:, 2])
    flags = ["--flats", tmp_path / "flat.tif", "--darks", tmp_path / "dark.tif", "--angles", "7:187", *QUICK]
    alone = reconstruct(tmp_path / "sinogram.tif", *flags).volume
    assert np.array_equal(alone, reconstruct(forms.exchange(tmp_path / "a.h5"), "--slices", 2, *QUICK).volume)


def test_info_describes_nxtomo_and_emd(tmp_path):
    found = info(*forms.nxtomo_by_its_library(tmp_path))
    assert (found["format"], found["views"], found["flats"], found["darks"]) == ("NXtomo", 36, 4, 2)
    assert found["angles_degrees"] == pytest.approx(forms.DEGREES)
    assert found["pixel_size_m"] == pytest.approx(0.65e-6)
    assert "3 frames are marked as invalid" in " ".join(found["assumptions"])
    found = info(*forms.FORMS["emd_with_angles-last"](tmp_path))
    assert (found["format"], found["pixel_size_m"]) == ("EMD", pytest.approx(0.5e-9))


def test_flats_in_mid_scan_follow_a_drifting_beam(tmp_path, reconstruct):
    frames, control, _ = forms.keyed_frames()
    before = np.cumsum(control == 0) - (control == 0)
    time = np.minimum(np.where(control == 0, before, before - 0.5), 19.5)
    gain = 1 + 0.02 * time[:, None, None] * np.linspace(-1, 1, 40)
    drifting = np.where((control == 2)[:, None, None], frames, (frames - 4.0) * gain + 4)
    flags = ["--method", "fbp", "--center", 19.5]
    steady = reconstruct(forms.nxtomo(tmp_path / "steady.nx"), *flags).volume
    volume = reconstruct(forms.nxtomo(tmp_path / "drifting.nx", data=drifting), *flags).volume
    np.testing.assert_allclose(volume, steady, atol=1e-3 * steady.max())


def test_angles_may_be_given_for_every_frame(tmp_path):
    np.savetxt(tmp_path / "angles.txt", keyed := 2 * forms.keyed_frames()[2])
    found = info(forms.nxtomo(tmp_path / "scan.nx"), "--angles", tmp_path / "angles.txt")
    assert len(keyed) > 36 and found["angles_degrees"] == pytest.approx(2 * forms.DEGREES)


@pytest.mark.parametrize("suffix", [".mrc", ".nrrd", ".mha", ".nii.gz", ".tif"])
def test_bounds_and_masks_in_any_format(suffix, tmp_path, reconstruct):
    def save(name, array):
        path, array = tmp_path / (name + suffix), np.float32(array)
        {
            ".mrc": lambda: mrcfile.write(path, array),
            ".nrrd": lambda: nrrd.write(str(path), array, index_order="C"),
            ".mha": lambda: sitk.WriteImage(sitk.GetImageFromArray(array), path),
            ".nii.gz": lambda: nibabel.save(nibabel.Nifti1Image(array.T, np.eye(4)), path),
            ".tif": lambda: tifffile.imwrite(path, array, photometric="minisblack"),
        }[suffix]()
        return path

    upper = np.float32(np.random.default_rng(0).uniform(1e-4, 2e-4, (5, 40, 40)))
    support, mask = np.zeros((40, 40)), np.zeros((5, 40))
    support[12:22, 15:30] = mask[1, 7] = 1
    files = [
        "--upper",
        save("upper", upper),
        "--support",
        save("support", support),
        "--mask",
        save("mask", mask),
    ]
    result = reconstruct(forms.exchange(tmp_path / "scan.h5"), "--center", 19.5, "--weight", 0, *files)
    assert np.array_equal(result.volume, upper * support)
    assert [entry["corrections"].get("mask", 0) for entry in result.report["slices"]] == [0, 36, 0, 0, 0]


def test_samples_that_the_header_does_not_account_for_are_reported(tmp_path):
    path, *_ = forms.FORMS["itk-scan.mha"](tmp_path)
    path.write_bytes(path.read_bytes().replace(b"DimSize = 40", b"DimSize = 39"))
    assert "360 bytes more" in " ".join(info(path)["assumptions"])


def test_only_the_numbered_series_are_views(tmp_path):
    folder, *flags = forms.FORMS["tiff_series-"](tmp_path)
    for name in "flat_1.tif", "x_180deg.tif":
        tifffile.imwrite(tmp_path / name, forms.FLATS[0])
    found = info(folder, *flags)
    assert found["views"] == 36
    assert all(
        name in found["assumptions"][0] for name in ["p_0.tif to p_35.tif", "flat_1.tif", "x_180deg.tif"]
    )
    (tmp_path / "p_9.tif").unlink()
    assert "missing after p_8.tif" in " ".join(info(folder, *flags)["assumptions"])
    assert (
        "warning: Files are missing"
        in run("reconstruct", folder, *flags, *QUICK, "-o", tmp_path / "v.h5", "--quiet").stderr
    )


def test_two_scans_in_one_folder(tmp_path, refused):
    for number, view in enumerate(forms.VIEWS):
        tifffile.imwrite(tmp_path / f"scan{number // 18}_{number % 18}.tif", view)
    assert "numbers start again between scan0_0.tif and scan1_17.tif" in refused(tmp_path)
    assert info(tmp_path / "scan1_*")["views"] == 18
    assert "several scans" in " ".join(info(tmp_path / "*.tif")["assumptions"])


@pytest.mark.parametrize("options", [{"imagej": True}, {"ome": True}, {}])
def test_a_stack_of_several_channels_is_refused(options, tmp_path, refused):
    channels = np.stack([forms.VIEWS] * 2, axis=1)
    tifffile.imwrite(tmp_path / "scan.tif", channels, photometric="minisblack", **options)
    assert "holds 36 x 2 images" in refused(tmp_path / "scan.tif")


def test_a_volume_in_one_tiff_page_is_refused(tmp_path, refused):
    tifffile.imwrite(tmp_path / "scan.tif", forms.VIEWS, volumetric=True, tile=(16, 16, 16))
    assert "a page for each frame" in refused(tmp_path / "scan.tif")


def test_flats_follow_the_order_of_the_views_on_a_square_detector(tmp_path, reconstruct):
    volumes = []
    for order, axes in {"theta:y:x": (0, 1, 2), "theta:x:y": (0, 2, 1)}.items():
        for name, frames in {"scan": forms.VIEWS, "flat": forms.FLATS}.items():
            tifffile.imwrite(tmp_path / f"{name}.tif", np.tile(frames, (1, 8, 1)).transpose(axes))
        flags = ["--flats", tmp_path / "flat.tif", "--order", order, "--slices", 3, *QUICK]
        volumes.append(reconstruct(tmp_path / "scan.tif", *flags).volume)
    assert volumes[0].any() and np.array_equal(*volumes)


def test_a_scan_without_darks_is_not_taken_for_darks(tmp_path, refused):
    with h5py.File(forms.exchange(tmp_path / "other.h5"), "a") as file:
        del file["exchange/data_dark"]
    with h5py.File(forms.nxtomo(tmp_path / "other.nx"), "a") as file:
        keys = file["entry/instrument/detector/image_key"]
        keys[:2] = 3
    scan = forms.exchange(tmp_path / "scan.h5")
    assert "no darks" in refused(scan, "--darks", tmp_path / "other.h5")
    assert "no frames as darks" in refused(scan, "--darks", tmp_path / "other.nx")


def test_the_pixel_size_is_that_of_the_columns(tmp_path):
    tifffile.imwrite(tmp_path / "scan.tif", forms.VIEWS, ome=True, metadata={"PhysicalSizeX": 0.65})
    assert info(tmp_path / "scan.tif")["pixel_size_m"] == pytest.approx(0.65e-6)
    mrcfile.write(tmp_path / "scan.mrc", forms.VIEWS.T, voxel_size=(5, 2, 2))
    assert info(tmp_path / "scan.mrc", "--order", "x:y:theta")["pixel_size_m"] is None
    with h5py.File(forms.nxtomo(tmp_path / "scan.nx"), "a") as file:
        for axis, size in {"x": 2.0, "y": 4.0}.items():
            file.create_dataset(f"entry/sample/{axis}_pixel_size", data=size).attrs["units"] = "um"
    assert "2 times their width" in " ".join(info(tmp_path / "scan.nx")["assumptions"])


@pytest.mark.parametrize("swmr", [False, True])
def test_a_file_that_another_program_holds_open_is_read(tmp_path, swmr):
    path = forms.exchange(tmp_path / "plain.h5")
    script = f"""import h5py
file = h5py.File({str(tmp_path / "held.h5")!r}, "w", libver={"v110" if swmr else None!r})
h5py.File({str(path)!r}).copy("exchange", file)
if {swmr}: file.swmr_mode = True
file.flush()
print(flush=True)
input()"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        holder.stdout.readline()
        views = info(tmp_path / "held.h5")["views"]
        holder.communicate(b"\n")
    assert views == 36


def test_the_stated_limits_are_above_what_users_bring(tmp_path):
    with h5py.File(tmp_path / "scan.h5", "w") as file:
        for name, frames in {"data": 100_000, "data_white": 2}.items():
            file.create_dataset(f"exchange/{name}", (frames, 4, 16_384), "u2", chunks=(1, 1, 16_384))
    found = info(tmp_path / "scan.h5")
    assert (found["views"], found["columns"]) == (100_000, 16_384)


def test_the_public_samples(data, reconstruct, refused):
    found = info(data / "nexus-links/k11-18014.nxs")
    assert [found[key] for key in ["views", "rows", "columns", "flats", "darks"]] == [3001, 22, 26, 100, 100]
    assert (found["angles_degrees"][0], found["angles_degrees"][-1]) == pytest.approx((90, 270), abs=0.1)
    noise = reconstruct(data / "nexus-links/k11-18014.nxs", "--max-iterations", 5)
    assert np.isfinite(noise.volume).all() and "unsure" in noise.warnings

    assert "pco1-112482.hdf" in refused(data / "headers-only/112482.nxs")
    assert "pco1-112482.hdf" in run("info", data / "headers-only/112482.nxs", status=2).stderr

    found = info(data / "headers-only/meta_mock.h5")
    assert [found[key] for key in ["views", "rows", "columns", "flats", "darks"]] == [11, 50, 50, 5, 5]
    assert found["pixel_size_m"] == pytest.approx(1.18063734e-6)
    assert "6401" in " ".join(found["assumptions"])
    assert np.isfinite(reconstruct(data / "headers-only/meta_mock.h5").volume).all()

    for path, shape, kind in [
        ("tooth/tooth.h5", [181, 2, 640], "counts"),
        ("tooth/tooth-row0-attenuation.tiff", [181, 1, 400], "attenuation"),
        ("tiff-stack/tiffs", [91, 135, 160], "counts"),
        ("neutron-360/sinogram_360_neutron_image.tif", [459, 1, 503], "counts"),
        ("wood-360/woodsino_0200.tif", [626, 1, 448], "attenuation"),
    ]:
        found = info(data / path)
        assert ([found[key] for key in ["views", "rows", "columns"]], found["kind"]) == (shape, kind)
        assert reconstruct(data / path, "--slices", shape[1] // 2, "--method", "fbp").image.max() > 0
    assert "111 angles" in refused(data / "tiff-stack/tiffs", "--angles", data / "tiff-stack/angles.txt")
