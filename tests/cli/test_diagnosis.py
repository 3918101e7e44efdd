"""The scan explains itself: what its file leaves open is found, and what cannot be fitted is named."""

import json

import numpy as np
import pytest
from PIL import Image

from tests.support import product, textures
from tests.support.product import names_in, run
from tests.support.scans import (
    SHEPP_LOGAN,
    Scan,
    half_turn,
    line_integrals,
    random_phantom,
    relative_error,
    save_exchange,
)

FBP = "--method", "fbp"
TV = "--model", 2, "--weight", 0.25  # The prior is not what these tests are about, and its choice takes time.


def sound(degrees=None, **options):
    return Scan(random_phantom(1), 128, half_turn(180) if degrees is None else degrees, **options)


@pytest.fixture(scope="module")
def clean_error(tmp_path_factory):
    folder, scan = tmp_path_factory.mktemp("clean"), sound()
    result = product.reconstruct(scan.save(folder / "scan.h5"), folder, *TV)
    assert result.slice["misfit"] == pytest.approx(1, abs=0.25)
    return scan.error(result.image)


@pytest.mark.parametrize("angles", ["0:180", "0..180", "0:360", "0..360", "0:720", "0..720"])
@pytest.mark.parametrize("views", [91, 400])
def test_the_span_is_found(reconstruct, angles, views):
    end = int(angles[-3:])
    scan = sound(np.linspace(0, end, views, endpoint=".." in angles), center=66.2, photons=1e6)
    scan.degrees = None
    result = reconstruct(scan, *FBP)
    assert result.report["settings"]["angles"] == angles and result.report["warnings"] == []
    assert f"--angles {angles}" in str(result.report["assumptions"])


def test_a_stated_span_is_kept_but_doubted(reconstruct, tmp_path):
    path = sound(half_turn(180, 360)).save(tmp_path / "full.h5")
    result = reconstruct(path, "--angles", "0:180", *FBP)
    assert result.report["settings"]["angles"] == "0:180"
    assert "fit far better over 360 degrees (--angles 0:360)" in result.warnings
    done = run("reconstruct", path, "-o", tmp_path / "never.h5", "--angles", "0:180", "--strict", status=1)
    assert "--angles 0:360" in done.stderr and not list(tmp_path.glob("never*"))


def test_a_stated_axis_is_kept_but_doubted(reconstruct):
    result = reconstruct(sound(half_turn(180, 360)), "--center", 70, *FBP)
    assert result.slice["center"] == 70 and "--center 63.5" in result.warnings


@pytest.mark.parametrize("flags", [[], ["--crop", "20:148"]], ids=["found", "cropped"])
def test_two_turns_between_dark_borders_with_no_flats(reconstruct, tmp_path, clean_error, flags):
    scan = sound(half_turn(360, 720))
    counts = np.pad(scan.data - 100, ((0, 0), (20, 20))) + scan.rng.poisson(5, (360, 168))
    result = reconstruct(save_exchange(tmp_path / "slits.h5", counts, None), *TV, *flags)
    assert result.report["settings"]["kind"] == "counts" and result.report["warnings"] == []
    assert scan.error(result.image) <= 1.3 * clean_error


def test_a_dark_field_series_of_a_film_is_not_inverted(reconstruct, tmp_path):
    rng, degrees = np.random.default_rng(0), np.linspace(-60, 60, 61)
    grains = [(4, 0.04, 0.04, rng.uniform(-0.8, 0.8), rng.uniform(-0.05, 0.05), 0) for _ in range(8)]
    signal = line_integrals([(1, 6, 0.12, 0, 0, 0), *grains], 128, degrees)
    result = reconstruct(save_exchange(tmp_path / "film.h5", rng.poisson(100 * signal), degrees), *FBP)
    assert result.report["settings"]["kind"] == "attenuation"


def without_sample(scan):
    scan.data[:2] = scan.flats[:2]
    return "left out: 0 to 1"


def without_beam(scan):
    scan.data[[50, 51, 120]] = 100 + scan.rng.normal(0, 3, (3, 128))
    return "left out: 50 to 51, 120"


def flats_with_sample(scan):
    scan.flats = np.vstack([scan.data[:4], scan.flats[:16]])
    return "flats show the sample, and are left out: 0 to 3"


@pytest.mark.parametrize("flaw", [without_sample, without_beam, flats_with_sample])
@pytest.mark.parametrize("flags", [TV, FBP], ids=["solver", "fbp"])
def test_bad_frames_are_left_out_and_named(reconstruct, flaw, flags):
    scan = sound()
    clean = scan.error(reconstruct(scan, *flags).image)
    words = flaw(scan)
    result = reconstruct(scan, *flags)
    assert words in result.warnings and "fit" not in result.warnings
    assert result.slice["center"] == pytest.approx(63.5, abs=0.25)
    assert scan.error(result.image) <= 1.3 * clean


def test_dim_views_are_levelled_with_no_air_in_sight(reconstruct):
    scan = Scan(random_phantom(6, 1), 180, half_turn(180), columns=128)
    clean = reconstruct(scan, *TV).image
    flux = np.ones((180, 1))
    flux[60:66] = 0.2
    result = reconstruct(scan.expose(flux), *TV)
    assert "levelled: 60 to 65" in result.warnings
    assert result.image.mean() == pytest.approx(clean.mean(), rel=0.03)
    assert scan.error(result.image) <= 1.3 * scan.error(clean)


def test_an_uneven_beam_does_not_bias_a_faint_object(reconstruct):
    scan = Scan(random_phantom(2, 0.45), photons=1e6)
    scan.integrals *= 0.05
    clean = reconstruct(scan.expose()).image
    place = np.linspace(-1, 1, 128)
    image = reconstruct(scan.expose(1 + 0.03 * place**2 + 0.01 * place)).image
    assert image.sum() == pytest.approx(clean.sum(), rel=0.03)
    assert relative_error(image, 0.05 * scan.truth()) <= 1.3 * relative_error(clean, 0.05 * scan.truth())


@pytest.mark.parametrize("flags", [TV, FBP], ids=["solver", "fbp"])
def test_shuffled_views_and_pure_noise_are_no_success(reconstruct, flags):
    scan = sound()
    scan.data = scan.rng.permutation(scan.data)
    assert "fit is poor" in reconstruct(scan, *flags).warnings
    scan.integrals *= 0
    assert "No image fits" in reconstruct(scan.expose(), *flags).warnings


def test_a_bound_that_forbids_the_object_is_a_poor_fit(reconstruct, tmp_path):
    result = reconstruct(sound(), *TV, "--upper", 0.005)
    assert result.slice["misfit"] > 10 and "--upper" in result.warnings
    run(
        "reconstruct",
        tmp_path / "scan.h5",
        "-o",
        tmp_path / "never.h5",
        *TV,
        "--upper",
        0.005,
        "--strict",
        status=1,
    )
    assert "never.h5" not in names_in(tmp_path)


def random_sound_scan(seed, path):
    """Flat, textured or symmetric; few views or many; whole, truncated, offset or of limited angle."""
    rng = np.random.default_rng(seed)
    views, photons = int(rng.choice([24, 45, 120, 400])), 10 ** rng.uniform(2.7, 6)
    if seed % 5 == 0:
        fine = textures.picture(rng.choice(textures.PICTURES), 96)
        return textures.TextureScan(fine, rng.choice(list(textures.CONDITIONS)), seed).save(path)
    tube = [(1, 0.8, 0.8, 0, 0, 0), (-0.9, 0.7, 0.7, 0, 0, 0)]
    ellipses = [SHEPP_LOGAN, random_phantom(seed), random_phantom(seed, 0.5), tube, tube[:1]][rng.integers(5)]
    span, columns, center = [
        (180, 128, 63.5 + rng.uniform(-4, 4)),
        (180, 90, 44.5 + rng.uniform(-4, 4)),
        (360, 80, rng.uniform(10, 20)),
        (rng.uniform(110, 150), 128, 63.5 + rng.uniform(-4, 4)),
    ][seed % 5 - 1]
    return Scan(ellipses, 128, half_turn(views, span), photons, columns, center, seed).save(path)


OFFSET_TUBES = 23, 43


def test_a_hundred_sound_scans_get_no_warning_and_no_change(tmp_path):
    troubled = {}
    for seed in range(100):
        found = json.loads(
            run("info", random_sound_scan(seed, tmp_path / "s.h5"), "--check", "--json").stdout
        )
        # In an offset scan a tube's wall mirrors itself as well as its axis does, and the run says so.
        found["warnings"] = [
            text for text in found["warnings"] if seed not in OFFSET_TUBES or "axis is unsure" not in text
        ]
        if found["warnings"] or found["alignment"]["across"] or len(found["assumptions"]) > 1:
            troubled[seed] = found["warnings"] or found["assumptions"][1:]
    assert troubled == {}


REAL = {
    "wood": ("wood-360/woodsino_0200.tif", "360"),
    "neutron": ("neutron-360/sinogram_360_neutron_image.tif", "360"),
    "block": ("rings-block/sino_0010.tif", "180"),
    "spheres": ("neutron-spheres", "360"),
}


@pytest.mark.parametrize("name", REAL)
def test_real_scans_need_no_flag(data, reconstruct, name):
    path, degrees = REAL[name]
    flags = [*FBP]
    if name == "spheres":
        flags += ["--flats", data / path / "ob_*", "--darks", data / path / "dc_*", "--slices", 4]
    found, stated = (
        reconstruct(data / path, *flags),
        reconstruct(data / path, *flags, "--angles", f"0..{degrees}"),
    )
    assert found.report["settings"]["angles"] in (f"0..{degrees}", "0:180")
    assert "fit" not in found.warnings + stated.warnings and not found.report["alignment"]["across"]
    assert found.slice["center"] == pytest.approx(stated.slice["center"], abs=1)
    assert name == "block" or np.array_equal(found.image, stated.image)


def test_the_check_runs_alone_and_draws_its_sheet(tmp_path):
    scan = sound(half_turn(180, 360))
    without_beam(scan)
    scan.degrees = None
    printed = run(
        "info", scan.save(tmp_path / "scan.h5"), "--check", "--preview", tmp_path / "sheet.png"
    ).stdout
    assert "--angles 0:360" in printed and "50 to 51, 120" in printed and "column 63.5" in printed
    sheet = np.asarray(Image.open(tmp_path / "sheet.png"))
    panel = np.asarray(Image.fromarray(sheet[40:424, -480:-96]).resize((128, 128)))
    assert np.corrcoef(panel.ravel(), scan.truth().ravel())[0, 1] > 0.9
