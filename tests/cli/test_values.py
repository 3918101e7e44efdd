"""Numbers that are not what they seem: they are read rightly, or a warning says what to check."""

import numpy as np
import pytest

from tests.support.product import read_volume, run
from tests.support.scans import Scan, line_integrals, random_phantom, relative_error, save_exchange


def behind_slits(scan, path, left, right, rows, references):
    """The scan amid pixels that no beam reaches. Only the middle row is lit. The camera has read noise."""

    def frames(counts):
        padded = np.pad(counts[:, None] - 100, [(0, 0), (rows // 2, rows // 2), (left, right)])
        return np.round(padded + scan.rng.normal(100, 4, padded.shape))

    flats, darks = frames(scan.flats[:references]), frames(np.full((references, 128), 100.0))
    return save_exchange(path, frames(scan.data), scan.degrees, data_white=flats, data_dark=darks)


@pytest.mark.parametrize("left, right, rows", [(1, 0, 1), (4, 4, 1), (30, 9, 1), (0, 0, 5), (6, 6, 3)])
@pytest.mark.parametrize("references", [3, 20])
def test_pixels_behind_a_slit_are_left_out(left, right, rows, references, reconstruct, tmp_path):
    scan = Scan(random_phantom(left + rows), center=65.3)
    clean = reconstruct(behind_slits(scan, tmp_path / "clean.h5", 0, 0, 1, references))
    result = reconstruct(
        behind_slits(scan, tmp_path / "slits.h5", left, right, rows, references), "--size", 128
    )
    assert "dead-columns" in result.report["corrections"]
    assert result.report["slices"][rows // 2]["center"] == pytest.approx(65.3 + left, abs=0.25)
    assert scan.error(result.volume[rows // 2]) <= 1.2 * scan.error(clean.image)
    assert not np.delete(result.volume, rows // 2, axis=0).any()


def test_an_opaque_object_is_no_slit(reconstruct):
    scan = Scan([(1, 0.7, 0.3, 0, 0, 0)])
    scan.integrals *= 20
    scan.expose().data += scan.rng.normal(0, 4, scan.data.shape)
    assert reconstruct(scan, "--method", "fbp", "--center", 63.5).slice["unusable_samples"] == np.sum(
        np.float32(scan.data) <= 100
    )


def test_intensities_with_a_border_of_zeros(scan, reconstruct, tmp_path):
    clean = reconstruct(save_exchange(tmp_path / "a.h5", scan.data - 100, scan.degrees))
    result = reconstruct(
        save_exchange(tmp_path / "b.h5", np.pad(scan.data - 100, [(0, 0), (3, 3)]), scan.degrees),
        "--size",
        128,
    )
    assert result.report["settings"]["kind"] == "counts"
    assert scan.error(result.image) <= 1.2 * scan.error(clean.image)


@pytest.mark.parametrize("inner", [0, 0.6, 0.75, 0.79])
def test_the_air_beside_a_tube_is_no_border(inner, scan, reconstruct, tmp_path):
    tube = [(1, 0.8, 0.8, 0, 0, 0), (-1, inner + 1e-6, inner + 1e-6, 0, 0, 0)]
    path = save_exchange(tmp_path / "a.h5", line_integrals(tube, 128, scan.degrees), scan.degrees)
    assert reconstruct(path, "--method", "fbp").report["settings"]["kind"] == "attenuation"


@pytest.mark.parametrize("spoil", [lambda scan: -scan.attenuation(), lambda scan: 4 * scan.data - 32768])
def test_values_that_are_upside_down_get_a_warning(spoil, scan, reconstruct, tmp_path):
    path = save_exchange(tmp_path / "a.h5", spoil(scan), scan.degrees)
    assert "highest at the edges" in reconstruct(path, "--method", "fbp").warnings


def test_flats_and_darks_that_are_swapped_get_a_warning(scan, reconstruct):
    scan.flats, scan.darks = scan.darks, scan.flats
    assert "most of them; check --flats" in reconstruct(scan).warnings


def test_a_camera_that_clips_gets_a_warning(reconstruct):
    scan = Scan(random_phantom(1), photons=4000)
    scan.data, scan.flats = np.minimum(scan.data, 4095), np.minimum(scan.flats, 4095)
    assert "--saturation 4095" in reconstruct(scan, "--method", "fbp").warnings
    assert "clips" not in reconstruct(scan, "--method", "fbp", "--saturation", 4095).warnings


def test_a_volume_keeps_its_units_when_it_is_read_back(scan_file, refused, tmp_path):
    for units in "pixel", "mm":
        volume = tmp_path / f"{units}.h5"
        run(
            "reconstruct", scan_file, "-o", volume, "--method", "fbp", "--pixel-size", "2um", "--units", units
        )
        run("project", volume, "-o", tmp_path / f"from-{units}.h5")
    assert (
        relative_error(read_volume(tmp_path / "from-mm.h5"), read_volume(tmp_path / "from-pixel.h5")) < 1e-5
    )
    assert "is in 1/mm, but the image is in 1/pixel" in refused(scan_file, "--upper", tmp_path / "mm.h5")
