"""Stripes and outliers are removed with no flag, while true rings and sound scans are left alone."""

import h5py
import numpy as np
import pytest

from tests.support import rings, textures
from tests.support.product import read_volume, run
from tests.support.scans import Scan, half_turn, random_phantom, relative_error, save_exchange
from tests.support.textures import TextureScan


@pytest.fixture
def solve(reconstruct, tmp_path):
    return lambda scan, *flags: reconstruct(scan.save(tmp_path / "in.h5"), "--center", scan.center, *flags)


@pytest.mark.parametrize("name", ["gravel", "moon"])
def test_narrow_wide_and_drifting_stripes_cost_little(solve, name):
    scan = TextureScan(textures.picture(name, 128))
    clean, striped = solve(scan), solve(scan.striped())
    assert "rings" not in clean.report["corrections"] and "rings" in striped.report["corrections"]
    assert scan.error(striped.image) <= 1.25 * scan.error(clean.image)
    assert scan.error(striped.image) <= 0.9 * scan.error(solve(scan.striped(), "--rings", "off").image)


@pytest.mark.parametrize("filling", [0, 0.3])
def test_a_thin_tube_around_the_axis_is_no_stripe(solve, filling):
    scan = TextureScan(textures.tube(filling=filling))
    assert np.array_equal(solve(scan).image, solve(scan, "--rings", "off").image)

    image, wall = solve(scan.striped()).image, scan.truth[0] > 0.5 * scan.scale
    assert image[wall].sum() == pytest.approx(scan.truth[0][wall].sum(), rel=0.1)
    assert scan.error(image) <= scan.error(solve(scan.striped(), "--rings", "off").image)


@pytest.mark.parametrize("seed", range(30))
def test_a_tube_a_little_off_the_axis_is_no_stripe_either(reconstruct, seed):
    rng = np.random.default_rng(seed)
    size, views, span = (int(rng.choice(values)) for values in ([96, 128], [40, 90, 400], [180, 360]))
    middle, radius = rng.normal(size=2) * rng.choice([1, 2, 4, 8]) * 2 / size, rng.uniform(0.4, 0.8)
    inner = radius - rng.choice([1.5, 3, 8, 16]) * 2 / size
    ellipses = [(1, radius, radius, *middle, 0), (-rng.choice([0.5, 1]), inner, inner, *middle, 0)]
    scan = Scan(ellipses, size, half_turn(views, span), 10 ** rng.uniform(3, 7), seed=seed)
    scan.flats[:] = scan.photons + 100  # The noise of flats makes true stripes.
    assert "rings" not in reconstruct(scan, "--weight", 0.1, "--max-iterations", 1).report["corrections"]


def test_back_projection_gets_the_same_offsets_only_on_request(solve, tmp_path):
    scan = TextureScan(textures.picture("gravel", 128)).striped()

    def sinogram(*flags):
        solve(scan, "--sinogram", tmp_path / "sinogram.h5", *flags)
        return read_volume(tmp_path / "sinogram.h5")

    cleaned = sinogram()
    assert np.array_equal(sinogram("--method", "fbp", "--rings", "on"), cleaned)
    assert not np.array_equal(sinogram("--method", "fbp"), cleaned)


def test_bright_spots_leave_no_streak(reconstruct, tmp_path):
    def error(spots, *flags):
        path = tmp_path / "spots.h5"
        shape = "--size", 128, "--views", 120, "--rows", 1
        run("simulate", "-o", path, "--overwrite", "--phantom", "textured", *shape, "--spots", spots)
        with h5py.File(path) as file:
            return relative_error(reconstruct(path, *flags).volume, file["simulation/truth"][...])

    assert error(0.5) <= 1.1 * error(0) < 0.7 * error(0.5, "--outliers", "off")


def test_the_rings_of_a_real_scan_go_and_its_thin_line_stays(data, reconstruct, tmp_path):
    sinogram = rings.block_sinogram()
    path = save_exchange(tmp_path / "block.h5", sinogram, half_turn(len(sinogram)))
    results = [
        reconstruct(path, "--center", rings.BLOCK_CENTER, *flags)
        for flags in ([], ["--model", 1], ["--plain", "--method", "fbp"])
    ]
    ours, first, fbp = (result.image for result in results)
    assert 0 < results[0].slice["ring_motion"] < 1.5
    columns = sinogram.shape[1]
    assert rings.ring_strength(ours, columns) <= 0.015 * rings.ring_strength(fbp, columns)  # The README's 1%.
    (peak, width), (first_peak, first_width) = rings.line_sharpness(ours), rings.line_sharpness(first)
    assert peak >= 0.97 * first_peak and width <= 1.03 * first_width


def test_the_faint_stripes_that_flats_leave_go_without_a_solve(reconstruct, tmp_path):
    run("simulate", "-o", tmp_path / "in.h5", "--size", 400, "--views", 300)
    with h5py.File(tmp_path / "in.h5") as file:
        truth = file["simulation/truth"][0]
    results = {
        rings: reconstruct(tmp_path / "in.h5", "--weight", 0.25, "--rings", rings)
        for rings in ("auto", "on", "off")
    }
    whole, middle = (
        {rings: relative_error(result.image[part], truth[part]) for rings, result in results.items()}
        for part in (slice(None), textures.radii(400) < 5)
    )
    assert "rings" in results["auto"].report["corrections"] and whole["auto"] != whole["on"]
    assert middle["auto"] < 0.8 * middle["off"] and whole["auto"] < 1.02 * min(whole.values())


def test_stripes_that_drift_are_followed_whatever_the_order_of_the_views(reconstruct):
    def error(degrees):
        scan = Scan(random_phantom(1), degrees=degrees, photons=1e5)
        steady, drift = np.random.default_rng(0).normal(0, 0.02, (2, 128))
        scan.expose(1 + steady + np.outer(np.linspace(-1.5, 1.5, len(degrees)), drift))
        return scan.error(reconstruct(scan, "--weight", 0.05, "--center", 63.5).image)

    golden = np.arange(144) * 89 % 144 * 180 / 144
    assert error(golden) < 1.15 * error(half_turn(144))
