"""Public scans from three instruments, with no flag but those that their files cannot give."""

import h5py
import numpy as np
import pytest
import tifffile

from tests.support.peers import Astra
from tests.support.product import read_volume
from tests.support.scans import relative_error


def find(data, name):
    """The path of a scan, and the flags that it needs."""
    if name == "tooth":
        return [data / "tooth/tooth.h5", "--slices", 0]
    if name == "stack":
        folder = data / "tiff-stack"
        references = ["--flats", folder / "flat_00001.tiff", "--darks", folder / "dark_00001.tiff"]
        return [folder / "tiffs", *references, "--angles", "-88.2..91.8", "--slices", "60:70"]
    return [next((data / f"{name}-360").glob("*.tif*")), "--angles", "0..360"]


def test_the_tooth_with_no_flag(data, reconstruct, tmp_path):
    result = reconstruct(data / "tooth/tooth.h5")
    assert 295.3 < result.slice["center"] < 296.5
    assert [entry["stop_reason"] for entry in result.report["slices"]] == ["converged"] * 2
    assert result.image.min() == 0
    assert result.image.sum() == pytest.approx(289, rel=0.025)

    reconstruct(data / "tooth/tooth.h5", "--plain", "--method", "fbp", "--sinogram", tmp_path / "sinogram.h5")
    sinogram = read_volume(tmp_path / "sinogram.h5")[0]
    assert sinogram[:, 96:496] == pytest.approx(
        tifffile.imread(data / "tooth/tooth-row0-attenuation.tiff"), abs=1e-5
    )
    with h5py.File(data / "tooth/tooth.h5") as file:
        projector = Astra(640, file["exchange/theta"][...], center=result.slice["center"])
    assert relative_error(projector.forward(result.image), sinogram) < 0.025


@pytest.mark.parametrize(
    "name, center", [("tooth", 295.85), ("stack", 85.9), ("neutron", 245), ("wood", 252.7)]
)
def test_the_axis_is_found(data, reconstruct, name, center):
    result = reconstruct(*find(data, name), "--method", "fbp")
    assert result.slice["center"] == pytest.approx(center, abs=1)
    assert "unsure" not in result.warnings


SCATTER = "scatter makes this scan inconsistent: a non-negative image fitted to all views leaves 0.82"


@pytest.mark.parametrize(
    "name, step, span, target",
    [
        ("tooth", 4, 179.0055, 0.85),
        ("wood", 10, 360, 0.85),
        ("neutron", 8, 360, 1),
        pytest.param("neutron", 8, 360, 0.85, marks=pytest.mark.xfail(reason=SCATTER, strict=True)),
    ],
)
def test_few_views_predict_the_others_better_than_fbp(data, reconstruct, tmp_path, name, step, span, target):
    center = reconstruct(*find(data, name), "--method", "fbp", "--sinogram", tmp_path / "all.h5").slice[
        "center"
    ]
    measured = read_volume(tmp_path / "all.h5")[0]
    degrees = np.linspace(0, span, len(measured))
    left_out = np.arange(len(measured)) % step == step // 2

    def misfit(*flags):
        result = reconstruct(*find(data, name), "--views", f"::{step}", *flags)
        assert result.slice["center"] == pytest.approx(center, abs=1)
        projector = Astra(len(result.image), degrees[left_out], measured.shape[1], result.slice["center"])
        return relative_error(projector.forward(result.image), measured[left_out])

    best_fbp = min(
        misfit("--method", "fbp", "--filter", name) for name in ["ramp", "shepp-logan", "hann", "parzen"]
    )
    ours = misfit()
    print(f"{name}: {ours:.4f} against {best_fbp:.4f}")
    assert ours <= target * best_fbp


def test_empty_rows_are_levelled_like_the_others(data, reconstruct):
    result = reconstruct(*find(data, "stack"), "--slices", "10::30")
    assert all("air" in entry["corrections"] for entry in result.report["slices"])
    assert result.report["grid"] < 200
    assert all(entry["stop_reason"] == "converged" for entry in result.report["slices"])
    assert result.image.sum() < 0.05 * result.volume[-1].sum()


def test_the_strength_acts_on_a_foam_and_its_smoothing_is_steady(data, reconstruct):
    path = data / "foam/foam-transmission.tif"
    flags = "--bin", 2, "--tolerance", 0, "--max-iterations", 30
    usual, weak, fewer = (
        reconstruct(path, *flags, *more) for more in ([], ["--strength", 0.2], ["--skip-views", "4::8"])
    )
    usual, weak, fewer = (abs(np.diff(one.image)).sum() for one in (usual, weak, fewer))
    assert weak > 1.5 * usual and fewer == pytest.approx(usual, rel=0.15)
