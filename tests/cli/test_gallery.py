"""A few small scans of the gallery. `scripts/benchmark gallery` runs hundreds."""

import pytest

from tests.support.gallery import GalleryScan


@pytest.mark.parametrize("seed", range(8))
def test_the_default_beats_back_projection(seed, reconstruct, tmp_path):
    scan = GalleryScan(seed, largest=96)
    path = scan.save(tmp_path / "scan.h5")
    default, fbp = (reconstruct(path, *scan.flags, *flags) for flags in ([], ["--method", "fbp"]))
    assert scan.error(default.volume) < scan.error(fbp.volume), scan.recipe
    assert all(entry["stop_reason"] == "converged" for entry in default.report["slices"])


def test_a_seed_fixes_its_scan():
    first, again, other = (GalleryScan(seed, largest=64) for seed in (1, 1, 2))
    assert (first.counts == again.counts).all() and first.recipe == again.recipe != other.recipe


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(2014, id="wide stripes that look like a bend"),
        pytest.param(2226, id="wide stripes that differ between rows"),
        pytest.param(2031, id="a foot that turns into one band"),
        pytest.param(2107, id="a wide sample that is flat for four columns"),
    ],
)
def test_what_only_resembles_an_uneven_beam_is_not_subtracted(seed, reconstruct, tmp_path):
    scan = GalleryScan(seed)
    path = scan.save(tmp_path / "scan.h5")
    default, without = (reconstruct(path, *scan.flags, "--air", air) for air in ("auto", "off"))
    assert scan.error(default.volume) < 1.1 * scan.error(without.volume)


@pytest.mark.parametrize("seed", [57, 3308, 5156])
def test_layers_around_a_point_beside_the_axis_are_no_stripes(seed, reconstruct, tmp_path):
    scan = GalleryScan(seed)
    result = reconstruct(scan.save(tmp_path / "scan.h5"), *scan.flags, "--weight=0.1", "--max-iterations=1")
    assert "rings" not in result.report["corrections"]


@pytest.mark.parametrize("seed, warns", [(57, True), (2033, False)])
def test_layers_that_were_taken_for_stripes_get_a_warning(seed, warns, reconstruct, tmp_path):
    scan = GalleryScan(seed)
    result = reconstruct(scan.save(tmp_path / "scan.h5"), *scan.flags, "--method=fbp", "--rings=on")
    assert ("--rings off" in result.warnings) == warns


def test_an_empty_view_with_a_bright_spot_is_still_empty(reconstruct, tmp_path):
    scan = GalleryScan(5000)
    assert reconstruct(scan.save(tmp_path / "scan.h5"), "--method", "fbp").report["bad_views"] == [24, 25, 26]
