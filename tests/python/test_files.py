"""Scans and volumes in files, progress, notebooks and types."""

import base64
import io
import os
import pydoc
import re
import subprocess
import sys

import h5py
import numpy as np
import pytest
import tifffile
from PIL import Image

import resqtomo
from tests.support.product import ROOT, read_volume, run


@pytest.fixture(scope="module")
def scan(tmp_path_factory):
    path = tmp_path_factory.mktemp("scan") / "scan.h5"
    run("simulate", "-o", path, "--size", 48, "--rows", 5, "--views", 40, "--pixel-size", "2um")
    return path


@pytest.fixture(scope="module")
def volume(scan):
    run("reconstruct", scan, "-o", scan.with_name("volume.h5"))
    return read_volume(scan.with_name("volume.h5"))


def test_a_path_gives_the_volume_of_the_command(scan, volume):
    np.testing.assert_array_equal(resqtomo.reconstruct(scan), volume)
    np.testing.assert_array_equal(resqtomo.reconstruct(str(scan), slices=range(1, 3)).image, volume[1:3])


def test_a_scan_that_is_compressed_by_view_gives_the_same(tmp_path):
    run("simulate", "-o", tmp_path / "plain.h5", "--size", 32, "--rows", 40, "--views", 20)
    with h5py.File(tmp_path / "plain.h5") as plain, h5py.File(tmp_path / "packed.h5", "w") as packed:
        for name, array in plain["exchange"].items():
            chunks = (1, *array.shape[1:])
            packed.create_dataset(f"exchange/{name}", data=array[:], chunks=chunks, compression="gzip")
    images = [
        resqtomo.reconstruct(tmp_path / name, slices="3,30").image for name in ("plain.h5", "packed.h5")
    ]
    np.testing.assert_array_equal(*images)


def test_open_gives_the_arrays_and_angles_of_the_file(scan):
    opened = resqtomo.open(scan)
    with h5py.File(scan) as file:
        for name, stack in ("data", opened.views), ("data_white", opened.flats), ("data_dark", opened.darks):
            np.testing.assert_array_equal(stack, file["exchange"][name])
        np.testing.assert_allclose(opened.angles, np.radians(file["exchange/theta"]))
    assert (opened.kind, opened.pixel_size_m) == ("counts", pytest.approx(2e-6))
    flat, dark = (np.mean(stack, axis=0)[2] for stack in (opened.flats, opened.darks))
    expected = -np.log((opened.views[:, 2] - dark) / (flat - dark))
    np.testing.assert_allclose(resqtomo.open(scan, plain=True).sinogram(2), expected, atol=1e-5)


def test_a_stack_is_indexed_as_an_array_is(scan):
    stack = resqtomo.open(scan).views
    whole, rng = np.asarray(stack), np.random.default_rng(0)
    indices = [
        0,
        -1,
        np.int64(2),
        *(np.s_[:], np.s_[1:4], np.s_[::-2], np.s_[3:3], np.s_[4:1:-1], np.s_[2:99]),
    ]
    keys = [
        tuple(indices[i] for i in rng.integers(len(indices), size=rng.integers(1, 4))) for _ in range(200)
    ]
    for key in [*keys, ..., (..., 3), (1, ..., 2), (1, 2, 3, ...)]:
        np.testing.assert_array_equal(stack[key], whole[key], strict=True)
    for key in 40, (0, -6), [1, 2], (0, 0, 0, 0), (0, 0, 48):
        with pytest.raises(IndexError):
            stack[key]


def test_angles_and_flats_of_a_file_may_be_arrays(scan, volume, tmp_path):
    opened = resqtomo.open(scan)
    tifffile.imwrite(tmp_path / "views.tif", opened.views[:].astype(np.uint16), photometric="minisblack")
    references = {"flats": opened.flats[:], "darks": opened.darks[:]}
    for angles in opened.angles, "0:180":
        result = resqtomo.reconstruct(tmp_path / "views.tif", angles, **references)
        np.testing.assert_allclose(result.image, volume, atol=1e-3 * volume.max())


@pytest.mark.parametrize("name", ["volume.h5", "volume.zarr", "slices/"])
@pytest.mark.parametrize("from_file", [True, False])
def test_output_takes_the_volume(scan, volume, tmp_path, name, from_file):
    opened = resqtomo.open(scan)
    arrays = {"angles": opened.angles, "flats": opened.flats, "darks": opened.darks}
    arguments = {"sinogram": scan} if from_file else {"sinogram": opened.views, **arrays}
    result = resqtomo.reconstruct(**arguments, output=f"{tmp_path}/{name}", threads=2)
    assert result.converged and result.path == tmp_path / name
    np.testing.assert_array_equal(result.image, volume)
    with pytest.raises(ValueError, match="overwrite=True"):
        resqtomo.reconstruct(**arguments, output=f"{tmp_path}/{name}")


def test_output_never_replaces_the_scan(scan):
    with pytest.raises(ValueError, match="never replaced"):
        resqtomo.reconstruct(scan, output=scan, overwrite=True)


def test_an_interrupted_run_with_an_array_as_its_bound_resumes(tmp_path):
    run("simulate", "-o", tmp_path / "scan.h5", "--size", 48, "--rows", 24, "--views", 40)
    program = """
import _thread, glob, threading, time, numpy as np, resqtomo
def interrupt():
    while not glob.glob("v.h5.partial/*.placed"):
        time.sleep(0.01)
    _thread.interrupt_main()
threading.Thread(target=interrupt, daemon=True).start()
settings = dict(output="v.h5", upper=np.full((48, 48), 0.1), weight=0.1, tolerance=0, max_iterations=1500)
try:
    resqtomo.reconstruct("scan.h5", **settings)
except KeyboardInterrupt:
    print(resqtomo.reconstruct("scan.h5", resume=True, **settings).report["resumed_slices"])
    print(len(resqtomo.reconstruct("scan.h5", resume=True, **settings).report["slices"]))
"""
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    resumed, total = map(int, done.stdout.split())
    assert 0 < resumed < total == 24


def test_a_bar_shows_only_where_it_is_watched(scan, capsys, monkeypatch):
    resqtomo.reconstruct(scan)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    resqtomo.reconstruct(scan)
    assert "5/5" in capsys.readouterr().err
    resqtomo.reconstruct(scan, progress=False)
    assert capsys.readouterr().err == ""


def test_a_result_shows_its_middle_slice_in_a_notebook(scan, volume):
    page = resqtomo.reconstruct(scan)._repr_html_()
    picture = np.array(Image.open(io.BytesIO(base64.b64decode(re.search('base64,([^"]+)', page)[1]))))
    assert np.corrcoef(picture.ravel(), volume[2].ravel())[0, 1] > 0.99
    assert "5 x 48 x 48" in page and "not converged" not in page


@pytest.mark.parametrize(
    "keyword, hint",
    [
        ("num_iter", "max_iterations"),
        ("algorithm", 'method="fbp"'),
        ("ncore", "threads"),
        ("MinConstraint", "lower"),
        ("uper", "upper"),
    ],
)
def test_another_program_s_keyword_gets_a_hint(scan, keyword, hint):
    with pytest.raises(ValueError, match=f'no setting "{keyword}".*{hint}'):
        resqtomo.reconstruct(scan, **{keyword: 1})


def test_help_has_every_setting_of_the_command():
    flags = set(re.findall(r"^ {2,12}--([a-z-]+)", run("reconstruct", "--help").stdout, re.MULTILINE))
    text = pydoc.plain(pydoc.render_doc(resqtomo.reconstruct))
    assert {flag for flag in flags if f" {flag.replace('-', '_')}: " not in text} == {
        "dry-run",
        "quiet",
        "table",
    }


def test_mypy_catches_a_wrong_setting(tmp_path):
    calls = ["upper=1, rings='off', lower=None, slices=slice(2, 4)", "uper=1", "method='sirt'"]
    (tmp_path / "use.py").write_text(
        "import resqtomo\n" + "".join(f"resqtomo.reconstruct('s.h5', {call})\n" for call in calls)
    )
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--follow-imports=silent", "use.py"],
        cwd=tmp_path,
        env={**os.environ, "MYPYPATH": str(ROOT / "python"), "PYTHONPATH": ""},
        capture_output=True,
        text=True,
    )
    assert set(re.findall(r"use.py:(\d): error", done.stdout)) == {"3", "4"}, done.stdout


def test_the_module_runs_the_command(scan):
    done = subprocess.run([sys.executable, "-m", "resqtomo", "info", scan], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, run("info", scan).stdout)
    assert (
        subprocess.run(
            [sys.executable, "-m", "resqtomo", "info", "missing.h5"], capture_output=True
        ).returncode
        == 2
    )


def test_a_star_import_leaves_python_s_open():
    names = {}
    exec("from resqtomo import *", names)
    assert "reconstruct" in names and "open" not in names
