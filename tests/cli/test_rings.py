"""Stripes and outliers are removed with no flag, while true rings and sound scans are left alone."""

import copy

import h5py
import numpy as np
import pytest
from scipy import ndimage

from tests.support import rings, textures
from tests.support.product import read_volume, run
from tests.support.samples import porous, save_counts, transmission
from tests.support.scans import Scan, half_turn, line_integrals, random_phantom, relative_error, save_exchange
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


def test_a_quick_look_gets_the_same_offsets_and_back_projection_on_request(solve, tmp_path):
    scan = TextureScan(textures.picture("gravel", 128)).striped()

    def sinogram(*flags):
        solve(scan, "--sinogram", tmp_path / "sinogram.h5", *flags)
        return read_volume(tmp_path / "sinogram.h5")

    cleaned = sinogram()
    assert np.array_equal(sinogram("--quick"), cleaned)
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


def test_no_disc_is_left_on_the_axis_of_a_uniform_block(data, reconstruct):
    image = reconstruct(
        data / "rings-block/sino_0010.tif", "--center", 556, "--method", "fbp", "--rings", "on"
    ).image
    smooth, radii = ndimage.gaussian_filter(image, 2), textures.radii(len(image))
    in_block = ndimage.binary_erosion(
        smooth < 2 * np.median(smooth[radii < 160]), iterations=6
    )  # Beside the line.
    inner, middle, outer = (
        image[in_block & (radii >= a) & (radii < b)].mean() for a, b in ((0, 60), (75, 110), (110, 160))
    )
    assert inner == pytest.approx(outer, rel=0.03) and middle == pytest.approx(outer, rel=0.03)


def test_a_wide_detector_leaves_no_blotch_at_the_axis(reconstruct, tmp_path):
    size, degrees, rng = 768, half_turn(560), np.random.default_rng(0)
    shapes = [(0.15 * value, *(np.array(sizes) / 64), turn) for value, *sizes, turn in porous(grain=2.5)]
    integrals = np.stack(5 * [line_integrals(shapes, size, degrees)], axis=1)
    integrals += rng.normal(0, 0.015, integrals.shape)
    striped = integrals + np.stack([textures.stripes(len(degrees), size, rng) for _ in range(5)], axis=1)

    def near_axis(values, *flags):
        path = save_exchange(tmp_path / "in.h5", values, degrees)
        result = reconstruct(
            path, "--kind=attenuation", "--slices=2", "--method=fbp", "--center=383.5", *flags
        )
        return ndimage.gaussian_filter(result.image, 3)[textures.radii(size) < 40]

    clean = near_axis(integrals)
    cleaned, left = (relative_error(near_axis(striped, *flags), clean) for flags in (["--rings=on"], []))
    assert cleaned < left / 3


def test_the_faint_stripes_that_flats_leave_go(reconstruct, tmp_path):
    run("simulate", "-o", tmp_path / "in.h5", "--size", 400, "--views", 300, "--rows", 4)
    with h5py.File(tmp_path / "in.h5") as file:
        truth = file["simulation/truth"][...]
    flags = "--weight", 0.25, "--across-slices", "off", "--rings"
    cleaned, left = (reconstruct(tmp_path / "in.h5", *flags, rings).volume for rings in ("auto", "off"))
    middle = textures.radii(400) < 5
    assert relative_error(cleaned[:, middle], truth[:, middle]) < 0.8 * relative_error(
        left[:, middle], truth[:, middle]
    )
    assert relative_error(cleaned, truth) < relative_error(left, truth)


@pytest.mark.parametrize("seed", range(4))
def test_many_strong_stripes_go_at_least_as_well_as_under_the_first_model(reconstruct, seed):
    scan = Scan(random_phantom(seed), 192, half_turn(180), seed=seed)
    scan.expose(np.where(scan.rng.random(192) < 0.08, 1.12, 1))
    ours, first = (reconstruct(scan, "--center", 95.5, *flags) for flags in ([], ["--model=1", "--rings=on"]))
    assert scan.error(ours.image) < 1.02 * scan.error(first.image)


def test_one_flaw_of_the_scintillator_is_reason_enough(scan, reconstruct):
    sound = scan.error(reconstruct(scan).image)
    scan.expose(1 - 0.15 * np.exp(-(((np.arange(128) - 80) / 2.5) ** 2)))
    cleaned, left = (scan.error(reconstruct(scan, *flags).image) for flags in ([], ["--rings", "off"]))
    assert cleaned - sound < 0.3 * (left - sound)


def test_the_rows_around_tell_stripes_from_layers(solve, tmp_path):
    layers = TextureScan([np.float32(1.5 + np.sin(textures.radii(256) / 3))])

    def left_of_stripes(rows):
        scan = copy.copy(layers)
        scan.rows, scan.counts = rows, layers.counts.repeat(rows, axis=1)
        flags = "--method=fbp", "--rings=on", "--air=off", "--sinogram", tmp_path / "sinogram.h5"
        solve(scan.striped(), "--slices", rows // 2, *flags)
        left = (read_volume(tmp_path / "sinogram.h5")[0] - layers.attenuation()[:, 0]).mean(axis=0)
        return np.diff(left).std()  # Rings follow the slope.

    assert left_of_stripes(9) < 0.7 * left_of_stripes(1)


def test_a_pixel_that_fails_for_a_while_is_left_out(scan, reconstruct):
    sound = scan.error(reconstruct(scan).image)
    scan.data[30:70, 95] *= 1.3
    assert (
        scan.error(reconstruct(scan).image)
        < 1.05 * sound
        < 0.95 * scan.error(reconstruct(scan, "--outliers", "off").image)
    )


@pytest.mark.parametrize("views", [30, 60, 120])
def test_a_thin_dense_wire_is_no_spot(reconstruct, tmp_path, views):
    wires = [(0.3, 0.8, 0.8, x, y, 0) for x, y in ((45, 6), (-19, 38))]
    through = transmission([(0.012, 54, 51, 0, 0, 0), *wires], half_turn(views))
    path = save_counts(tmp_path / "in.h5", through, half_turn(views), rows=1)
    assert "outliers" not in reconstruct(path, "--weight", 0.1, "--max-iterations", 1).report["corrections"]


def test_stripes_that_drift_are_followed_whatever_the_order_of_the_views(reconstruct):
    def error(degrees):
        scan = Scan(random_phantom(1), degrees=degrees, photons=1e5)
        steady, drift = np.random.default_rng(0).normal(0, 0.02, (2, 128))
        scan.expose(1 + steady + np.outer(np.linspace(-1.5, 1.5, len(degrees)), drift))
        return scan.error(reconstruct(scan, "--weight", 0.05, "--center", 63.5).image)

    golden = np.arange(144) * 89 % 144 * 180 / 144
    assert error(golden) < 1.15 * error(half_turn(144))
