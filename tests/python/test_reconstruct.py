import _thread
import threading

import numpy as np
import pytest

from resqtomo import Projector, reconstruct, solve
from tests.support import forms, product
from tests.support.scans import Scan, random_phantom

SCAN = Scan(random_phantom(1), size=64)
ANGLES = np.radians(SCAN.degrees)
SINOGRAM = SCAN.attenuation()


@pytest.mark.parametrize(
    "keywords, flags",
    [
        ({}, []),
        (
            {
                "upper": 0.02,
                "lower": None,
                "rings": True,
                "views": slice(None, None, 2),
                "skip_views": [4, 8],
            },
            ["--upper", 0.02, "--lower", "none", "--rings", "on", "--views", "::2", "--skip-views", "4,8"],
        ),
        (
            {"method": "fbp", "center": 31.25, "pixel_size": "2um", "units": "mm", "weight": None},
            ["--method", "fbp", "--center", 31.25, "--pixel-size", "2um", "--units", "mm"],
        ),
    ],
)
def test_it_equals_the_command(keywords, flags, tmp_path):
    command = product.reconstruct(SCAN.save(tmp_path / "scan.h5"), tmp_path, *flags)
    for settings in keywords, {"config": tmp_path / "volume.h5"}:
        result = reconstruct(SCAN.data, ANGLES, flats=SCAN.flats, darks=SCAN.darks[0], **settings)
        assert np.array_equal(result.image, command.image)
        assert result.converged and result.center == command.slice["center"]


@pytest.mark.filterwarnings("ignore:The rotation axis is unsure")
def test_a_stack_in_either_order_equals_the_command(tmp_path):
    command = product.reconstruct(forms.exchange(tmp_path / "scan.h5"), tmp_path)
    for stack in forms.VIEWS, forms.VIEWS.swapaxes(0, 1):
        result = reconstruct(
            stack, forms.DEGREES, angle_unit="degrees", flats=forms.FLATS, darks=forms.DARKS, threads=3
        )
        assert np.array_equal(result.image, command.volume)


def test_arrays_as_settings():
    upper, support = np.full((64, 64), 1e-3), np.tri(64, dtype=bool)
    upper[30] = 2e-3
    stack = np.stack([SINOGRAM] * 2, axis=1)
    result = reconstruct(stack, ANGLES, upper=upper, support=support, center=[31.5, 31.75], weight=0)
    assert [entry["center"] for entry in result.report["slices"]] == [31.5, 31.75]
    assert result.image[:, 29:31, 20] == pytest.approx(np.array([[1e-3, 2e-3]] * 2))
    assert not result.image[:, ~support].any()
    assert result.report["settings"]["upper"] == "array"


def test_a_callback_sees_each_iterate_and_can_stop_or_raise():
    seen = []
    with pytest.warns(UserWarning, match="stopped before they converged"):
        result = reconstruct(SINOGRAM, ANGLES, callback=lambda it: seen.append(it) or it.iteration == 4)
    assert [iterate.iteration for iterate in seen] == [1, 2, 3, 4]
    assert np.array_equal(seen[-1].image, result.image) and not result.converged
    with pytest.raises(ZeroDivisionError):
        reconstruct(SINOGRAM, ANGLES, callback=lambda _: 1 / 0)


@pytest.mark.parametrize(
    "endless",
    [
        lambda: reconstruct(SINOGRAM, ANGLES, tolerance=0, max_iterations=10**9),
        lambda: solve(
            Projector(64, ANGLES), SINOGRAM, 0, method="lagrangian", tolerance=0, max_iterations=10**9
        ),
    ],
)
def test_ctrl_c_interrupts(endless):
    # The timer's thread can run only because the GIL is released.
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        endless()


@pytest.mark.parametrize(
    "angles, remark",
    [(SCAN.degrees, "angle_unit"), (np.linspace(-60, 60, 120), "angle_unit"), (np.radians(ANGLES), "twice")],
)
def test_angles_in_another_unit_are_remarked_on(angles, remark):
    with pytest.warns(UserWarning, match=remark):
        reconstruct(SINOGRAM, angles, method="fbp", center=31.5)


def test_a_tube_that_fills_the_field_is_not_taken_for_intensities_in_silence():
    tube = 0.01 * (abs(np.hypot(*np.mgrid[:128, :128] - 63.5) - 62.7) < 1)
    with pytest.warns(UserWarning, match="with kind"):
        reconstruct(Projector(128, ANGLES).forward(tube), ANGLES, method="fbp", center=63.5)


def test_numbers_as_flats_and_darks():
    counts = 100 + 1e4 * np.exp(-SINOGRAM)
    numbers = reconstruct(counts, ANGLES, flats=10_100, darks=100)
    frames = reconstruct(counts, ANGLES, flats=np.full(64, 10_100), darks=np.full(64, 100))
    assert np.array_equal(numbers.image, frames.image)


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: reconstruct(SINOGRAM, ANGLES[1:]), "120 views, but there are 119 angles"),
        (lambda: reconstruct(SINOGRAM, ANGLES * 0), "all 120 angles"),
        (lambda: reconstruct(SINOGRAM[0], ANGLES), "shape"),
        (lambda: reconstruct(SINOGRAM, ANGLES, support="no--such.tif"), '^support is "no--such.tif"'),
        (lambda: reconstruct(np.ones((3, 3, 8)), [0, 1, 2]), "order"),
        (lambda: reconstruct(SINOGRAM, ANGLES, flats=np.ones(63)), "flats"),
        (lambda: reconstruct(SINOGRAM, ANGLES, uper=1), 'did you mean "upper"'),
        (lambda: reconstruct(SINOGRAM, ANGLES, max_iterations=0), '^max_iterations is "0"'),
        (lambda: reconstruct(SINOGRAM, ANGLES, lower=2, upper=1), "above upper"),
        (
            lambda: reconstruct(SINOGRAM, ANGLES, upper=np.ones((8, 8))),
            "^upper is 1 x 8 x 8; it must be 64 x 64",
        ),
        (lambda: reconstruct(SINOGRAM, ANGLES, resume=True), "files"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_a_settings_file_for_the_command_acts_or_warns(tmp_path):
    (tmp_path / "run.toml").write_text(f'quick = true\nreport = "{tmp_path}/r.json"\n')
    with pytest.warns(UserWarning) as caught:
        result = reconstruct(SINOGRAM, ANGLES, config=tmp_path / "run.toml")
    told = " ".join(str(warning.message) for warning in caught)
    assert "quick look" in told and result.report["slices"][0]["iterations"] == 6
    assert "report has no effect" in told and not (tmp_path / "r.json").exists()


def test_a_result_from_an_array_serves_as_like(tmp_path):
    first = reconstruct(SINOGRAM, ANGLES, output=tmp_path / "first.h5", strength=2)
    second = reconstruct(SINOGRAM[::2], ANGLES[::2], like=tmp_path / "first.h5")
    assert second.report["settings"]["weight"] == first.report["settings"]["weight"]
