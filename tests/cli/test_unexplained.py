"""What an image lacks is measured and named, and the default bound follows the data."""

import json

import numpy as np
import pytest
from PIL import Image

from tests.support import product
from tests.support.product import read_volume, run
from tests.support.samples import (
    FIELD,
    error,
    fine_integrals,
    in_columns,
    porous,
    propagated,
    save_counts,
    transmission,
    truth_of,
)
from tests.support.scans import save_exchange

SOUND = porous()

# As if the flats were taken through the matrix.
NEGATIVE = [(value / 2.5, *shape) for value, *shape in SOUND[1:]]


@pytest.fixture(scope="module")
def negative(tmp_path_factory):
    return save_counts(
        tmp_path_factory.mktemp("negative") / "scan.h5", transmission(NEGATIVE), photons=4e4, rows=9
    )


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return save_counts(tmp_path_factory.mktemp("sound") / "scan.h5", transmission(SOUND))


def test_a_sound_scan_leaves_nothing_and_keeps_its_bound(reconstruct, sound):
    result = reconstruct(sound, "--strict")
    assert abs(result.report["unexplained"]) < 0.005 and result.report["warnings"] == []
    assert result.report["settings"]["lower"] == 0 == result.volume.min()


@pytest.mark.parametrize("flags", [[], ["--weight", 0.3]])
def test_real_negative_values_lift_the_bound(reconstruct, negative, flags):
    result, free = (reconstruct(negative, "--slices", 4, *flags, *more) for more in ([], ["--lower", "none"]))
    assert np.array_equal(result.image, free.image) and error(result.image, NEGATIVE) < 0.2
    assert result.report["settings"]["lower"] == "none" and result.report["warnings"] == []
    assert any("negative values" in text for text in result.report["assumptions"])


def test_another_scan_like_it_has_no_bound_either(reconstruct, negative, sound, tmp_path):
    run("reconstruct", negative, "-o", tmp_path / "first.h5", "--slices", 1)
    assert reconstruct(sound, "--like", tmp_path / "first.h5").report["settings"]["lower"] == "none"


def test_sparse_counts_keep_their_bound(reconstruct, tmp_path):
    rng, degrees = np.random.default_rng(1), np.arange(0, 180, 3.0)
    particles = [(20, 1.2, 1.2, *rng.uniform(-35, 35, 2), 0) for _ in range(8)]
    counts = rng.poisson(in_columns(fine_integrals(particles, degrees)))
    result = reconstruct(save_exchange(tmp_path / "scan.h5", counts, degrees))
    assert result.report["settings"]["lower"] == 0 and result.report["warnings"] == []


@pytest.mark.parametrize(
    "scan, flags, setting",
    [
        ("negative", ["--lower", 0], "lower"),
        ("sound", ["--upper", 0.011], "upper"),
        ("sound", ["--strength", 3000], "strength"),
        ("sound", ["--model", 2, "--strength", 300], "strength"),
    ],
)
def test_the_warning_names_the_cause(reconstruct, request, scan, flags, setting):
    report = reconstruct(request.getfixturevalue(scan), "--slices", 1, *flags).report
    (note,) = (note for note in report["notes"] if "unexplained" in note["text"])
    assert note["severity"] == "doubt" and note["cures"][0]["setting"] == setting
    assert note["size"] == pytest.approx(report["unexplained"]) and note["size"] > 0.05


def test_a_long_run_is_refused_before_its_first_slice(negative, tmp_path):
    done = run("reconstruct", negative, "-o", tmp_path / "v.h5", "--lower", 0, "--strict", status=1)
    assert "unexplained" in done.stderr and "slices done" not in done.stderr
    assert product.names_in(tmp_path) == []


def test_the_volume_shows_what_was_lost_and_survives_a_resume(negative, tmp_path):
    flags = (
        "reconstruct",
        negative,
        "-o",
        tmp_path / "v.h5",
        "--lower",
        0,
        "--unexplained",
        tmp_path / "lost.h5",
    )
    run(*flags, "--threads", 1, status=1, preexec_fn=product.limit_file_size(300_000))
    assert "--unexplained was" in run(*flags[:-2], "--resume", status=2).stderr
    done = run(*flags, "--resume", "--report", tmp_path / "r.json")
    assert "slices are kept" in done.stderr and done.stderr.count("is unexplained") == 1
    assert json.loads((tmp_path / "r.json").read_text())["unexplained"] > 0.2
    for image, lost in zip(read_volume(tmp_path / "v.h5"), read_volume(tmp_path / "lost.h5"), strict=True):
        assert np.corrcoef(lost[FIELD], (truth_of(NEGATIVE) - image)[FIELD])[0, 1] > 0.8


@pytest.mark.parametrize("flags", [[], ["--method", "fbp"]])
def test_the_picture_of_a_sound_scan_is_grey(reconstruct, sound, tmp_path, flags):
    reconstruct(sound, "--unexplained", tmp_path / "lost.png", *flags)
    picture = np.asarray(Image.open(tmp_path / "lost.png"), float)
    assert picture.shape == (128, 128) and 0 < abs(picture[FIELD] - 127.5).mean() < 5


class TestFringes:
    SHAPES = porous(4, value=0.001)
    STATED = "--paganin", 500, "--energy", 25, "--pixel-size", "1um"

    def scan(self, folder, metres):
        return save_counts(folder / "scan.h5", propagated(self.SHAPES, 500, metres))

    def test_they_are_named_and_are_no_zingers(self, reconstruct, tmp_path):
        result = reconstruct(self.scan(tmp_path, 0.05), "--slices", 1, "--strict")
        assert "--paganin auto" in result.warnings and result.image.min() < 0
        assert not {"zingers", "outliers"} & set(result.report["corrections"])

    @pytest.mark.parametrize("metres", [0.008, 0.02, 0.05, 0.1])
    def test_paganin_finds_its_length(self, reconstruct, tmp_path, metres):
        path = self.scan(tmp_path, metres)
        stated = reconstruct(path, "--slices", 1, "--strict", *self.STATED, "--distance", f"{metres}m")
        found = reconstruct(path, "--slices", 1, "--strict", "--paganin", "auto")
        length = found.report["settings"]["paganin"]
        assert float(length.removesuffix("px")) == pytest.approx(
            np.sqrt(metres * 49.6 * 500 / 4 / np.pi), rel=0.2
        )
        assert error(found.image, self.SHAPES) < 1.25 * error(stated.image, self.SHAPES)
        assert stated.report["warnings"] == [] and 0.6 < stated.slice["misfit"] < 1.6
        assert np.array_equal(reconstruct(path, "--slices", 1, "--paganin", length).image, found.image)

    def test_a_scan_without_them_is_left_alone(self, reconstruct, sound):
        result = reconstruct(sound, "--slices", 1, "--paganin", "auto")
        assert "paganin" not in result.report["corrections"] and "no fringes" in result.warnings


def test_the_real_foam_keeps_its_walls_or_says_that_it_does_not(data, reconstruct):
    path = data / "foam/foam-transmission.tif"
    result, bounded = reconstruct(path), reconstruct(path, "--lower", 0, "--max-iterations", 150)
    assert result.report["settings"]["lower"] == "none" and result.report["unexplained"] < 0.02
    assert "fringes" in result.warnings and "unexplained" not in result.warnings
    assert bounded.report["unexplained"] > 0.1 and "--lower none" in bounded.warnings
