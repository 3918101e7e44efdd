"""Each flaw of a real scan, alone, must cost little; and a clean scan must not be harmed."""

import h5py
import numpy as np
import pytest
from scipy import ndimage

from tests.support import product
from tests.support.product import read_volume
from tests.support.scans import (
    SHEPP_LOGAN,
    Scan,
    half_turn,
    line_integrals,
    random_phantom,
    relative_error,
    save_exchange,
)

CYLINDER = [(1, 0.8, 0.8, 0, 0, 0)]
PHANTOMS = {"shepp-logan": SHEPP_LOGAN, "random": random_phantom(5)}


def dead_column(scan):
    scan.data[:, 150] = scan.flats[:, 150] = 100


def not_finite(scan):
    scan.data[scan.rng.random(scan.data.shape) < 0.005] = np.nan
    scan.data[7, 90:99] = np.inf
    scan.data[40] = np.nan


def zingers(scan):
    for frames in scan.data, scan.flats:
        hit = scan.rng.random(frames.shape) < 0.002
        frames[hit] += scan.photons * scan.rng.uniform(0.2, 4, hit.sum())


def falling_flux(scan):
    scan.expose(np.linspace(0.9, 0.7, len(scan.degrees))[:, None])


def flicker(scan):
    scan.expose(scan.rng.uniform(0.9, 1.1, (len(scan.degrees), 1)))


def thin_stripes(scan):
    gain = np.ones(256)
    gain[scan.rng.choice(256, 14, replace=False)] = scan.rng.choice([0.88, 1.12], 14)
    scan.expose(gain)


def wide_and_partial_stripes(scan):
    gain = np.ones(scan.data.shape)
    gain[:, 70:77], gain[:, 160:164] = 1.12, 0.88
    gain[20:80, 110], gain[100:, 190:192] = 0.88, 1.12
    scan.expose(gain)


def sound_scan(phantom):
    return Scan(PHANTOMS[phantom], 256, half_turn(180), center=131.3)


@pytest.fixture(scope="module")
def clean_errors(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    scans = {name: sound_scan(name) for name in PHANTOMS}
    return {
        name: scan.error(product.reconstruct(scan.save(folder / "scan.h5"), folder, "--center", 131.3).image)
        for name, scan in scans.items()
    }


@pytest.mark.parametrize("phantom", PHANTOMS)
@pytest.mark.parametrize(
    "flaw, named",
    [
        (dead_column, None),
        (not_finite, None),
        (zingers, "zingers"),
        (falling_flux, "air"),
        (flicker, "air"),
        (thin_stripes, "rings"),
        (wide_and_partial_stripes, "rings"),
    ],
)
def test_a_flaw_leaves_at_most_half_again_the_error(reconstruct, clean_errors, phantom, flaw, named):
    scan, clean = sound_scan(phantom), clean_errors[phantom]
    flaw(scan)
    result = reconstruct(scan)
    print(f"{phantom} {flaw.__name__}: {scan.error(result.image) / clean:.2f}")
    assert scan.error(result.image) <= 1.5 * clean
    assert named in result.report["corrections"] if named else "left out" in result.warnings


@pytest.mark.parametrize("phantom", PHANTOMS)
@pytest.mark.parametrize("center", [14.3, 127.6])
def test_an_offset_full_turn_widens_the_image(reconstruct, clean_errors, phantom, center):
    offset = Scan(PHANTOMS[phantom], 256, half_turn(360, 360), columns=144, center=center)
    result = reconstruct(offset)
    assert result.slice["center"] == pytest.approx(center, abs=0.25)
    assert len(result.image) >= 256
    assert offset.error(result.image) <= 1.5 * clean_errors[phantom]


@pytest.mark.parametrize("ellipses", [random_phantom(6, 1), random_phantom(7, 1), [(1, 1, 1, 0, 0, 0)]])
def test_an_object_wider_than_the_field(reconstruct, ellipses):
    scan = Scan(ellipses, 280, half_turn(200), columns=200)
    result = reconstruct(scan)
    field = np.hypot(*(np.indices((200, 200)) - 99.5)) < 100
    assert relative_error(result.image[field], scan.truth(200)[field]) < 0.1
    assert "widen" in result.report["corrections"] and "air" not in result.report["corrections"]


@pytest.mark.parametrize(
    "ellipses",
    [
        SHEPP_LOGAN,
        random_phantom(8),
        CYLINDER,
        [*CYLINDER, (-1, 0.77, 0.77, 0, 0, 0), (1, 0.02, 0.02, 0, 0, 0)],
    ],
)
@pytest.mark.parametrize("photons", [2e3, 1e5])
def test_the_defaults_do_not_harm_a_clean_scan(reconstruct, ellipses, photons):
    scan = Scan(ellipses, 192, photons=photons)
    result = reconstruct(scan)
    assert result.report["corrections"] == ["weighting"]
    assert result.report["warnings"] == []
    assert scan.error(result.image) <= 1.1 * scan.error(reconstruct(scan, "--plain", "--center", 95.5).image)


def test_flats_are_interpolated_in_time(scan, reconstruct, tmp_path):
    clean = scan.error(reconstruct(scan).image)
    pattern, time = 0.15 * np.sin(np.arange(128) / 3), np.linspace(0, 1, 120)
    scan.expose(1 + pattern * (1 - abs(2 * time - 1))[:, None] - 0.1 * time[:, None] * pattern)
    scan.flats = (
        scan.rng.poisson(
            1e4 * np.repeat([1 + 0 * pattern, 1 + 0.95 * pattern, 1 - 0.1 * pattern], 15, axis=0)
        )
        + 100.0
    )
    with h5py.File(scan.save(tmp_path / "drift.h5"), "r+") as file:
        file["exchange/theta_white"] = np.repeat([0, 90, 180], 15)
    result = reconstruct(tmp_path / "drift.h5")
    assert "flat-drift" in result.report["corrections"]
    assert (
        scan.error(result.image)
        <= 1.2 * clean
        < scan.error(reconstruct(tmp_path / "drift.h5", "--flat-drift", "off").image)
    )


def test_the_weight_follows_scale_and_correlated_noise(scan, reconstruct, tmp_path):
    def weight(sinogram, *flags):
        path = save_exchange(tmp_path / "a.h5", sinogram, scan.degrees)
        return reconstruct(path, "--center", 63.5, *(flags or ["--model", 2])).slice["weight"]

    noise = 0.05 * scan.rng.normal(size=scan.integrals.shape)
    white = weight(scan.integrals + noise)
    for scale in 1e-6, 1e5:
        assert weight(scale * (scan.integrals + noise)) == pytest.approx(scale * white, rel=0.01)
    # The formula sees the noise that a blur hides. Model 1 uses it with no trials.
    blurred = scan.integrals + ndimage.gaussian_filter1d(noise, 0.8, axis=1)
    assert weight(blurred, "--model", 1) == pytest.approx(
        weight(scan.integrals + noise, "--model", 1), rel=0.35
    )
    assert 0 < weight(scan.integrals) < 0.5 * white


def test_unusable_samples_are_counted(scan, reconstruct, tmp_path):
    """(mantidimaging#953)"""
    scan.data[3, 4], scan.data[5, 6], scan.data[7, 8], scan.data[9, 10] = 20, np.nan, np.inf, 60_000
    scan.flats[:, 50] = 100
    for flags in [], ["--plain"], ["--method", "fbp"]:
        result = reconstruct(scan, "--saturation", 60_000, *flags)
        assert "124 samples" in result.warnings
        assert scan.error(result.image) < 0.25


def test_a_near_opaque_object_with_a_stripe_stays_finite(scan, reconstruct):
    """(tomopy#152)"""
    scan.integrals *= 8
    scan.expose(np.where(np.arange(128) == 60, 1.2, 1))
    assert np.isfinite(reconstruct(scan, "--rings", "on").image).all()


def test_an_all_zero_sinogram_gives_zero(reconstruct, tmp_path):
    """(CIL#255)"""
    result = reconstruct(save_exchange(tmp_path / "zero.h5", np.zeros((30, 32)), half_turn(30)))
    assert not result.image.any()
    assert result.slice["stop_reason"] == "converged"


def test_masked_pixels_and_skipped_views_are_left_out(scan, reconstruct, tmp_path):
    """(astra#540)"""
    expected = reconstruct(scan).image
    scan.data[:, 70] *= 0.3
    scan.data[[3, 40, 41]] *= scan.rng.uniform(0.5, 1, 128)
    mask = save_exchange(tmp_path / "mask.h5", [np.arange(128) == 70], None)
    assert relative_error(reconstruct(scan, "--mask", mask, "--skip-views", "3,40:42").image, expected) < 0.02


def test_shifts_and_beam_hardening_are_undone(scan, reconstruct, tmp_path):
    clean = scan.error(reconstruct(scan).image)
    shifts = scan.rng.uniform(-3, 3, 120)
    np.savetxt(tmp_path / "shifts.txt", shifts)
    true = np.vstack(
        [line_integrals(scan.ellipses, 128, scan.degrees[[v]], center=63.5 + shifts[v]) for v in range(120)]
    )
    scan.integrals = (np.sqrt(1 + 0.8 * true) - 1) / 0.4  # So that true = p + 0.2 p^2.
    result = reconstruct(scan.expose(), "--shifts", tmp_path / "shifts.txt", "--beam-hardening", "1,0.2")
    assert scan.error(result.image) <= 1.3 * clean
    assert {"shifts", "beam-hardening"} <= set(result.report["corrections"])


def test_binning_and_cropping_keep_the_detectors_columns(reconstruct):
    scan = Scan(random_phantom(9, 0.6), 256, center=130.25)
    result = reconstruct(scan, "--bin", 2, "--crop", "30:230")
    assert result.slice["center"] == pytest.approx(130.25, abs=0.25)
    assert relative_error(result.image, 2 * scan.truth(200).reshape(100, 2, 100, 2).mean(axis=(1, 3))) < 0.06


def test_paganin_undoes_the_transport_of_intensity(reconstruct, tmp_path):
    y, x = np.indices((48, 64))
    thickness = 0.5 * np.exp(-((x - 30) ** 2 + (y - 22) ** 2) / 40)
    length2 = 0.05 * (1.23984198e-9 / 20) * 100 / (4 * np.pi) / 2e-6**2
    k2 = np.add.outer(np.fft.fftfreq(48) ** 2, np.fft.fftfreq(64) ** 2) * (2 * np.pi) ** 2
    measured = np.fft.ifft2(np.fft.fft2(np.exp(-thickness)) * (1 + length2 * k2)).real
    path = save_exchange(tmp_path / "phase.h5", np.stack([measured] * 6), half_turn(6))
    flags = [
        "--kind",
        "transmission",
        "--paganin",
        100,
        "--energy",
        20,
        "--distance",
        "50mm",
        "--pixel-size",
        "2um",
    ]
    flags += ["--center", 30, "--method", "fbp", "--air", "off", "--sinogram", tmp_path / "s.h5"]
    reconstruct(path, *flags)
    retrieved = read_volume(tmp_path / "s.h5")[:, 0]
    assert relative_error(retrieved, thickness) < 0.01 < 0.1 < relative_error(-np.log(measured), thickness)
    reconstruct(path, *flags, "--slices", 20)
    assert np.array_equal(read_volume(tmp_path / "s.h5")[0, 0], retrieved[20])


def test_bounds_and_support_from_files(scan, reconstruct, refused, tmp_path):
    truth = scan.truth()
    with h5py.File(tmp_path / "upper.h5", "w") as upper, h5py.File(tmp_path / "support.h5", "w") as support:
        upper["x"], support["x"] = np.tile(np.linspace(0.5, 2, 128) * np.median(truth), (128, 1)), truth > 0
        ceiling = upper["x"][...].astype(np.float32)
    image = reconstruct(scan, "--upper", tmp_path / "upper.h5").image
    assert np.all(image <= ceiling) and np.any(image == ceiling)
    image = reconstruct(scan, "--support", tmp_path / "support.h5", "--lower", "none").image
    assert np.array_equal(image != 0, truth > 0)
    assert "--lower is 1 and --upper is" in refused(
        tmp_path / "scan.h5", "--upper", tmp_path / "upper.h5", "--lower", 1
    )
    assert "must be 64 x 64" in refused(tmp_path / "scan.h5", "--upper", tmp_path / "upper.h5", "--size", 64)
    assert "ignores bounds" in reconstruct(scan, "--method", "fbp", "--upper", 1).warnings


@pytest.mark.parametrize("unit, bias", [(1e4, 3e4), (1e-4, 2e-5), (1, 3)])
def test_the_air_is_levelled_in_any_unit_and_at_any_level(reconstruct, tmp_path, unit, bias):
    scan = Scan(random_phantom(2, 0.6))
    path = save_exchange(tmp_path / "scan.h5", unit * scan.attenuation() + bias, scan.degrees)
    result = reconstruct(path, "--kind", "attenuation", "--method", "fbp")
    assert result.slice["air_level"] == pytest.approx(bias, rel=0.01)
