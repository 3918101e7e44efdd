"""`--beam-hardening auto` on simulated polychromatic scans, on sound ones, and on a real one."""

import numpy as np
import pytest
from scipy import ndimage

from tests.support import textures
from tests.support.scans import Scan, polychromatic, random_phantom, relative_error

AUTO = "--beam-hardening", "auto"

RODS = [(1, 0.2, 0.2, 0.45, 0.1, 0), (1, 0.15, 0.15, -0.4, 0.3, 0), (1, 0.22, 0.22, -0.1, -0.45, 0)]
CYLINDER = [(1, 0.8, 0.8, 0, 0, 0)]


def coefficients(result):
    """The polynomial that the run used, which is empty if it used none."""
    text = result.report["settings"]["beam_hardening"]
    return [] if text in ("off", "auto") else [float(number) for number in text.split(",")]


def error_at_true_mean(image, truth):
    """A beam of many energies has no single attenuation, so only the image's shape can be judged."""
    return relative_error(image * truth.sum() / image.sum(), truth)


@pytest.mark.parametrize("ellipses", [RODS, CYLINDER, random_phantom(1)], ids=["rods", "cylinder", "body"])
def test_a_hardened_scan_is_nearly_as_good_as_a_monochromatic_one(reconstruct, ellipses):
    scan = Scan(ellipses)
    monochromatic = scan.error(reconstruct(scan).image)
    scan.integrals = polychromatic(scan.integrals)
    uncorrected, corrected = reconstruct(scan.expose()), reconstruct(scan, *AUTO)

    assert coefficients(corrected)[1] > 0
    error = error_at_true_mean(corrected.image, scan.truth())
    assert error <= 1.3 * monochromatic
    assert error <= 0.7 * error_at_true_mean(uncorrected.image, scan.truth())
    assert corrected.image.sum() == pytest.approx(uncorrected.image.sum(), rel=0.02)


def test_a_hardened_texture_is_nearly_as_good_as_a_monochromatic_one(reconstruct, tmp_path):
    scan = textures.TextureScan(textures.picture("brick", 128))
    monochromatic = scan.error(reconstruct(scan.save(tmp_path / "sound.h5")).image)
    scan.counts = np.random.default_rng(1).poisson(scan.photons * np.exp(-polychromatic(scan.integrals)))
    corrected = reconstruct(scan.save(tmp_path / "hardened.h5"), *AUTO)

    assert coefficients(corrected)
    assert error_at_true_mean(corrected.image, scan.truth[0]) <= 1.2 * monochromatic


@pytest.mark.parametrize("columns", [128, 80], ids=["whole", "truncated"])
@pytest.mark.parametrize("ellipses", [CYLINDER, random_phantom(1)], ids=["cylinder", "body"])
def test_a_sound_scan_is_left_alone(reconstruct, ellipses, columns):
    scan = Scan(ellipses, columns=columns)
    result = reconstruct(scan, *AUTO)
    assert coefficients(result) == []
    assert np.array_equal(result.image, reconstruct(scan).image)


def test_the_reported_polynomial_repeats_the_image(reconstruct):
    scan = Scan(RODS)
    scan.integrals = polychromatic(scan.integrals)
    fitted = reconstruct(scan.expose(), *AUTO, "--center", 63.5)
    stated = reconstruct(scan, "--beam-hardening", ",".join(map(str, coefficients(fitted))), "--center", 63.5)
    assert relative_error(stated.image, fitted.image) < 0.01


def test_the_bands_and_cupping_of_a_neutron_scan_are_reduced(data, reconstruct):
    def bands_and_cupping(*flags):
        path = data / "neutron-360/sinogram_360_neutron_image.tif"
        image = ndimage.gaussian_filter(
            reconstruct(path, "--angles", "0..360", "--method", "fbp", *flags).image, sigma=2
        )
        middle = (len(image) - 1) / 2
        rows, columns = np.indices(image.shape) - middle
        # The bands cross the holder between the rods, and the densest rod is 106 pixels above the axis.
        holder = image[np.hypot(rows, columns) < 55]
        from_rod = np.hypot(rows + 106, columns + 2)
        core, rim = image[from_rod < 10].mean(), image[(from_rod > 20) & (from_rod < 24)].mean()
        return holder.std(), abs(rim / core - 1)

    (bands, cupping), (old_bands, old_cupping) = bands_and_cupping(*AUTO), bands_and_cupping()
    assert bands < 0.75 * old_bands
    assert cupping < 0.3 * old_cupping
