"""One scan, saved in every form that instruments and people save it, by writers that are not ours."""

import gzip

import fabio
import h5py
import hdf5plugin
import mrcfile
import nibabel
import nrrd
import numpy as np
import SimpleITK as sitk
import tifffile
import zarr
from astropy.io import fits

from tests.support.scans import half_turn, line_integrals, random_phantom

# Counts below 128, so that every type from int8 and float16 up holds them exactly.
DEGREES = half_turn(36) + 7
_integrals = np.stack([line_integrals(random_phantom(row), 40, DEGREES) for row in range(5)], axis=1)
_beam = np.random.default_rng(0).integers(100, 120, (5, 40))
VIEWS = np.uint16(np.round(_beam * np.exp(-_integrals / _integrals.max())) + 4)
FLATS = np.uint16([_beam + 3, _beam + 5])
DARKS = np.uint16([np.full((5, 40), 3), np.full((5, 40), 5)])

# Each takes a folder, and returns the scan's path and the flags that its form needs.
FORMS = {}


def form(function):
    FORMS[function.__name__] = function
    return function


def variants(cases):
    def add(function):
        for name, case in cases.items():
            FORMS[f"{function.__name__}-{name}"] = lambda folder, case=case: function(folder, case)
        return function

    return add


def named(*names):
    return variants({name: name for name in names})


def exchange(path, convert=lambda frames: frames, axes=None, **options):
    with h5py.File(path, "w") as file:
        for name, frames in {"data": VIEWS, "data_white": FLATS, "data_dark": DARKS}.items():
            dataset = file.create_dataset(f"exchange/{name}", data=convert(frames), **options)
            if axes:
                dataset.attrs["axes"] = axes
        file["exchange/theta"] = DEGREES
    return path


def beside(folder):
    """The flags of a form that holds only the views."""
    tifffile.imwrite(folder / "flat.tif", FLATS, photometric="minisblack")
    tifffile.imwrite(folder / "dark.tif", DARKS, photometric="minisblack")
    return ["--flats", folder / "flat.tif", "--darks", folder / "dark.tif", "--angles", "7:187"]


TYPES = [
    "u1",
    "i1",
    *(order + kind for order in "<>" for kind in ["u2", "u4", "u8", "i2", "i4", "i8", "f2", "f4", "f8"]),
]


@named(*TYPES, "longdouble")
def exchange_type(folder, dtype):
    return [exchange(folder / "scan.h5", lambda frames: frames.astype(dtype))]


@variants({"y:theta:x": (1, 0, 2), "x:y:theta": (2, 1, 0), "theta:x:y": (0, 2, 1), "y:x:theta": (1, 2, 0)})
def exchange_order(folder, order):
    axes = ":".join(["theta", "y", "x"][axis] for axis in order)
    return [exchange(folder / "scan.h5", lambda frames: frames.transpose(order), axes, compression="gzip")]


@variants(
    {
        "gzip": {"compression": "gzip", "shuffle": True, "fletcher32": True, "chunks": (1, 5, 40)},
        "lzf": {"compression": "lzf", "chunks": (2, 3, 7)},
        "lz4": {"chunks": (1, 5, 40), **hdf5plugin.LZ4()},
        "blosc": {"chunks": (2, 5, 40), **hdf5plugin.Blosc()},
        "bitshuffle": {"chunks": (1, 5, 40), **hdf5plugin.Bitshuffle()},
        "none": {"chunks": (2, 1, 9)},
    }
)
def exchange_filter(folder, options):
    return [exchange(folder / "scan.h5", **options)]


@form
def exchange_without_angles_in_an_awkward_path(folder):
    path = exchange(folder / "mon échantillon [1].HDF5")
    with h5py.File(path, "a") as file:
        del file["exchange/theta"]
        file["process/acquisition/rotation/rotation_start"] = 7.0
        file["process/acquisition/rotation/rotation_step"] = 5.0
    return [path]


@form
def exchange_in_radians(folder):
    with h5py.File(exchange(folder / "scan.h5"), "a") as file:
        file["exchange/theta"][...] = np.radians(DEGREES)
    return [folder / "scan.h5"]


@variants(
    {
        unit: (unit, size)
        for unit, size in [("mdeg", 1e-3), ("mrad", 0.18 / np.pi), ("arcsec", 1 / 3600), ("turns", 360)]
    }
)
def exchange_angle_unit(folder, case):
    with h5py.File(exchange(folder / "scan.h5"), "a") as file:
        file["exchange/theta"][...] = DEGREES / case[1]
        file["exchange/theta"].attrs["units"] = case[0]
    return [folder / "scan.h5"]


@form
def exchange_with_only_the_first_and_last_angle(folder):
    with h5py.File(exchange(folder / "scan.h5"), "a") as file:
        del file["exchange/theta"]
        file.update({"process/acquisition/rotation/start": 7.0, "process/acquisition/rotation/end": 182.0})
    return [folder / "scan.h5"]


@form
def other_hdf5(folder):
    with h5py.File(folder / "scan.h5", "w") as file:
        file.update({"raw/p": VIEWS.transpose(1, 0, 2), "raw/f": FLATS, "raw/d": DARKS, "motor": DEGREES})
    inside = ["--flats", "/raw/f", "--darks", "/raw/d", "--angles", "/motor"]
    return [folder / "scan.h5", "--dataset", "raw/p", "--order", "y:theta:x", *inside]


def keyed_frames():
    """Flats in mid-scan, an invalid frame, and two alignment frames at the end."""
    junk = np.ones((1, 5, 40), np.uint16)
    pieces = [DARKS, FLATS, VIEWS[:20], junk, FLATS, VIEWS[20:], junk, junk]
    control = np.repeat([2, 1, 0, 3, 1, 0, -1, -1], [len(piece) for piece in pieces])
    degrees = np.zeros(len(control))
    degrees[control == 0] = DEGREES
    return np.concatenate(pieces), control, degrees


def nxtomo(path, entry="entry", key_type="i4", data=None, mode="w"):
    frames, control, degrees = keyed_frames()
    with h5py.File(path, mode) as file:
        group = file.create_group(entry)
        group["definition"] = "NXtomo"
        if isinstance(data, h5py.VirtualLayout):
            group.create_virtual_dataset("instrument/detector/data", data)
        else:
            group["instrument/detector/data"] = frames if data is None else data
        group["instrument/detector/image_key"] = np.maximum(control, 0).astype(key_type)
        group["instrument/detector/image_key_control"] = control
        group["sample/rotation_angle"] = degrees
    return path


def virtual(folder):
    frames = keyed_frames()[0]
    layout = h5py.VirtualLayout(frames.shape, frames.dtype)
    for name, part in {"first.h5": slice(0, 11), "second.h5": slice(11, None)}.items():
        with h5py.File(folder / name, "w") as file:
            file.create_dataset("frames", data=frames[part], chunks=(1, 5, 40), compression="gzip")
        layout[part] = h5py.VirtualSource(name, "frames", frames[part].shape)
    return nxtomo(folder / "scan.nx", data=layout)


@named("u1", ">i2", "i8", "f4", "f8")
def nxtomo_keys(folder, key_type):
    return [nxtomo(folder / "scan.nxs", "scan 7/tomo_entry", key_type)]


@form
def nxtomo_by_its_library(folder):
    import pint
    from nxtomo import NXtomo

    frames, control, degrees = keyed_frames()
    scan = NXtomo()
    scan.instrument.detector.data = frames
    scan.instrument.detector.image_key_control = control
    scan.sample.rotation_angle = degrees * pint.get_application_registry().degree
    scan.sample.x_pixel_size = 0.65 * pint.get_application_registry().micrometer
    scan.save(str(folder / "scan.nx"), data_path="entry0000")
    return [folder / "scan.nx"]


@form
def nxtomo_with_links(folder):
    (folder / "raw").mkdir()
    with h5py.File(folder / "raw/frames.h5", "w") as file:
        file["frames"] = keyed_frames()[0]
    nxtomo(folder / "entry.h5", data=h5py.ExternalLink("raw/frames.h5", "/frames"))
    with h5py.File(folder / "master.h5", "w") as file:
        file["1.1"] = h5py.ExternalLink("entry.h5", "/entry")
        file["lost"] = h5py.ExternalLink("lost.h5", "/entry")
        file["loop"] = h5py.ExternalLink("master.h5", "/")
    return [folder / "master.h5"]


@form
def nxtomo_virtual(folder):
    return [virtual(folder)]


@named("/second", "/second/instrument/detector/data")
def nxtomo_of_two(folder, name):
    nxtomo(folder / "scan.nx", "first", data=keyed_frames()[0][::-1])
    return [nxtomo(folder / "scan.nx", "second", mode="a"), "--dataset", name]


@form
def nearly_nxtomo(folder):
    frames, control, degrees = keyed_frames()
    with h5py.File(folder / "scan.nxs", "w") as file:
        file["entry/camera/data"] = frames
        file["entry/keys/image_key"] = np.where(control < 0, 3, control)
        file["entry/stage/theta"] = degrees
        file["entry/stage/omega"] = np.zeros_like(degrees)
        file["entry/stage/rot_x"] = 1e-5 * degrees
        for name in "ring/current", "proton_charge", "rotation_stage/temperature":
            file[f"entry/{name}"] = degrees + 300
    return [folder / "scan.nxs"]


@form
def nexus_without_keys(folder):
    with h5py.File(folder / "scan.nxs", "w") as file:
        file.update({"entry/data/data": VIEWS, "entry/sample/rotation_angle": DEGREES})
    return [folder / "scan.nxs", *beside(folder)[:4]]


@named("scan.mhd", "scan.nhdr")
def header_edited_on_windows(folder, name):
    sitk.WriteImage(sitk.GetImageFromArray(VIEWS), folder / name)
    (folder / name).write_bytes((folder / name).read_bytes().rstrip().replace(b"\n", b"\r\n") + b"\r\n")
    return [folder / name, *beside(folder)]


@variants({"first": (0, 1, 2), "last": (1, 2, 0)})
def emd_with_angles(folder, order):
    dims = [("angles", "[deg]", DEGREES), ("y", "[n_m]", [0, 0.5]), ("x", "[n_m]", [0, 0.5])]
    with h5py.File(folder / "scan.emd", "w") as file:
        group = file.create_group("data/tomography")
        group.attrs["emd_group_type"] = 1
        group["data"] = VIEWS.transpose(order)
        for place, axis in enumerate(order, 1):
            name, units, values = dims[axis]
            group.create_dataset(f"dim{place}", data=values).attrs.update(name=name, units=units)
    return [folder / "scan.emd", *beside(folder)[:4]]


@variants(
    {
        **{dtype: {"dtype": dtype} for dtype in TYPES},
        "tiles": {"tile": (16, 16), "dtype": "i4"},
        "big": {"bigtiff": True},
        "lzw": {"compression": "lzw", "predictor": True, "rowsperstrip": 2, "dtype": ">u2"},
        "deflate": {"compression": "zlib", "predictor": True, "dtype": "f4"},
        "imagej": {"imagej": True},
        "imagej-one-directory": {"imagej": True, "truncate": True, "dtype": ">u2"},
        "one-directory": {"truncate": True},
        "ome": {"ome": True},
    }
)
def tiff_stack(folder, options):
    views = VIEWS.astype(options.get("dtype", "u2"))
    tifffile.imwrite(folder / "scan.TIF", views, photometric="minisblack", **options)
    return [folder / "scan.TIF", *beside(folder)]


@named("", "p_*.tif")
def tiff_series(folder, glob):
    for number, view in enumerate(VIEWS):
        tifffile.imwrite(folder / f"p_{number}.tif", view)
    return [folder / glob, *beside(folder)]


@variants(
    {
        "decimals": lambda i: f"p_{i / 4}",
        "short-decimals": lambda i: f"p_{i / 4:g}",
        "counter-after-a-point": lambda i: f"scan1.{i}",
        "dashes": lambda i: f"2024-03-01 a -{i}",
        "signed": lambda i: f"tilt{2.5 * (i - 18):+.1f}",
        "negative": lambda i: f"tilt{i - 18}",
        "counter-and-angle": lambda i: f"ts_{i:03}_{18.0 - i}",
    }
)
def tiff_names(folder, name):
    for number, view in enumerate(VIEWS):
        tifffile.imwrite(folder / f"{name(number)}.tif", view)
    return [folder, *beside(folder)]


@form
def tiff_series_that_begins_with_darks_and_flats(folder):
    for number, frame in enumerate([*DARKS, *FLATS, *VIEWS]):
        tifffile.imwrite(folder / f"p_{number:02}.tif", frame)
    return [folder, "--darks", folder / "p_0[01].tif", "--flats", folder / "p_0[23].tif", "--angles", "7:187"]


@form
def tiff_stacks_of_micro_manager(folder):
    for name, views in zip(["s", "s_1", "s_2"], np.split(VIEWS, 3), strict=True):
        tifffile.imwrite(folder / f"{name}.ome.tif", views)
    return [folder, *beside(folder)]


@variants({"stack": lambda frames: frames, "mean": lambda frames: frames.mean(axis=0)})
def tiff_with_a_horizontal_axis(folder, reduce):
    flags = beside(folder)
    for name, frames in {"scan": VIEWS, "flat": reduce(FLATS), "dark": reduce(DARKS)}.items():
        tifffile.imwrite(folder / f"{name}.tif", frames.swapaxes(-1, -2), photometric="minisblack")
    return [folder / "scan.tif", "--order", "theta:x:y", *flags]


@named("exchange", "exchange-without-views", "nxtomo")
def references_of_another_scan(folder, layout):
    other = (nxtomo if layout == "nxtomo" else exchange)(folder / "other.h5")
    if layout == "exchange-without-views":
        with h5py.File(other, "a") as file:
            del file["exchange/data"]
    return [tiff_stack(folder, {})[0], "--flats", other, "--darks", other, "--angles", "7:187"]


@form
def references_that_are_scans_of_their_own(folder):
    for name, frames in {"flat": FLATS, "dark": DARKS}.items():
        with h5py.File(folder / f"{name}.nxs", "w") as file:
            file.update(
                {"entry/camera/data": frames, "entry/camera/image_key": [0, 0], "entry/log": np.eye(2)}
            )
    return [
        tiff_stack(folder, {})[0],
        "--flats",
        folder / "flat.nxs",
        "--darks",
        folder / "dark.nxs",
        "--angles",
        "7:187",
    ]


@form
def mrc_gzipped(folder):
    mrcfile.new(folder / "scan.mrc.gz", VIEWS, compression="gzip").close()
    np.savetxt(folder / "scan.rawtlt", DEGREES)
    return [folder / "scan.mrc.gz", *beside(folder)[:4]]


@named("i1", "<i2", ">i2", "<u2", "<f2", "<f4", ">f4")
def mrc(folder, dtype):
    with mrcfile.new(folder / "scan.MRC", VIEWS.astype(dtype)) as file:
        file.set_extended_header(np.zeros(100, "V4"))
    np.savetxt(folder / ("scan.tlt" if dtype == "i1" else "scan.rawtlt"), DEGREES, "%8.2f")
    return [folder / "scan.MRC", *beside(folder)[:4]]


@variants(
    {
        "raw": ("scan.nrrd", "raw", ">u2"),
        "gzip": ("scan.nrrd", "gzip", "<f8"),
        "ascii": ("scan.nrrd", "ascii", "i4"),
        "detached": ("scan.nhdr", "raw", "i1"),
        "detached-gzip": ("scan.nhdr", "gzip", ">i8"),
    }
)
def nrrd_file(folder, case):
    name, encoding, dtype = case
    nrrd.write(str(folder / name), VIEWS.astype(dtype), {"encoding": encoding}, index_order="C")
    return [folder / name, *beside(folder)]


@variants(
    {
        f"{name}{'-packed' * packed}": (name, packed)
        for name in ["scan.mha", "scan.mhd", "scan.nrrd", "scan.nii", "scan.hdr"]
        for packed in [False, True][: 1 if name.endswith(("nii", "hdr")) else 2]
    }
)
def itk(folder, case):
    sitk.WriteImage(sitk.GetImageFromArray(VIEWS), folder / case[0], useCompression=case[1])
    return [folder / case[0], *beside(folder)]


@form
def nifti_scaled_and_packed(folder):
    image = nibabel.Nifti1Image(np.int16(VIEWS).T * 4 - 40, np.eye(4), nibabel.Nifti1Header(endianness=">"))
    image.set_data_dtype(">i2")
    image.header.set_slope_inter(0.25, 10)
    (folder / "scan.NII.GZ").write_bytes(gzip.compress(image.to_bytes()))
    (folder / "scan.NII").write_text("another file of the same stem")
    return [folder / "scan.NII.GZ", *beside(folder)]


@form
def nifti_with_the_views_fastest(folder):
    nibabel.save(nibabel.Nifti1Image(VIEWS, np.eye(4)), folder / "scan.nii")
    return [folder / "scan.nii", "--order", "x:y:theta", *beside(folder)]


@variants(
    {
        "utf-16": ("angle (deg)\r\n\r\n" + "\r\n".join(f"{a:.1f}" for a in DEGREES), "utf-16"),
        "decimal-commas": (
            "n;Winkel\n" + "\n".join(f"{i};{a:.0f},0" for i, a in enumerate(DEGREES)),
            "utf-8-sig",
        ),
        "two-units": ("# converted from rad to deg\n" + "\n".join(map(str, DEGREES)), "ascii"),
        "one-row": (", ".join(map(str, np.radians(DEGREES))), "ascii"),
    }
)
def angle_list(folder, case):
    (folder / "angles.CSV").write_bytes(case[0].encode(case[1]))
    return [*tiff_stack(folder, {})[:-1], folder / "angles.CSV"]


def write_frames(folder, name, frames, write):
    folder.mkdir(parents=True, exist_ok=True)
    for index, frame in enumerate(frames):
        write(folder / name(index), frame)


@named("names", "header", "log", "compressed")
def fits_folder(folder, angles):
    """As at neutron sources: unsigned through BZERO, with flats and darks in folders beside the views."""

    def write(path, frame):
        header = fits.Header(
            {"ROT_ANG": DEGREES[int(path.stem[-4:])]} if angles in ("header", "compressed") else {}
        )
        units = (
            [fits.PrimaryHDU(), fits.CompImageHDU(frame, header)]
            if angles == "compressed"
            else [fits.PrimaryHDU(frame, header)]
        )
        fits.HDUList(units).writeto(path)

    def name(view):
        return (
            f"rock_{DEGREES[view]:07.3f}_{view:04}".replace(".", "_") + ".fits"
            if angles == "names"
            else f"rock_{view:04}.fits"
        )

    write_frames(folder / "run/Tomo", name, VIEWS, write)
    write_frames(folder / "run/Flat_Before", lambda i: f"rock_{i:04}.fits", FLATS, write)
    write_frames(folder / "run/Dark", lambda i: f"rock_{i:04}.fits", DARKS, write)
    if angles == "log":
        lines = [
            f"Sun Feb 10 00:22:04 2019   Projection:  {i}  angle: {a}   Monitor 3 before:  45"
            for i, a in enumerate(DEGREES)
        ]
        (folder / "run/rock.txt").write_text("TIME STAMP  IMAGE TYPE\r\n\r\n" + "\r\n".join(lines))
    return [folder / "run"]


@named("u2", "i4", "f4")
def edf_folder(folder, dtype):
    def write(path, frame):
        header = {"motor_mne": "sx srot", "motor_pos": f"0.5 {DEGREES[int(path.stem[-4:])]}"}
        fabio.edfimage.EdfImage(frame.astype(dtype), header).write(path)

    for stem, frames in {"bone_": VIEWS, "ref0000_": FLATS, "darkend": DARKS}.items():
        write_frames(folder / "bone_", lambda i, stem=stem: f"{stem}{i:04}.edf", frames, write)
    return [folder / "bone_"]


@variants(
    {
        "2-blosc": {"zarr_format": 2},
        "2-fortran-zlib": {"zarr_format": 2, "order": "F", "compressors": {"id": "zlib"}},
        "3-zstd": {},
        "3-gzip": {"compressors": [zarr.codecs.GzipCodec(), zarr.codecs.Crc32cCodec()]},
        "3-blosc": {"compressors": zarr.codecs.BloscCodec(shuffle="bitshuffle")},
    }
)
def zarr_array(folder, options):
    zarr.create_array(
        folder / "scan.zarr", data=VIEWS, chunks=(7, 2, 16), fill_value=int(VIEWS[0, 0, 0]), **options
    )
    return [folder / "scan.zarr", *beside(folder)]


@form
def zarr_exchange(folder):
    group = zarr.open_group(folder / "scan.zarr").create_group("exchange")
    for name, values in {"data": VIEWS, "data_white": FLATS, "data_dark": DARKS, "theta": DEGREES}.items():
        group.create_array(name, data=values)
    return [folder / "scan.zarr"]


@form
def ome_zarr(folder):
    from ome_zarr.writer import write_image  # It takes seconds to load.

    write_image(VIEWS[None, None], zarr.open_group(folder / "scan.ome.zarr"), axes="tczyx")
    return [folder / "scan.ome.zarr", *beside(folder)]


@variants({"plain": VIEWS, "fortran": np.asfortranarray(VIEWS), "big-endian": VIEWS.astype(">f8")})
def npy(folder, views):
    np.save(folder / "scan.npy", views)
    return [folder / "scan.npy", *beside(folder)]


@named(".nii", ".nii.gz")
def nifti_2(folder, extension):
    nibabel.Nifti2Image(VIEWS.T, np.eye(4)).to_filename(folder / f"scan{extension}")
    return [folder / f"scan{extension}", *beside(folder)]


@form
def hyperspy(folder):
    """The layout of HyperSpy's specification, version 3."""
    with h5py.File(folder / "scan.hspy", "w") as file:
        file.attrs["file_format"] = "HyperSpy"
        file["Experiments/tilts/data"] = VIEWS
        for index, (name, units, offset, scale) in enumerate(
            [("Tilt", "degrees", 7, 5), ("y", "nm", 0, 2), ("x", "nm", 0, 2)]
        ):
            file.create_group(f"Experiments/tilts/axis-{index}").attrs.update(
                name=name, units=units, offset=offset, scale=scale
            )
    return [folder / "scan.hspy", *beside(folder)[:4]]


@named("mdoc", "old FEI", "FEI1", "FEI2")
def mrc_with_tilts(folder, source):
    with mrcfile.new(folder / "scan.mrc", VIEWS) as file:
        if source == "old FEI":
            records = np.zeros((1024, 32), np.float32)
            records[:36, 0] = DEGREES
            file.set_extended_header(records)
        elif source != "mdoc":
            records = np.zeros(36, mrcfile.dtypes.get_ext_header_dtype(source.encode()))
            records["Metadata size"], records["Alpha tilt"] = records.itemsize, DEGREES
            file.set_extended_header(records)
            file.header.exttyp = source.encode()
    if source == "mdoc":
        sections = [
            f"[ZValue = {z}]\nTiltAngle = {DEGREES[z]}\nStageZ = 3\n"
            for z in np.random.default_rng(0).permutation(36)
        ]
        (folder / "scan.mrc.mdoc").write_text("[T = Tilt axis angle = 85.3]\n\n" + "\n".join(sections))
    return [folder / "scan.mrc", *beside(folder)[:4]]


@variants({"plain": False, "ome": True})
def tiff_of_three_series(folder, ome):
    with tifffile.TiffWriter(folder / "scan.tif", ome=ome) as file:
        for name, frames in {"flats": FLATS, "views": VIEWS, "darks": DARKS}.items():
            file.write(
                frames, photometric="minisblack", metadata={"Name" if ome else "name": name, "axes": "ZYX"}
            )
    return [folder / "scan.tif", "--angles", "7:187"]


@form
def tiff_of_twelve_bits(folder):
    tifffile.imwrite(folder / "scan.tif", VIEWS, bitspersample=12, photometric="minisblack")
    return [folder / "scan.tif", *beside(folder)]
