"""Files that are easy to misread, or to refuse wrongly. Reports in other programs are in brackets."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager

import h5py
import hdf5plugin
import mrcfile
import numpy as np
import pytest
import tifffile

from tests.support import forms, product
from tests.support.forms import DARKS, DEGREES, FLATS, VIEWS
from tests.support.product import read_volume, run
from tests.support.scans import Scan, half_turn, line_integrals, random_phantom, relative_error

QUICK = ["--center", 19.5, "--method", "fbp"]


def info(*arguments, **options):
    return json.loads(run("info", *arguments, "--json", **options).stdout)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("expected")
    return product.reconstruct(forms.exchange(folder / "scan.h5"), folder, *QUICK).volume


def same(result, expected):
    np.testing.assert_allclose(result.volume, expected, atol=1e-5 * expected.max())


@contextmanager
def held_open(path, swmr=False):
    opening = "libver='v110'); file.swmr_mode = True" if swmr else ")"
    script = (
        f"import h5py, sys; file = h5py.File(sys.argv[1], 'a', {opening}; print(flush=True); sys.stdin.read()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        holder.stdout.readline()
        yield


def nxtomo(path, views=VIEWS, flats=FLATS, darks=DARKS, degrees=DEGREES, **fields):
    """Other fields are named by their paths in the entry, with `__` for each slash. A pair has a unit."""
    with h5py.File(path, "w") as file:
        entry = file.create_group("entry")
        entry["definition"] = "NXtomo"
        entry["instrument/detector/data"] = np.concatenate([darks, flats, views])
        entry["instrument/detector/image_key"] = np.repeat([2, 1, 0], [len(darks), len(flats), len(views)])
        entry["sample/rotation_angle"] = np.concatenate([np.zeros(len(darks) + len(flats)), degrees])
        for name, value in fields.items():
            place = name.replace("__", "/").replace("detector", "instrument/detector")
            entry[place], unit = value if isinstance(value, tuple) else (value, "")
            entry[place].attrs["units"] = unit
    return path


@pytest.mark.parametrize("how", ["link", "virtual"])
@pytest.mark.parametrize("version", ["earliest", "latest"])
def test_a_source_that_another_program_holds_open(tmp_path, reconstruct, refused, expected, how, version):
    with h5py.File(
        tmp_path / "raw.h5", "w", libver=("earliest", "v110") if version == "earliest" else "v110"
    ) as file:
        file["frames"] = VIEWS
    with h5py.File(forms.exchange(tmp_path / "scan.h5"), "a") as file:
        del file["exchange/data"]
        layout = h5py.VirtualLayout(VIEWS.shape, VIEWS.dtype)
        layout[...] = h5py.VirtualSource("raw.h5", "frames", VIEWS.shape)
        if how == "link":
            file["exchange/data"] = h5py.ExternalLink("raw.h5", "frames")
        else:
            file.create_virtual_dataset("exchange/data", layout)
    with held_open(tmp_path / "raw.h5", swmr=version == "latest"):
        same(reconstruct(tmp_path / "scan.h5", *QUICK), expected)
    if version == "latest":  # Without SWMR, HDF5 lets nobody read this layout.
        with held_open(tmp_path / "raw.h5"):
            assert "open for writing" in refused(tmp_path / "scan.h5")


def test_text_attributes_behind_a_link(tmp_path):
    size = "/measurement/instrument/detector/actual_pixel_size_x"
    with h5py.File(
        forms.exchange(tmp_path / "raw.h5", lambda frames: frames.swapaxes(0, 1), "y:theta:x"), "a"
    ) as file:
        file["exchange/theta"][...], file[size] = 1000 * np.radians(DEGREES), 0.65
        file["exchange/theta"].attrs["units"], file[size].attrs["units"] = "mrad", "um"
    with h5py.File(tmp_path / "scan.h5", "w") as file:
        for name in "/exchange/data", "/exchange/theta", size:
            file[name] = h5py.ExternalLink("raw.h5", name)
    found = info(tmp_path / "scan.h5")
    assert found["pixel_size_m"] == pytest.approx(0.65e-6) and found["angles_degrees"] == pytest.approx(
        DEGREES
    )


@pytest.mark.parametrize(
    "header, line",
    [
        ("frame,angle", "{late},{angle}"),
        ("angle (deg),time (s)", "{angle},{late}.5"),
        (",0", "{index},{angle}.0"),
        ("Zeit;Theta [°];Strom", "{late},5;{angle},0;200,1"),
        ('"No."\t"Tilt angle"', "{late}\t{angle}"),
        ("# time rotation", "{late}  {angle}"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_header_says_which_column_holds_the_angles(tmp_path, header, line, encoding):
    lines = [line.format(index=i, late=20 + i, angle=i) for i in range(36)]
    (tmp_path / "angles.csv").write_bytes("\r\n".join([header, *lines, ""]).encode(encoding))
    assert info(forms.exchange(tmp_path / "a.h5"), "--angles", tmp_path / "angles.csv")[
        "angles_degrees"
    ] == pytest.approx(range(36))


def test_a_table_of_equal_centres_is_no_list_of_decimals(tmp_path, reconstruct):
    (tmp_path / "axis.csv").write_text("row,center\n" + "".join(f"{row},19\n" for row in range(5)))
    assert (
        reconstruct(
            forms.exchange(tmp_path / "a.h5"), "--center", tmp_path / "axis.csv", "--method", "fbp"
        ).slice["center"]
        == 19
    )


def test_unnamed_series_in_a_tiff_stay_apart(tmp_path):
    with tifffile.TiffWriter(tmp_path / "scan.tif") as file:
        for frames in VIEWS, FLATS, DARKS:
            file.write(frames, photometric="minisblack")
    found = info(tmp_path / "scan.tif")
    assert found["views"] == 36 and "series of 2 pages, which is left out" in str(found["assumptions"])


def test_an_ome_tiff_that_lacks_planes_is_named(tmp_path, refused):
    tifffile.imwrite(tmp_path / "scan.tif", VIEWS[:20], ome=True, metadata={"axes": "ZYX"})
    (tmp_path / "scan.tif").write_bytes(
        (tmp_path / "scan.tif").read_bytes().replace(b'SizeZ="20"', b'SizeZ="30"')
    )
    assert "declares 30 planes, and holds 20" in refused(tmp_path / "scan.tif")


def test_a_mask_of_one_bit(tmp_path, reconstruct):
    tifffile.imwrite(tmp_path / "mask.tif", np.indices((5, 40))[1] == 11)
    assert (
        reconstruct(forms.exchange(tmp_path / "a.h5"), *QUICK, "--mask", tmp_path / "mask.tif").slice[
            "corrections"
        ]["mask"]
        == 36
    )


def test_views_are_sorted_by_their_counter(tmp_path, reconstruct):
    """(mantidimaging#2909)"""
    order = np.random.default_rng(0).permutation(36)
    forms.write_frames(
        tmp_path / "run",
        lambda i: f"run_GR_{DEGREES[order[i]]:.3f}_{i:03}.tif",
        VIEWS[order],
        tifffile.imwrite,
    )
    np.savetxt(tmp_path / "list.dat", DEGREES[order])
    expected = reconstruct(forms.exchange(tmp_path / "a.h5"), *QUICK, "--plain").volume
    for flags in [], ["--angles", tmp_path / "list.dat"]:
        same(reconstruct(tmp_path / "run", *forms.beside(tmp_path)[:4], *flags, *QUICK, "--plain"), expected)


def test_unsigned_samples_that_are_labelled_signed(tmp_path, reconstruct):
    """(tomviz#494)"""
    counts = np.uint16(400 * VIEWS)
    mrcfile.write(tmp_path / "wrapped.mrc", counts.view(np.int16))
    mrcfile.write(tmp_path / "right.mrc", counts)
    result = reconstruct(tmp_path / "wrapped.mrc", *QUICK)
    assert "taken as unsigned" in str(result.report["assumptions"])
    same(result, reconstruct(tmp_path / "right.mrc", *QUICK).volume)


def test_what_nexus_records_beside_its_frames_is_applied(tmp_path, reconstruct):
    """(tofu#85)"""
    flags = [*QUICK, "--plain"]
    expected = reconstruct(nxtomo(tmp_path / "a.nx"), *flags).volume
    longer = nxtomo(
        tmp_path / "a.nx", 3 * (VIEWS - 4) + 4, detector__count_time=np.repeat([0.1, 0.3], [4, 36])
    )
    same(reconstruct(longer, *flags), expected)
    for name, axis in ("x_flipped", 2), ("y_flipped", 1):
        frames = [np.flip(stack, axis) for stack in (VIEWS, FLATS, DARKS)]
        same(reconstruct(nxtomo(tmp_path / "a.nx", *frames, **{f"detector__{name}": True}), *flags), expected)
    flags += ["--kind", "attenuation"]
    scaled = reconstruct(nxtomo(tmp_path / "a.nx", detector__scaling_factor=0.5), *flags)
    same(scaled, 0.5 * reconstruct(nxtomo(tmp_path / "a.nx"), *flags).volume)


@pytest.mark.parametrize("sign", [1, -1])
def test_translations_and_the_stored_axis(tmp_path, reconstruct, refused, sign):
    scan = Scan(random_phantom(1), 128, half_turn(121))
    clean = scan.error(reconstruct(scan, "--method", "fbp").image)
    shifts = scan.rng.permutation(np.linspace(-4, 4, 121))
    scan.integrals = np.vstack(
        [
            line_integrals(scan.ellipses, 128, [a], center=63.5 + s)
            for a, s in zip(scan.degrees, shifts, strict=True)
        ]
    )
    frames = [stack[:, None] for stack in (scan.expose().data, scan.flats, scan.darks)]
    size = {"sample__x_pixel_size": (2, "um"), "detector__x_rotation_axis_pixel_position": 63.5}
    path = nxtomo(
        tmp_path / "a.nx", *frames, scan.degrees, sample__x_translation=(sign * 0.002 * shifts, "mm"), **size
    )
    result = reconstruct(path, "--method", "fbp", "--align", "off")
    assert result.slice["center"] == pytest.approx(63.5, abs=0.05) and scan.error(result.image) <= clean
    assert "helical" in refused(
        nxtomo(
            tmp_path / "a.nx", *frames, scan.degrees, sample__y_translation=(np.arange(121.0), "um"), **size
        )
    )


def test_a_dark_that_is_only_a_number(tmp_path, reconstruct, expected):
    """(dxchange pull 88)"""
    with h5py.File(forms.exchange(tmp_path / "a.h5"), "a") as file:
        del file["exchange/data_dark"]
        file["process/acquisition/dark_fields/dark_field_value"] = 4
    same(reconstruct(tmp_path / "a.h5", *QUICK), expected)


def test_flats_around_the_scan_are_found_and_unclear_ones_asked_about(tmp_path, reconstruct, refused):
    def folder(name, frames):
        forms.write_frames(tmp_path / name, lambda i: f"image_{i}.tif", frames, tifffile.imwrite)

    for name, frames in {
        "views": VIEWS,
        "ob_before": FLATS,
        "ob_after": FLATS,
        "bbob": 0 * FLATS,
        "views/dc": DARKS,
    }.items():
        folder(name, frames)
    assert [info(tmp_path / "views")[key] for key in ("flats", "darks")] == [4, 2]
    assert "flat-drift" in reconstruct(tmp_path / "views", *QUICK).report["corrections"]
    folder("flats_monday", FLATS)
    assert "look like flats" in refused(tmp_path / "views")
    assert info(tmp_path / "views", "--flats", "none")["flats"] == 0


def test_public_folders_open_as_they_lie(data, tmp_path):
    assert [info(data / "neutron-spheres")[key] for key in ("views", "flats", "darks")] == [376, 10, 10]
    assert [info(data / "tiff-stack")[key] for key in ("views", "flats", "darks")] == [91, 1, 1]
    (tmp_path / "alone.mrc").symlink_to(data / "needle-tilt-series/HAADF.mrc")
    assert info(data / "needle-tilt-series")["views"] == 77
    found = info(tmp_path)
    assert found["angles_degrees"] == pytest.approx(np.linspace(-76, 76, 77), abs=0.05)
    assert found["pixel_size_m"] == pytest.approx(3.36e-9, rel=0.01)


@pytest.mark.parametrize(
    "name, head",
    [("a.txrm", b""), ("a.dm3", b""), ("a", b"MATLAB 5.0 MAT-file"), ("a.ima", bytes(128) + b"DICM")],
)
def test_a_format_that_is_not_read_is_named(tmp_path, refused, name, head):
    (tmp_path / name).write_bytes(head + bytes(2000))
    for message in refused(tmp_path / name), refused(tmp_path):
        assert "does not read" in message and "damaged" not in message


def test_a_folder_stands_for_its_only_scan(tmp_path, refused):
    (folder := tmp_path / "session").mkdir()
    (folder / "notes.md").write_text("A dry sample")
    scan = forms.exchange(folder / "a.h5")
    before = scan.read_bytes()
    assert info(folder)["views"] == len(VIEWS)
    run("reconstruct", folder, "-o", scan, "--overwrite", status=2)
    assert scan.read_bytes() == before
    forms.exchange(folder / "b.h5")
    assert "give a scan's file" in refused(folder)


def test_a_file_that_needs_a_later_hdf5(tmp_path, refused):
    with h5py.File(tmp_path / "new.h5", "w", libver="latest") as file:
        file.create_dataset("exchange/data", data=VIEWS, compression="gzip")
    assert "newer than" in refused(tmp_path / "new.h5")


def test_the_plugin_path_that_we_advise_keeps_the_systems_filters(tmp_path):
    environment = {**os.environ, "HDF5_PLUGIN_PATH": hdf5plugin.PLUGIN_PATH}
    for options in {"compression": "lzf"}, hdf5plugin.Zstd():
        assert info(forms.exchange(tmp_path / "a.h5", **options), env=environment)["views"] == 36


def test_what_changed_since_a_run_is_noticed_and_keywords_are_no_paths(tmp_path):
    scan = forms.exchange(tmp_path / "a.h5")
    forms.write_frames(
        tmp_path / "upper", lambda i: f"{i}.tif", np.ones((5, 40, 40), np.float32), tifffile.imwrite
    )
    flags = ["reconstruct", "a.h5", "-o", "v.h5", "--upper", "upper", "--weight", 0.1, "--resume"]
    run(*flags, cwd=tmp_path)
    for name in "auto", "none", "disc":
        (tmp_path / name).mkdir()
    assert "is complete" in run(*flags, cwd=tmp_path).stdout
    os.utime(tmp_path / "upper/3.tif", (1, 1))
    assert "3.tif has changed" in run(*flags, status=2, cwd=tmp_path).stderr
    os.utime(scan, (1, 1))
    assert "has changed since" in run("reconstruct", "--config", "v.h5", "-o", "w.h5", cwd=tmp_path).stderr


def test_latin_1_names_repeat(tmp_path):
    scan, flat = (tmp_path / os.fsdecode(name) for name in (b"b\xe9ton.tif", b"cl\xe9.tif"))
    tifffile.imwrite(scan, VIEWS)
    tifffile.imwrite(flat, FLATS, photometric="minisblack")
    run("reconstruct", scan, "--flats", flat, "-o", tmp_path / "v.h5", *QUICK, errors="replace")
    run("reconstruct", "--config", tmp_path / "v.h5", "-o", tmp_path / "w.h5", errors="replace")
    assert relative_error(read_volume(tmp_path / "w.h5"), read_volume(tmp_path / "v.h5")) == 0
    with h5py.File(tmp_path / "v.h5") as file:
        assert (
            "ton.tif" in file["process/input"].asstr()[()] and "flats" in file["process/settings"].asstr()[()]
        )


def test_flags_that_can_do_no_good_are_refused_at_once(tmp_path, refused):
    scan = forms.exchange(tmp_path / "a.h5")
    assert "--beam-hardening" in refused(scan, "--beam-hardening", "1e40")
    assert "--flats" in run("simulate", "-o", tmp_path / "s.h5", "--flats", 1000001, status=2).stderr
    for flags in ["--weight", 1], ["--method", "fbp"]:
        assert (
            "changes nothing"
            in run("sweep", scan, "-o", tmp_path / "s.h5", "--strengths", "1,2", "--overwrite", *flags).stderr
        )
