"""The choice of the prior and its weight, and the prior across slices."""

import h5py
import numpy as np
import pytest

from tests.support import product, textures
from tests.support.product import mpirun, needs_mpi, read_volume, run
from tests.support.scans import SHEPP_LOGAN, Scan, half_turn, relative_error
from tests.support.textures import TextureScan

ROWS = 7


def simulate(path, *flags):
    """Returns the true volume."""
    run("simulate", "-o", path, "--phantom", "textured", *flags)
    with h5py.File(path) as file:
        return file["simulation/truth"][...]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("source") / "scan.h5"
    simulate(path, "--size", 96, "--views", 72, "--rows", ROWS, "--photons", 2000, "--stripes", 0.02)
    return path


@pytest.fixture(scope="module", params=[(3, "learned"), (2, "tv2")], ids=["learned", "tv2"])
def whole(source, request):
    """The arguments of a run, and its volume."""
    model, prior = request.param
    result = product.reconstruct(source, source.parent, "--model", model, "--threads", 1)
    assert result.report["tuning"]["regularizer"] == prior and result.report["tuning"]["across_slices"]
    assert "rings" in result.report["corrections"]
    return (source, "--model", model), result.volume


def test_each_model_beats_the_one_before_and_back_projection_on_a_texture(reconstruct, tmp_path):
    scan = TextureScan(textures.picture("gravel", 128))
    path = scan.save(tmp_path / "texture.h5")
    default, result = reconstruct(path), reconstruct(path, "--model", 2)
    assert [one.report["settings"]["regularizer"] for one in (default, result)] == ["learned", "tv2"]
    assert scan.error(default.image) < scan.error(result.image)
    assert scan.error(result.image) < 0.8 * scan.error(reconstruct(path, "--model", 1).image)
    assert scan.error(result.image) < 0.9 * scan.error(reconstruct(path, "--method", "fbp").image)


def test_flat_ellipses_keep_total_variation(reconstruct):
    scan = Scan(SHEPP_LOGAN, 128, half_turn(60))
    result = reconstruct(scan)
    assert result.report["settings"]["regularizer"] == "tv"
    assert scan.error(result.image) <= 1.05 * scan.error(reconstruct(scan, "--model", 1).image)


@pytest.mark.parametrize(
    "flags",
    [
        ["--size", 128, "--views", 30],
        ["--size", 128, "--views", 3000, "--photons", 100],
        ["--size", 128, "--views", 128, "--photons", 1000, "--blur", 0.8],
        ["--size", 400, "--views", 200, "--photons", 1000],
    ],
    ids=["few views", "many views", "correlated noise", "judged on patches"],
)
def test_no_other_strength_is_much_better(reconstruct, tmp_path, flags):
    truth = simulate(tmp_path / "texture.h5", "--rows", 1, *flags)[0]
    chosen = reconstruct(tmp_path / "texture.h5")
    prior, weight = chosen.report["settings"]["regularizer"], chosen.slice["weight"]
    others = [
        reconstruct(tmp_path / "texture.h5", "--regularizer", prior, "--weight", factor * weight).image
        for factor in (0.25, 0.5, 2, 4)
    ]
    assert relative_error(chosen.image, truth) <= 1.1 * min(relative_error(image, truth) for image in others)


def test_the_report_says_what_was_tried_and_strength_multiplies_the_choice(source, reconstruct):
    result = reconstruct(source, "--slices", 3, "--strength", 2, "--model", 2)
    tuning = result.report["tuning"]
    assert result.slice["weight"] == pytest.approx(2 * tuning["weight"])
    kinds = {(entry["regularizer"], entry["across_slices"]) for entry in tuning["tried"]}
    assert kinds == {("tv", False), ("tv2", False), ("tv2", True)}
    best = min(tuning["tried"], key=lambda entry: entry["misfit"])
    assert best["misfit"] == 1 and best["regularizer"] == tuning["regularizer"]
    assert 0.5 < tuning["weight"] / best["weight"] < 2


@pytest.mark.parametrize("flags", [["--weight", 0.1], ["--regularizer", "tv"]], ids=["weight", "tv"])
def test_stated_settings_still_mean_total_variation_in_one_slice(source, reconstruct, flags):
    settings = reconstruct(source, "--slices", 3, *flags).report["settings"]
    assert (settings["regularizer"], settings["across_slices"]) == ("tv", "off")


def test_neighbours_lower_the_error(reconstruct, tmp_path):
    truth = simulate(tmp_path / "dim.h5", "--size", 128, "--views", 96, "--rows", 3, "--photons", 500)[1]
    across, alone = (
        relative_error(reconstruct(tmp_path / "dim.h5", "--slices", 1, "--across-slices", value).image, truth)
        for value in ("auto", "off")
    )
    assert across < 0.97 * alone


class TestASliceTiedToItsNeighboursDoesNotDependOn:
    def test_threads(self, whole, reconstruct):
        arguments, expected = whole
        assert np.array_equal(reconstruct(*arguments, "--threads", 3).volume, expected)

    @pytest.mark.parametrize("chosen", [slice(0, 1), slice(3, 4), slice(6, None, -2)], ids=str)
    def test_the_other_slices(self, whole, reconstruct, chosen):
        arguments, expected = whole
        text = ":".join(
            "" if part is None else str(part) for part in (chosen.start, chosen.stop, chosen.step)
        )
        assert np.array_equal(reconstruct(*arguments, "--slices", text).volume, expected[chosen])

    def test_parts(self, whole, tmp_path):
        arguments, expected = whole
        for part in "123":
            run("reconstruct", *arguments, "-o", tmp_path / "v.h5", "--part", f"{part}/3")
        run("merge", "-o", tmp_path / "v.h5")
        assert np.array_equal(read_volume(tmp_path / "v.h5"), expected)

    @needs_mpi
    def test_ranks(self, whole, tmp_path):
        arguments, expected = whole
        run("reconstruct", *arguments, "-o", tmp_path / "v.h5", launcher=mpirun(2))
        assert np.array_equal(read_volume(tmp_path / "v.h5"), expected)

    def test_resumption(self, whole, tmp_path):
        arguments, expected = whole
        flags = "reconstruct", *arguments, "-o", tmp_path / "v.h5"
        run(*flags, status=1, preexec_fn=product.limit_file_size(3.5 * expected[0].nbytes))
        assert "slices are kept" in run(*flags, "--resume").stderr
        assert np.array_equal(read_volume(tmp_path / "v.h5"), expected)


def test_the_knee_does_not_grow_with_the_weight(reconstruct, scan):
    strong, stronger = (reconstruct(scan, "--regularizer", "tv2", "--weight", weight) for weight in (10, 300))
    assert strong.report["settings"]["knee"] == stronger.report["settings"]["knee"]
    assert abs(np.diff(stronger.image)).sum() < 0.8 * abs(np.diff(strong.image)).sum()
