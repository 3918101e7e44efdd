"""The learned prior: the problem that it solves, what a run says of it, and that it invents nothing."""

import json

import h5py
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage, optimize, sparse

from tests.support import textures
from tests.support.optimum import Problem, second_order_matrices
from tests.support.peers import Astra
from tests.support.pores import PoreScan
from tests.support.product import run
from tests.support.scans import SHEPP_LOGAN, Scan, half_turn, random_phantom, relative_error, save_exchange
from tests.support.textures import TextureScan, radii

LEARNED = "--regularizer", "learned"


@pytest.fixture(scope="module")
def gravel(tmp_path_factory):
    scan = TextureScan(textures.picture("gravel", 96), "dim")
    return scan.save(tmp_path_factory.mktemp("gravel") / "scan.h5")


@pytest.mark.parametrize("method", ["lagrangian", "active-set"])
def test_the_image_is_the_bounded_least_squares_optimum_that_scipy_finds(reconstruct, method):
    size, weight = 28, 30
    scan = Scan(random_phantom(2), size, half_turn(24), 2e3)
    upper = round(0.8 * float(scan.truth().max()), 4)
    flags = *LEARNED, "--plain", "--center", 13.5, "--upper", upper
    guide = reconstruct(scan, *flags, "--weight", 1e12).image.ravel()
    data = Problem(Astra(size, scan.degrees), scan.attenuation(), "smooth", 0, upper)
    pull = np.sqrt(weight) * sparse.vstack(
        [*second_order_matrices(size)[:2], sparse.identity(size**2) / 2**0.5]
    )
    matrix, b = sparse.vstack([data.matrix, pull]).toarray(), np.r_[data.b, pull @ guide]
    free = data.upper.ravel() > 0
    best = optimize.lsq_linear(matrix[:, free], b, (0, upper), "bvls")

    result = reconstruct(scan, *flags, "--weight", weight, "--method", method)
    assert result.slice["stop_reason"] == "converged" and result.slice["at_upper"] > 0
    objective = np.sum((matrix @ result.image.ravel() - b) ** 2) / 2
    assert result.slice["objective"] == pytest.approx(objective, rel=1e-3)
    assert objective == pytest.approx(best.cost, rel=0.01)
    tight = reconstruct(scan, *flags, "--weight", weight, "--method", method, "--tolerance", 1e-4)
    assert tight.image.ravel()[free] == pytest.approx(best.x, abs=2e-3 * upper)


def test_bounds_and_support_hold_exactly(reconstruct, gravel, tmp_path):
    support = radii(96) < 40
    lower = np.float32(np.linspace(0.002, 0.025, 96) * np.ones((96, 1)))
    tifffile.imwrite(tmp_path / "support.tif", np.uint8(support))
    tifffile.imwrite(tmp_path / "lower.tif", lower)
    bounds = "--support", tmp_path / "support.tif", "--lower", tmp_path / "lower.tif", "--upper", 0.03
    result = reconstruct(gravel, *LEARNED, *bounds)
    image, upper = result.image[support], np.float32(0.03)
    assert np.all((image >= lower[support]) & (image <= upper)) and not result.image[~support].any()
    assert np.sum(image == lower[support]) == result.slice["at_lower"] > 0


def test_the_log_the_report_and_the_volume_name_the_weights(gravel, tmp_path):
    log = run("reconstruct", gravel, "-o", tmp_path / "v.h5", "--report", tmp_path / "r.json").stderr
    assert "The prior is learned: the network guide-1" in log and "--model 2" in log
    assert '"network": "guide-1"' in (tmp_path / "r.json").read_text()
    with h5py.File(tmp_path / "v.h5") as file:
        assert 'network = "guide-1"' in json.loads(file["process/run"][()])["plan"]["settings"]


def test_weights_that_the_program_lacks_are_refused(gravel, refused):
    assert "it must be one of auto, guide-1" in refused(gravel, "--network", "guide-7")


def test_a_result_repeats_from_its_choices(reconstruct, gravel, tmp_path):
    first = reconstruct(gravel, "--strength", 2)
    (tmp_path / "volume.h5").rename(tmp_path / "first.h5")
    again = reconstruct(gravel, "--like", tmp_path / "first.h5")
    assert not again.report["tuning"]["tried"] and np.array_equal(again.image, first.image)
    assert np.array_equal(
        reconstruct(gravel, "--like", tmp_path / "first.h5", "--strength", 8).image,
        reconstruct(gravel, "--strength", 8).image,
    )


@pytest.mark.parametrize("scale", [1e-6, 1e5])
def test_the_image_scales_with_the_data(reconstruct, scan, tmp_path, scale):
    data = scan.integrals + 0.05 * np.random.default_rng(0).normal(size=scan.integrals.shape)
    usual, scaled = (
        reconstruct(save_exchange(tmp_path / "a.h5", one * data, scan.degrees), *LEARNED).image / one
        for one in (1, scale)
    )
    assert relative_error(scaled, usual) < 0.002


def test_more_strength_is_smoother(reconstruct, gravel):
    weak, usual, strong = (
        abs(np.diff(reconstruct(gravel, "--strength", s).image)).sum() for s in (0.2, 1, 5)
    )
    assert weak > 1.1 * usual > 1.2 * strong


@pytest.mark.parametrize(
    "degrees, lack",
    [(half_turn(80, 130), "a missing wedge"), (np.repeat(half_turn(10), 8), "so few directions")],
)
def test_beyond_its_training_it_is_not_chosen_and_warns(reconstruct, degrees, lack):
    scan, axis = Scan(SHEPP_LOGAN, 64, degrees), ("--center", 31.5)
    assert "learned" not in {
        entry["regularizer"] for entry in reconstruct(scan, *axis).report["tuning"]["tried"]
    }
    assert f"not trained for {lack}" in reconstruct(scan, *axis, *LEARNED).warnings


def test_model_2_does_not_try_it(reconstruct, gravel):
    result = reconstruct(gravel, "--model", 2, "--guide-scale", 2)
    assert {entry["regularizer"] for entry in result.report["tuning"]["tried"]} == {"tv", "tv2"}
    assert "--guide-scale has no effect" in result.warnings


def test_a_row_without_beam_stays_empty_and_leaves_its_neighbours_alone(reconstruct, tmp_path):
    scan = TextureScan(np.repeat(textures.picture("gravel", 64), 5, axis=0), "dim")
    flags = *LEARNED, "--center", scan.center
    alone = reconstruct(scan.save(tmp_path / "rows.h5"), *flags, "--across-slices", "off").volume
    scan.counts[:, 3] = np.nan
    volume = reconstruct(scan.save(tmp_path / "rows.h5"), *flags).volume
    assert not volume[3].any() and scan.error(volume[2]) < scan.error(alone[2])


def image_and_guide(reconstruct, *arguments):
    """Under so great a weight the image is the guide."""
    result = reconstruct(*arguments, *LEARNED)
    scale = result.report["settings"]["guide_scale"]
    return result.image, reconstruct(*arguments, *LEARNED, "--guide-scale", scale, "--weight", 1e12).image


class TestItDoesNotInvent:
    @pytest.mark.parametrize("blur", [0, 1, 3])
    @pytest.mark.parametrize("value", [0, 0.01], ids=["pure noise", "a uniform object"])
    def test_structure_in_noise(self, reconstruct, tmp_path, value, blur):
        """No spot stands out as in a blurred back-projection. The data bring back their coarse noise."""
        size, degrees = 128, half_turn(96)
        noise = ndimage.gaussian_filter(np.random.default_rng(blur).normal(size=(96, size)), (0, blur))
        chords = 2 * np.sqrt(np.maximum(56**2 - (np.arange(size) - 63.5) ** 2, 0))
        path = save_exchange(tmp_path / "noise.h5", value * chords + 0.03 * noise / noise.std(), degrees)
        flags = "--kind", "attenuation", "--center", 63.5, "--lower", "none"
        plain, inside = reconstruct(path, *flags, "--method", "fbp").image, radii(size) < 48
        for image, pixels in zip(image_and_guide(reconstruct, path, *flags), (1, 2), strict=True):
            blurred = ndimage.gaussian_filter(plain, pixels)
            assert abs(image - value)[inside].max() < abs(blurred - value)[inside].max()

    def test_speckle_in_blurred_noise_that_a_camera_s_own_noise_hides(self, reconstruct, tmp_path):
        size, rng = 256, np.random.default_rng(0)
        blurred, white = (
            ndimage.gaussian_filter(rng.normal(size=(192, size)), (0, 2)),
            rng.normal(size=(192, size)),
        )
        chords = 2 * np.sqrt(np.maximum(115**2 - (np.arange(size) - 127.5) ** 2, 0))
        data = 0.004 * chords + 0.03 * (blurred / blurred.std() + white)
        path, flags = save_exchange(tmp_path / "noise.h5", data, half_turn(192)), ("--center", 127.5)
        images = (
            *image_and_guide(reconstruct, path, *flags),
            reconstruct(path, *flags, "--regularizer=tv2").image,
        )
        image, guide, other = (abs(one - 0.004)[radii(size) < 100].max() for one in images)
        assert guide < other and image < 1.5 * other

    def test_pores(self, reconstruct, tmp_path):
        scan = PoreScan(photons=3000, blur=0.8, diameter=6, contrast=0.25)
        path, flags = scan.save(tmp_path / "pores.h5"), ("--center", 127.5)
        learned, plain = (
            scan.false_pores(reconstruct(path, *flags, *f).image) for f in (LEARNED, ["--method=fbp"])
        )
        assert learned[0] <= plain[0] and learned[1] > 0.25 * 0.3

    def test_nor_does_it_flatten_faint_pores_more_than_total_variation(self, reconstruct, tmp_path):
        scan = PoreScan(photons=1e5, blur=0, diameter=4, contrast=0.05, seed=11)
        path, flags = scan.save(tmp_path / "pores.h5"), ("--center", 127.5, "--regularizer")
        learned, other = (scan.false_pores(reconstruct(path, *flags, one).image) for one in ("learned", "tv"))
        assert learned[0] <= other[0] and learned[1] > 0.8 * other[1]

    @pytest.mark.parametrize("condition", textures.CONDITIONS)
    @pytest.mark.parametrize("shape", ["lettering", "grid"])
    def test_shapes_that_it_has_never_seen(self, reconstruct, tmp_path, shape, condition):
        picture = Image.new("L", (256, 256), 80)
        draw = ImageDraw.Draw(picture)
        if shape == "lettering":
            draw.text(
                (30, 30), "Quartz 53\nB8 R6 G0\nvexing my\nwhite fjord", 255, ImageFont.load_default(42)
            )
        for place in range(0, 256, 22) if shape == "grid" else ():
            draw.line([(place, 0), (place + 20, 255)], 255, 5)
            draw.line([(0, place + 20), (255, place)], 255, 5)
        scan = TextureScan(np.float32(picture)[None] / 255, condition)
        path, truth = scan.save(tmp_path / "shape.h5"), scan.truth[0]
        image, plain = (reconstruct(path, "--center", 63.5, *f).image for f in (LEARNED, ["--method=fbp"]))
        assert relative_error(image, truth) < 0.9 * relative_error(plain, truth)
        # No stroke is added or lost: blurred by a pixel, it is nowhere off by half of the contrast.
        assert abs(ndimage.gaussian_filter(image - truth, 1)).max() < 0.5 * scan.scale * 175 / 255
