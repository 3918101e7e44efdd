"""Local tomography: a sample, a container or a plate that is wider than the field."""

import numpy as np
import pytest

from tests.cli.test_real_scans import find
from tests.support.cropped import SAMPLES, means_when_cropped
from tests.support.product import read_volume
from tests.support.samples import DEGREES, error, level, porous, save_counts, transmission
from tests.support.scans import relative_error
from tests.support.textures import radii

FBP = "--method", "fbp"


@pytest.fixture
def scan_of(tmp_path):
    return lambda shapes, **options: save_counts(tmp_path / "scan.h5", transmission(shapes), **options)


def said(result):
    return " ".join(note["text"] for note in result.report["notes"])


@pytest.mark.parametrize("width, bias", [(1.2, 0.04), (1.7, 0.04), (3, 0.08), (4.8, 0.2)])
def test_a_wide_core_keeps_its_values(reconstruct, scan_of, width, bias):
    core = porous(1, 64 * width, 0.011 / width)
    path = scan_of(core)
    result, back_projection = (reconstruct(path, "--slices", 1, *flags) for flags in ([], FBP))
    assert "air" not in result.report["corrections"] and "wider than the field" in said(result)
    assert level(result.image, core) == pytest.approx(1, abs=bias)
    assert error(result.image, core) < error(back_projection.image, core)
    assert result.report["grid"] <= 200
    assert not result.image[radii(128) > 66].any()


def test_rows_that_differ_draw_no_layers(reconstruct, tmp_path):
    rows = [porous(seed, 92, 0.008, 6) for seed in range(8)]
    path = save_counts(tmp_path / "scan.h5", np.stack([transmission(row) for row in rows], axis=1))
    levels = [level(*pair) for pair in zip(reconstruct(path).volume, rows, strict=True)]
    assert levels == pytest.approx(np.ones(8), abs=0.05) and np.ptp(levels) < 0.04


def plate(half_length, value):
    holes = [(value * (-1) ** i, 3, 2, x, 2.5 * np.cos(2 * i), 0) for i, x in enumerate(range(-52, 56, 13))]
    return [(value, half_length, 8, 0, 0, 0), *holes]


@pytest.mark.parametrize(
    "shapes, most",
    [
        ([(0.01, 86, 86, 0, 0, 0), (-0.01, 73, 73, 0, 0, 0), *porous(2, 45, 0.006)], 0.12),
        (plate(130, 0.012), 0.12),
        (plate(300, 0.02), 0.3),
    ],
    ids=["container", "plate", "long plate"],
)
def test_what_is_not_a_cylinder_beats_back_projection(reconstruct, scan_of, shapes, most):
    path = scan_of(shapes)
    result, back_projection = (reconstruct(path, "--slices", 1, *flags) for flags in ([], FBP))
    assert error(result.image, shapes) < min(most, error(back_projection.image, shapes))
    assert "angles" not in result.warnings


def test_the_sinogram_that_is_written_holds_the_outside(reconstruct, scan_of, tmp_path):
    core = porous(1, 190, 0.004)
    reconstruct(scan_of(core), "--slices", 1, "--sinogram", tmp_path / "sinogram.h5")
    assert relative_error(read_volume(tmp_path / "sinogram.h5")[0], -np.log(transmission(core))) < 0.02


def test_a_run_without_the_outside_says_so(reconstruct, scan_of):
    assert (
        "--widen off" in reconstruct(scan_of(porous(1, 100, 0.006)), "--slices", 1, "--widen", "off").warnings
    )


class TestAir:
    SHAPES = porous(3, 48)
    BEAM = np.linspace(0.8, 0.6, len(DEGREES))[:, None] * (1 - 0.06 * np.linspace(-1, 1, 128) ** 2)

    def test_a_dim_and_uneven_beam_is_levelled_and_reported(self, reconstruct, tmp_path):
        result = reconstruct(save_counts(tmp_path / "scan.h5", self.BEAM * transmission(self.SHAPES)))
        assert [level(image, self.SHAPES) for image in result.volume] == pytest.approx([1] * 3, abs=0.015)
        (note,) = (note for note in result.report["notes"] if note["setting"] == "air")
        assert note["size"] == pytest.approx(np.sqrt(np.mean(np.log(self.BEAM) ** 2)), abs=0.01)
        assert result.slice["air_level"] == pytest.approx(-np.log(self.BEAM[:, 64]).mean(), abs=0.015)

    def test_rows_that_the_sample_fills_take_the_level_of_the_others(self, reconstruct, tmp_path):
        rows = [self.SHAPES] * 4 + [porous(3, 80, 0.008)] * 3
        path = save_counts(tmp_path / "scan.h5", 0.7 * np.stack([transmission(row) for row in rows], axis=1))
        levels = [entry["air_level"] for entry in reconstruct(path, *FBP).report["slices"]]
        assert levels == pytest.approx([-np.log(0.7)] * 7, abs=0.01)

    @pytest.mark.parametrize("columns", ["2:14,118:", "-12:"])
    def test_its_columns_can_be_named(self, reconstruct, tmp_path, columns):
        path = save_counts(tmp_path / "scan.h5", self.BEAM[:, 64:65] * transmission(self.SHAPES))
        result = reconstruct(path, "--slices", 1, f"--air={columns}", "--crop", "2:")
        assert result.image.sum() == pytest.approx(-np.log(transmission(self.SHAPES)[0]).sum(), rel=0.02)

    @pytest.mark.parametrize(
        "columns, cause", [("3", "ranges"), ("0:9,5:12", "overlap"), ("200:", "none of")]
    )
    def test_wrong_columns_are_refused(self, refused, scan_of, columns, cause):
        assert cause in refused(scan_of(self.SHAPES), "--air", columns)


@pytest.mark.parametrize("name", SAMPLES)
def test_real_scans_keep_their_mean_when_they_are_cropped(data, tmp_path, name):
    assert list(means_when_cropped(data, tmp_path, name, (0.8, 0.6))) == pytest.approx([1, 1], abs=0.1)


def test_a_sample_taken_for_air_is_unexplained(data, reconstruct):
    cropped = data / "neutron-spheres", "--slices", 4, "--crop", "270:530"
    result = reconstruct(*cropped, "--air", "270:278,522:530", "--lower", 0)
    assert (
        result.report["unexplained"] > 0.1 and "unexplained" in result.warnings and "--air" in result.warnings
    )


def test_the_real_stack_has_no_layers(data, reconstruct):
    volume = reconstruct(*find(data, "stack")[:-2], "--slices", "46:61").volume
    means = volume[:, 80:110, 88:102].mean(axis=(1, 2))
    assert abs(np.diff(means)).max() < 0.2 * means.mean()
    assert abs(volume[:, radii(160) > 60]).mean() < 0.06 * means.mean()
