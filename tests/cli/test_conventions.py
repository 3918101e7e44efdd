"""Single files as instruments and their libraries write them, and tables as people save them."""

import gzip
import os
import struct

import h5py
import hdf5plugin
import mrcfile
import numpy as np
import pytest
import zarr
from astropy.io import fits

from tests.support.acquisitions import (
    COLUMNS,
    DEGREES,
    ROWS,
    TILTS,
    VIEWS,
    assert_read,
    counts,
    darks,
    flats,
    info,
    integrals,
    save_frames,
)
from tests.support.product import run
from tests.support.scans import save_exchange

HALF_TURN = "--angles", "0:180"


def warnings_of(scan, *flags):
    return " ".join(info(scan, *flags)["warnings"])


def nxtomo(path, frames, attributes, **fields):
    with h5py.File(path, "w") as file:
        entry = file.create_group("entry0000")
        entry.attrs.update(NX_class="NXentry", definition="NXtomo", **attributes)
        entry["instrument/detector/data"], entry["instrument/detector/image_key"] = (
            frames,
            np.zeros(VIEWS, int),
        )
        entry["sample/rotation_angle"] = DEGREES
        for name, (value, labels) in fields.items():
            entry[name] = value
            entry[name].attrs.update(labels)
    return path


@pytest.mark.parametrize(
    "attributes, name, vector, axes",
    [
        ({"version": 1.5}, "rz", None, 2),
        ({"version": "1.3"}, "ry", None, 1),
        ({"version": 1.5}, "det_flip", (0, 0, 1), 2),
        ({"version": 1.5, "NeXus_Coordinate_System": "McStas"}, "ry", (0, 1, 0), 2),
        ({"version": 2.0}, "rx", None, 1),
        ({}, "rz", None, (1, 2)),
    ],
)
def test_flips_in_both_generations_of_nxtomo(tmp_path, attributes, name, vector, axes):
    turn = {f"instrument/detector/transformations/{name}": (180, {"vector": vector} if vector else {})}
    assert_read(nxtomo(tmp_path / "a.nx", np.flip(integrals(), axes), attributes, **turn), tmp_path)


@pytest.mark.parametrize("version, axis, labels", [(1.5, "y", {}), (2.0, "x", {"unit": "mm"})])
def test_the_sideways_translation_of_each_generation(tmp_path, version, axis, labels):
    shifts = np.arange(VIEWS) % 3 - 1
    frames = np.stack([np.roll(view, shift, axis=1) for view, shift in zip(integrals(), shifts, strict=True)])
    fields = {
        f"sample/{axis}_translation": (shifts * 0.002, labels),
        "sample/x_pixel_size": (2, {"units": "um"}),
    }
    assert_read(nxtomo(tmp_path / "a.nx", frames, {"version": version}, **fields), tmp_path)


@pytest.mark.parametrize("place, shape", [("_sig_tilts/data", (-1, 1)), ("tilts", -1)])
def test_etspy_keeps_its_tilts_apart_from_its_axis(tmp_path, place, shape):
    with h5py.File(tmp_path / "a.hspy", "w") as file:
        file.attrs["file_format"] = "HyperSpy"
        signal = file.create_group("Experiments/__unnamed__")
        signal["data"], signal[f"metadata/Tomography/{place}"] = (
            integrals(TILTS),
            np.int64(TILTS).reshape(shape),
        )
        signal.create_group("axis-0").attrs.update(name="Projections", units="degrees", scale=1.0, offset=0.0)
    assert_read(tmp_path / "a.hspy", tmp_path, degrees=TILTS)


@pytest.mark.parametrize(
    "kind, sizes, record, packed",
    [
        (b"SERI", (2, 1), lambda tilt: struct.pack("<h", int(100 * tilt)), False),
        (b"\0\0\0\0", (8, 1 + 4 + 8), lambda tilt: struct.pack("<h3h", int(100 * tilt), 7, 8, 9), True),
        (b"AGAR", (1, 2), lambda tilt: struct.pack("<i2f", 5, tilt, 3), False),
    ],
)
def test_tilts_in_the_header_of_serialem_and_agard(tmp_path, kind, sizes, record, packed):
    path = tmp_path / "a.mrc"
    with mrcfile.new(path, integrals(TILTS)) as file:
        file.set_extended_header(np.frombuffer(b"".join(map(record, TILTS)).ljust(8192, b"\0"), "V1"))
        file.header.exttyp = kind
    stored = bytearray(path.read_bytes())
    struct.pack_into("<2h", stored, 128, *sizes)
    path.write_bytes(gzip.compress(stored) if packed else stored)
    assert_read(path, tmp_path, degrees=TILTS)


@pytest.mark.parametrize(
    "stack, tilts", [("TS_01_ali.mrc", "TS_01.tlt"), ("TS_01_preali.mrc", "TS_01.rawtlt")]
)
def test_imod_names_its_stacks_after_their_step(tmp_path, stack, tilts):
    mrcfile.write(tmp_path / stack, integrals(TILTS))
    np.savetxt(tmp_path / tilts, TILTS, "%8.2f")
    assert "compressed" not in assert_read(tmp_path / stack, tmp_path, degrees=TILTS)


@pytest.mark.parametrize("unit", [fits.ImageHDU, fits.CompImageHDU])
def test_fits_views_flats_and_darks_in_extensions(tmp_path, unit):
    units = [unit(frame, name="SCI") for frame in counts()]
    for one, angle in zip(units, DEGREES, strict=True):
        one.header["ROT_ANG"] = angle
    units += [
        unit(frame, name=name) for name, frames in [("FLAT", flats()), ("DARK", darks())] for frame in frames
    ]
    fits.HDUList([fits.PrimaryHDU(), *units, unit(darks(1)[0], name="MASK")]).writeto(tmp_path / "a.fits")
    assert "a series of 1 pages, which is left out" in assert_read(tmp_path / "a.fits", tmp_path)


@pytest.mark.parametrize("frames", [counts()[:59], integrals()[:59]], ids=["uint16", "float32"])
def test_fits_may_lack_its_padding_but_no_sample(tmp_path, refused, frames):
    path, whole = tmp_path / "a.fits", tmp_path / "whole.fits"
    for name in path, whole:
        fits.writeto(name, frames)
    os.truncate(path, 2880 + frames.nbytes)
    for name in path, whole:
        run("reconstruct", name, "-o", name.with_suffix(".mrc"), "--method", "fbp", "--angles", "0:177")
    assert np.array_equal(*(mrcfile.read(name.with_suffix(".mrc")) for name in (path, whole)))
    os.truncate(path, 2880 + frames.nbytes - 4)
    assert "truncated" in refused(path)


def spoil(path, at):
    stored = bytearray(path.read_bytes())
    stored[at] ^= 1
    path.write_bytes(stored)


@pytest.mark.parametrize("name", ["a.fits", "a.fits.gz", "a.zarr", "zstd.zarr", "a.h5"])
def test_checksums_are_checked(tmp_path, refused, name):
    path = damaged = tmp_path / name
    if ".fits" in name:
        fits.writeto(path, integrals(), checksum=name == "a.fits")
    elif ".zarr" in name:
        codecs = [zarr.codecs.ZstdCodec()] * (name != "a.zarr") + [zarr.codecs.Crc32cCodec()]
        zarr.create_array(path, data=integrals(), chunks=(VIEWS, ROWS, COLUMNS), compressors=codecs)
        damaged = path / "c/0/0/0"
    else:
        with h5py.File(path, "w") as file:
            file.create_dataset("data", data=integrals(), fletcher32=True, chunks=(VIEWS, ROWS, COLUMNS))
    assert_read(path, tmp_path, *HALF_TURN)
    spoil(damaged, -6 if name.endswith(".gz") else damaged.stat().st_size // 2)
    assert "damaged" in refused(path, *HALF_TURN)


@pytest.mark.parametrize(
    "version, fill, dtype", [(3, True, bool), (2, True, bool), (3, np.inf, "f4"), (2, np.inf, "f8")]
)
def test_the_fill_value_of_a_zarr(tmp_path, reconstruct, version, fill, dtype):
    flag = "--support" if dtype is bool else "--upper"
    image = np.full((COLUMNS, COLUMNS), fill, dtype)
    image[:12, :24] = 0
    zarr.create_array(tmp_path / "m.zarr", data=image, chunks=(12, 12), fill_value=fill, zarr_format=version)
    np.save(tmp_path / "m.npy", np.float32(image))
    scan = save_exchange(tmp_path / "scan.h5", integrals(), DEGREES)
    flags = "--slices", 1, "--weight", 0.01, "--max-iterations", 3
    ours, expected = (reconstruct(scan, flag, tmp_path / name, *flags).image for name in ("m.zarr", "m.npy"))
    assert expected.any() and np.array_equal(ours, expected)


def test_zarr_with_special_floats_and_two_compressors(tmp_path):
    attributes = {"energy": np.nan, "range": [-np.inf, np.inf], "note": 'a "NaN" \\'}
    codecs = [zarr.codecs.BloscCodec(clevel=0), zarr.codecs.GzipCodec(), zarr.codecs.Crc32cCodec()]
    zarr.create_array(
        tmp_path / "a.zarr", data=integrals(), chunks=(7, 3, 20), compressors=codecs, attributes=attributes
    )
    assert_read(tmp_path / "a.zarr", tmp_path, *HALF_TURN)


@pytest.mark.parametrize("options", [{}, {"fletcher32": True}, {"shuffle": True}])
def test_hdf5_with_zstd_needs_no_plugin(tmp_path, options):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for name, values in {"data": integrals(), "theta": DEGREES}.items():
            file.create_dataset(f"exchange/{name}", data=values, **hdf5plugin.Zstd(), **options)
    assert_read(tmp_path / "a.h5", tmp_path)


@pytest.mark.parametrize("layout", ["exchange", "nxtomo"])
def test_a_scan_that_is_still_growing(tmp_path, refused, layout):
    def save(most):
        with h5py.File(tmp_path / "a.h5", "w") as file:
            frames, angles = "exchange/data", "exchange/theta"
            if layout == "nxtomo":
                frames, angles = "entry/instrument/detector/data", "entry/sample/rotation_angle"
                file["entry/definition"], file["entry/instrument/detector/image_key"] = (
                    "NXtomo",
                    np.zeros(VIEWS, int),
                )
            file.create_dataset(frames, data=integrals()[:50], maxshape=(most, ROWS, COLUMNS))
            file[angles] = DEGREES
        return tmp_path / "a.h5"

    for most in None, VIEWS:
        assert "50 of the 60 frames" in assert_read(save(most), tmp_path, degrees=DEGREES[:50])
    assert "60" in refused(save(50))
    np.savetxt(tmp_path / "other.txt", np.arange(120))
    assert "120 angles" in refused(save(None), "--angles", tmp_path / "other.txt")


def test_the_als_has_a_dataset_for_each_frame(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        group = file.create_group("20140408_rock")
        for view, frame in enumerate(counts()):
            group[f"rock_0000_{view:04}.tif"] = frame[None]
            group[f"rock_0000_{view:04}.tif"].attrs["rot_angle"] = f"{DEGREES[view]:.3f}"
        for number in range(3):
            for name, frames in (
                ("bak_{:04}_0000", flats(1)),
                ("bak_{:04}_0060", flats(1)),
                ("drk_{:04}_0060", darks(1)),
            ):
                group[f"rock{name.format(number)}.tif"] = frames
    assert_read(tmp_path / "a.h5", tmp_path)


def test_a_group_for_each_view_with_two_detectors(tmp_path, refused):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for view, frame in enumerate(integrals()):
            entry = file.create_group(f"{view + 1}.1")
            entry["measurement/diode"], entry["measurement/iron"] = frame, frame / 2
            entry["instrument/positioners/somega"], entry["instrument/positioners/sy"] = (
                DEGREES[view],
                0.1 * view,
            )
    assert "/*/measurement/diode\n" in refused(tmp_path / "a.h5")
    assert_read(tmp_path / "a.h5", tmp_path, "--dataset", "/*/measurement/diode")


@pytest.mark.parametrize("entries", [1, VIEWS])
def test_nxstxm_with_one_entry_or_one_for_each_angle(tmp_path, refused, entries):
    with h5py.File(tmp_path / "a.hdf5", "w") as file:
        for number, (frames, degrees) in enumerate(
            zip(np.split(integrals(), entries), np.split(DEGREES, entries), strict=True)
        ):
            entry = file.create_group(f"entry{number}")
            entry["definition"], entry["sample/rotation_angle"] = "NXstxm", degrees.squeeze()
            entry["counter0/data"], entry["control/data"] = frames, np.ones_like(frames)
            entry["counter0/sample_x"] = 0.05 * np.arange(COLUMNS)
            entry["counter0/sample_x"].attrs["units"] = "um"
    assert_read(tmp_path / "a.hdf5", tmp_path)
    found = info(tmp_path / "a.hdf5")
    assert found["format"] == "NXstxm" and found["pixel_size_m"] == pytest.approx(50e-9)
    if entries == 1:
        with h5py.File(tmp_path / "a.hdf5", "a") as file:
            file["entry0/sample/rotation_angle"][:] = 0
        assert "no rotation" in refused(tmp_path / "a.hdf5")


@pytest.mark.parametrize("name, labels", [("motors/omega", {}), ("m7", {"units": "deg"})])
def test_angles_that_are_guessed_for_a_file_with_some_are_a_warning(tmp_path, name, labels):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["frames"], file["times"] = integrals(), np.arange(VIEWS)
    assert not warnings_of(tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5", "a") as file:
        file.create_dataset(name, data=DEGREES).attrs.update(labels)
    assert f"/{name} may hold them" in warnings_of(tmp_path / "a.h5")
    assert not warnings_of(tmp_path / "a.h5", "--angles", name)


def table(header, line, *columns):
    return (
        header + "\n" + "".join(line.format(*row) + "\n" for row in zip(range(VIEWS), *columns, strict=True))
    )


@pytest.mark.parametrize(
    "header, line",
    [
        ("file,angle", "tilt_{0:03}.tif,{1}"),
        ('"angle","file"', '"{1}","p, {0}.tif"'),
        ("Scan of 3 May\n\nname\tshift\trotation (deg)", "p {0}\t0.5\t{1}"),
        ("# time  theta [deg]  file", "  12:00:{0:02}   {1}  p#{0}.tif"),
        ("radiograph;Angle;;", "{0};{1};;"),
        ("# theta degrees", "{0} {1}"),
        ("# rotation angles", "{0} {1}"),
        ("Angle, deg", "{1:.0f},25"),
    ],
)
def test_a_table_of_angles_is_read_by_its_header(tmp_path, header, line):
    np.save(tmp_path / "a.npy", integrals())
    (tmp_path / "a.csv").write_text(table(header, line, DEGREES + 0.25))
    assert info(tmp_path / "a.npy", "--angles", tmp_path / "a.csv")["angles_degrees"] == pytest.approx(
        DEGREES + 0.25
    )


@pytest.mark.parametrize(
    "header, line",
    [
        ("along,across", "0,{1}"),
        ("view;dy;dx", "{0};0;{1}"),
        ("angle shift", "{2} {1}"),
        (",file,shift_x (px),shift_y (px)", "{0},p{0}.tif,{1},0"),
        ("# measured shifts", "{1} 0"),
        ("# horizontal shift", "{0} {1}"),
        ("along,across\npx,px", "0,{1}"),
    ],
)
def test_a_table_of_shifts_is_read_by_its_header(tmp_path, header, line):
    shifts = np.arange(VIEWS) * 2 % 5 - 2
    np.save(
        tmp_path / "a.npy",
        [np.roll(view, shift, axis=1) for view, shift in zip(integrals(), shifts, strict=True)],
    )
    (tmp_path / "a.csv").write_text(table(header, line, shifts, DEGREES))
    assert_read(tmp_path / "a.npy", tmp_path, *HALF_TURN, "--shifts", tmp_path / "a.csv")


@pytest.mark.parametrize(
    "flag, text, cause",
    [
        (
            "--angles",
            table("n,angle set,angle read", "{0},{1},{2}", DEGREES, DEGREES + 0.1),
            "could be meant",
        ),
        ("--angles", table("file,angle", "p.tif,{1}", DEGREES) + "p.tif,\n", "line 62"),
        ("--shifts", table("angle,error", "{1},0.5", DEGREES), "none is named as shifts"),
        ("--shifts", table("view,along,across\n0,n/a,1", "{0},0,1"), 'line 2: "n/a"'),
        ("--shifts", table("along,across", "1,"), 'in the column "across"'),
    ],
    ids=["two columns", "a gap", "no shifts", "a bad first cell", "an empty column"],
)
def test_a_table_that_is_unclear_is_refused(tmp_path, refused, flag, text, cause):
    np.save(tmp_path / "a.npy", integrals())
    (tmp_path / "a.csv").write_text(text)
    assert cause in refused(tmp_path / "a.npy", flag, tmp_path / "a.csv")


@pytest.mark.parametrize("flag, name", [("--mask", "mask "), ("--darks", " dark")])
def test_a_name_keeps_its_spaces(tmp_path, flag, name):
    save_exchange(tmp_path / "a.h5", counts(), DEGREES, data_white=flats())
    with (tmp_path / name).open("wb") as file:
        np.save(file, np.zeros((ROWS, COLUMNS)))
    run("reconstruct", "a.h5", "-o", "v.h5", "--method", "fbp", flag, name, cwd=tmp_path)
    run("reconstruct", "--config", "v.h5", "-o", "again.h5", cwd=tmp_path)


@pytest.mark.parametrize("trailer", [b"", b"\0" * 100, b"Camera 2\n" * 400], ids=["none", "zeros", "text"])
def test_a_fits_view_may_have_a_mask_and_a_trailer(tmp_path, trailer):
    def write(path, frame):
        fits.HDUList([fits.PrimaryHDU(frame), fits.ImageHDU(0 * frame)]).writeto(path)
        path.write_bytes(path.read_bytes() + trailer)

    save_frames(tmp_path / "s/p_{}.fits", integrals(), write)
    assert_read(tmp_path / "s", tmp_path, *HALF_TURN)


def test_numbered_flats_beside_a_stack_are_not_the_views(tmp_path, refused):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["projections"] = counts()
        for number, frame in enumerate(flats()):
            file[f"flat_{number}"] = frame
    assert "/projections (60 x 4 x 48)" in refused(tmp_path / "a.h5")
