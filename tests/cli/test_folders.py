"""Folders as instruments leave them. The search goes by content as well as by name."""

import resource

import fabio
import numpy as np
import pytest
import tifffile

from tests.support.acquisitions import (
    DEGREES,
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

INCLUSIVE = np.linspace(0, 180, VIEWS + 1)


def write_edf(path, frame):
    fabio.edfimage.EdfImage(data=frame).write(str(path))


def esrf(folder, ending=".edf", span=180, extra=0):
    degrees = DEGREES * span / 180
    save_frames(
        f"{folder}/rock_{{:04}}{ending}", counts([*degrees, *[span, span / 2, 0][:extra]], 1), write_edf
    )
    for place in 0, VIEWS:
        save_frames(f"{folder}/ref{{:04}}_{place:04}{ending}", flats(3), write_edf)
    write_edf(folder / f"darkend0000{ending}", darks(20).sum(axis=0, dtype=np.uint16))
    (folder / "rock_.info").write_text(f"TOMO_N= {VIEWS}\nDARK_N=   20\nScanRange= {span}\nPixelSize= 0.65\n")
    return degrees


@pytest.mark.parametrize("ending, span, extra", [(".edf", 180, 0), (".edf.gz", 360, 3), (".edf", -180, 2)])
def test_the_esrf_sums_its_darks_and_adds_views_for_alignment(tmp_path, ending, span, extra):
    degrees = esrf(tmp_path / "s", ending, span, extra)
    assert "warning" not in assert_read(tmp_path / "s", tmp_path, degrees=degrees)
    assert info(tmp_path / "s")["pixel_size_m"] == pytest.approx(0.65e-6)
    assert_read(tmp_path / "s", tmp_path, "--darks", tmp_path / f"s/darkend0000{ending}", degrees=degrees)


@pytest.mark.parametrize("name", ["dark.edf", "darkHST0000.edf"])
def test_a_mean_dark_goes_before_the_sum(tmp_path, name):
    esrf(tmp_path / "s")
    write_edf(tmp_path / "s" / name, darks(1)[0])
    assert name in assert_read(tmp_path / "s", tmp_path)


def test_flats_are_placed_by_the_view_in_their_names(tmp_path):
    flux = np.interp(np.arange(VIEWS), [-0.5, 19.5, 59.5], [1, 0.7, 0.9])
    save_frames(tmp_path / "s/rock_0000_{:04}.tif", counts(flux=flux))
    for place, level in (0, 1), (20, 0.7), (60, 0.9):
        save_frames(tmp_path / f"s/rockbak_{{:04}}_{place:04}.tif", flats(3, level))
    save_frames(tmp_path / "s/rockdrk_{:04}_0060.tif", darks())
    assert_read(tmp_path / "s", tmp_path, "--angles", "0:180")


def test_a_long_gzipped_series_holds_no_file_open(tmp_path):
    save_frames(tmp_path / "p_{:04}.edf.gz", counts(np.arange(150)), write_edf)
    done = run("info", tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64)))
    assert "150" in done.stdout


def tomcat_log(views=VIEWS + 1, inner=0):
    lines = {"Number of projections": views, "Number of darks": 3, "Number of flats": 4}
    lines |= {"Number of inter-flats": inner, "Rot Y min position  [deg]": "0.000"}
    lines |= {"Rot Y max position  [deg]": "180.000", "Actual pixel size [um]": "1.625"}
    return "Sample folder : /data\n" + "".join(f"{key:29}: {value}\n" for key, value in lines.items())


@pytest.mark.parametrize(
    "later, place, encoding", [(4, "tif", "utf-8"), (0, "tif", "utf-16"), (4, "", "latin-1")]
)
def test_tomcat_has_darks_flats_and_views_in_one_series(tmp_path, later, place, encoding):
    frames = np.concatenate([darks(), flats(), counts(INCLUSIVE), flats(later)])
    save_frames(tmp_path / "s/tif/rock{:04}.tif", frames, first=1)
    (tmp_path / "s" / place / "rock.log").write_text(tomcat_log(), encoding, newline="\r\n")
    assert "warning" not in assert_read(tmp_path / "s/tif", tmp_path, degrees=INCLUSIVE)


def test_a_log_that_does_not_fit_its_series_is_named(tmp_path, refused):
    save_frames(tmp_path / "s/rock{:04}.tif", np.concatenate([darks(), flats(), counts()]))
    (tmp_path / "s/rock.log").write_text(tomcat_log(views=100))
    said = run("info", tmp_path / "s").stdout
    assert "rock.log speaks of 100 views" in said and "have to be guessed" in said
    (tmp_path / "s/rock.log").write_text(tomcat_log(views=50, inner=2))
    assert "flats among the views" in refused(tmp_path / "s")


LAYOUTS = {
    "KIT": ("", "radios/frame_{:05}", "flats/frame_{:05}", "flats2/frame_{:05}", "darks/frame_{:05}"),
    "ISIS": (
        "",
        "GRtomo/IMAT_GRtomo_{:03}",
        "Flat_Before/IMAT_Flat_Before_{:03}",
        "Flat_After/IMAT_Flat_After_{:03}",
        "Dark_Before/IMAT_Dark_Before_{:03}",
    ),
    "Australia": ("", "SAMPLE_T_{:04}", "BG__BEFORE_{:02}", "BG__AFTER_{:02}", "DF__BEFORE_{:02}"),
    "Oak Ridge": (
        "raw/ct_scans/iron",
        "raw/ct_scans/iron/20191029_iron_{:04}",
        "raw/ob/Oct29/20191029_OB_{:04}",
        None,
        "raw/df/Oct29/20191029_DF_{:04}",
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_layout_of_an_instrument(tmp_path, name):
    given, views, before, after, dark = LAYOUTS[name]
    flux = np.interp(np.arange(VIEWS), [-0.5, VIEWS - 0.5], [1, 0.8]) if after else 1
    for pattern, frames in (
        (views, counts(flux=flux)),
        (before, flats()),
        (after, flats(4, 0.8)),
        (dark, darks()),
    ):
        if pattern:
            save_frames(tmp_path / f"s/{pattern}.tif", frames)
    if name == "ISIS":
        save_frames(tmp_path / "s/180deg/IMAT_180deg_{:03}.tif", counts([180]))
    assert "warning" not in assert_read(tmp_path / "s" / given, tmp_path, "--angles", "0:180")


def test_oak_ridge_has_angles_in_a_tag_and_flats_of_other_days(tmp_path, refused):
    scan = tmp_path / "raw/ct_scans/iron"
    scan.mkdir(parents=True)
    for view, (frame, angle) in enumerate(zip(counts(), DEGREES, strict=True)):
        tifffile.imwrite(
            scan / f"i_{view}.tif", frame, extratags=[(65039, "s", 0, f"RotationActual:{angle}")]
        )
    save_frames(tmp_path / "raw/dc/Oct29/dc_{}.tif", darks())
    for day in "Oct29", "Oct30":
        save_frames(tmp_path / f"raw/ob/{day}/ob_{{}}.tif", flats())
    assert "Oct30 hold flats" in refused(scan)
    save_frames(tmp_path / "raw/ob/iron/ob_{}.tif", flats())
    assert_read(scan, tmp_path)


def test_the_als_states_its_angles_in_a_log(tmp_path):
    save_frames(tmp_path / "s/rock_0000_{:04}.tif", counts(INCLUSIVE))
    save_frames(tmp_path / "s/rockbak_{:04}_0000.tif", flats())
    save_frames(tmp_path / "s/rockdrk_{:04}_0061.tif", darks())
    (tmp_path / "s/rock.sct").write_text(f"-nangles {VIEWS + 1}\n-arange 180.0\n-pxsize 0.00129\n")
    assert_read(tmp_path / "s", tmp_path, degrees=INCLUSIVE)


@pytest.mark.parametrize("views", [np.exp(-integrals()), integrals()], ids=["transmission", "attenuation"])
def test_normalised_views_take_no_flats(tmp_path, views):
    for name, frames in {"normalized": views, "flats": flats(), "darks": darks()}.items():
        save_frames(tmp_path / f"s/{name}/f_{{}}.tif", frames)
    assert "normalised already" in assert_read(tmp_path / "s/normalized", tmp_path, "--angles", "0:180")


@pytest.mark.parametrize(
    "name, frames, cause",
    [
        ("white_rat", counts(), "change from frame to frame"),
        ("flats", darks(), "far darker"),
        ("dark_field", flats(4, 3), "brighter than the views"),
    ],
)
def test_what_is_only_named_like_flats_or_darks_is_not_used(tmp_path, name, frames, cause):
    save_frames(tmp_path / "s/mouse/p_{}.tif", counts())
    save_frames(tmp_path / f"s/{name}/p_{{}}.tif", frames)
    assert cause in run("info", tmp_path / "s/mouse").stdout


@pytest.mark.parametrize("output", ["slices/", "flat.tif", "v.zarr", "recon"])
def test_results_beside_a_sample_named_like_a_flat_are_no_input(tmp_path, output):
    save_frames(tmp_path / "s/flatworm_{:04}.tif", counts())
    if output == "recon":  # Another program's.
        save_frames(tmp_path / "s/recon/r_{}.tif", np.ones((70, 8, 8), np.float32))
    else:
        run("reconstruct", tmp_path / "s", "-o", f"{tmp_path}/s/{output}", "--method", "fbp")
    found = info(tmp_path / "s")
    assert len(found["angles_degrees"]) == VIEWS and not found["warnings"]


def test_a_folder_still_stands_for_its_scan_after_a_run(tmp_path):
    save_exchange(tmp_path / "scan.h5", integrals(), DEGREES)
    for output in "v.h5", "v.mrc", "v.tif", "v/":
        run("reconstruct", tmp_path, "-o", f"{tmp_path}/{output}", "--method", "fbp")
    assert len(info(tmp_path)["angles_degrees"]) == VIEWS


@pytest.mark.parametrize("text", ["0\n3\n6\n", "not\nreadable\n"])
def test_angles_that_are_guessed_beside_a_list_are_a_warning(tmp_path, text):
    save_frames(tmp_path / "p_{}.tif", counts())
    assert not info(tmp_path)["warnings"]
    (tmp_path / "angles.txt").write_text(text)
    assert "angles.txt may hold them" in " ".join(info(tmp_path)["warnings"])


@pytest.mark.parametrize("top", ["s", "CT_scans"])
def test_backups_and_backgrounds_beside_the_flats_are_passed_over(tmp_path, top):
    folders = {"proj": counts(), "proj_bak": counts(), "bg": darks(), "flats": flats(), "darks": darks()}
    for name, frames in folders.items():
        save_frames(tmp_path / top / name / "f_{}.tif", frames)
    assert_read(tmp_path / top / "proj", tmp_path, "--angles", "0:180")
