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
