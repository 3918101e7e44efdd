"""`resqtomo assess` and `--uncertainty`, against scans that are simulated again."""

import re

import numpy as np
import pytest
from PIL import Image

from tests.support import textures
from tests.support.assessments import Repeats, assess, stated_and_true_recovery, with_noise
from tests.support.peers import Astra
from tests.support.product import names_in, read_volume, run, running
from tests.support.scans import Scan, half_turn, save_exchange
from tests.support.textures import TextureScan, radii


@pytest.fixture(scope="module")
def gravel():
    return TextureScan(np.repeat(0.5 + textures.picture("gravel", 64), 5, axis=0), "dim")


@pytest.fixture(scope="module")
def gravel_file(gravel, tmp_path_factory):
    return gravel.save(tmp_path_factory.mktemp("gravel") / "scan.h5")


@pytest.mark.parametrize(
    "flag, blur",
    [
        ("--regularizer=learned", 0),
        ("--regularizer=learned", 1),
        ("--regularizer=tv2", 1),
        ("--method=fbp", 0),
    ],
)
def test_a_stated_deviation_is_the_scatter_of_repeated_scans(gravel, tmp_path, flag, blur):
    repeats = Repeats(gravel, tmp_path, [flag], blur, draws=20)
    for ratios in repeats.stated_over_true(sides=(1, 4, 16)):
        assert 0.75 < np.median(ratios) < 1.33 and np.mean(abs(np.log(ratios)) < np.log(1.5)) >= 0.7

    outputs = "-o", tmp_path / "v.h5", "--uncertainty", tmp_path / "sd.h5"
    run("reconstruct", repeats.first, *outputs, *repeats.flags)
    ratios = (read_volume(tmp_path / "sd.h5")[0] / (np.std(repeats.images, 0, ddof=1) + 1e-30))[
        radii(64) < 26
    ]
    assert np.mean(abs(np.log(ratios)) < np.log(1.5)) > 0.8


def test_the_active_set_method_gives_the_same_deviations(gravel_file, tmp_path):
    usual, active_set = (
        assess(gravel_file, tmp_path, "--regularizer", "learned", "--method", method)["regions"]
        for method in ("lagrangian", "active-set")
    )
    assert [one["sd"] for one in active_set] == pytest.approx([one["sd"] for one in usual], rel=0.25)


def test_a_region_outside_the_support_has_no_deviation(gravel_file, tmp_path):
    corner, edge = assess(gravel_file, tmp_path, "--region", "0:8,0:8", "--region", "0:16,0:16")["regions"]
    assert (corner["mean"], corner["sd"]) == (0, 0) and edge["sd"] > 0


def test_stripes_are_not_taken_for_noise(gravel, tmp_path):
    flags = "--rings", "off", "--method", "fbp", "--center", 31.5, "--region", "28:36,28:36"
    clean, striped = (
        assess(scan.save(tmp_path / "scan.h5"), tmp_path, *flags)["regions"][0]["sd"]
        for scan in (gravel, gravel.striped())
    )
    assert striped == pytest.approx(clean, rel=0.1)


@pytest.mark.parametrize("prior", ["learned", "tv2"])
def test_the_stated_recovery_is_that_of_pores_in_the_object(tmp_path, prior):
    scan = TextureScan(np.repeat(1 + textures.picture("gravel", 96) / 4, 5, axis=0), "dim")
    entries, true = stated_and_true_recovery(scan, tmp_path, ["--regularizer", prior], Astra)
    assert [entry["share"] for entry in entries] == pytest.approx(true, abs=0.07)
    assert {entry["shape"] for entry in entries} == {"pore", "crack"} and true.min() < 0.4 < 0.9 < true.max()


def test_more_noise_hides_more(tmp_path):
    def assessed(photons):
        scan = Scan([(1, 0.85, 0.85, 0, 0, 0)], 128, half_turn(96), photons)
        return assess(scan.save(tmp_path / "scan.h5"), tmp_path)

    bright, dim = assessed(100_000), assessed(300)
    seen = [sum(entry["stands_out"] for entry in one["recovery"]) for one in (bright, dim)]
    assert seen[0] > seen[1] + 5 and seen[1] > 0
    assert bright["smallest"][0] == {"shape": "pore", "relative_contrast": 1, "diameter": 2}
    assert dim["smallest"][2]["diameter"] > 2 * bright["smallest"][2]["diameter"]
    assert dim["frc"]["fbp_period"] > 2 * bright["frc"]["fbp_period"]


def test_the_ring_correlation_is_numpy_s_of_the_even_and_the_odd_views(reconstruct, tmp_path):
    path = TextureScan(textures.picture("gravel", 128), "dim", views=256).save(tmp_path / "scan.h5")
    flags = "--plain", "--center", 63.5, "--method", "fbp"
    frc = assess(path, tmp_path, *flags)["frc"]
    inside = np.clip((1 - radii(128) / 64) / 0.15, 0, 1)
    even, odd = (
        np.fft.fft2(reconstruct(path, *flags, f"--views={half}::2").image * inside**2 * (3 - 2 * inside))
        for half in (0, 1)
    )
    rings = np.int64(np.hypot(*np.meshgrid(*[np.fft.fftfreq(128)] * 2)) * 64).ravel()
    both, one, other = (
        np.bincount(rings, (a * b.conj()).real.ravel())[:32]
        for a, b in [(even, odd), (even, even), (odd, odd)]
    )
    assert frc["correlation"] == pytest.approx(both / np.sqrt(one * other), abs=0.03)
    first_below = frc["frequencies"][np.argmax(np.less(frc["correlation"], frc["threshold"]))]
    assert first_below - 1 / 64 < 1 / frc["period"] <= first_below


def test_the_figures_are_those_of_the_run_s_own_slice(reconstruct, gravel_file, tmp_path):
    flags = "--slices", 1, "--units", "mm", "--pixel-size", "2um", "--upper", 19
    plain = reconstruct(gravel_file, *flags[:-2], "--method", "fbp").image
    result = reconstruct(gravel_file, *flags, "--uncertainty", tmp_path / "sd.h5")
    regions = "--region", "10:30,20:-30", "--region", "30:31,40:41", "--region", ":,:"
    report = assess(gravel_file, tmp_path, "--config", tmp_path / "volume.h5", *regions)
    box, pixel, whole = report["regions"]
    assert (report["slice"], report["units"], box["region"]) == (1, "1/mm", "10:30,20:34")
    assert box["mean"] == pytest.approx(result.image[20:34, 10:30].mean(), rel=1e-5)
    assert box["fbp_mean"] == pytest.approx(plain[20:34, 10:30].mean(), rel=1e-3)
    assert box["on_bound"] == pytest.approx(np.mean(result.image[20:34, 10:30] == 19)) and box["on_bound"] > 0
    assert box["bias"] == pytest.approx(box["mean"] - box["fbp_mean"])
    assert whole["mean"] == pytest.approx(result.image.mean(), rel=1e-5)
    assert report["on_bound"] == pytest.approx(np.mean(result.image[radii(64) < 29] == 19), abs=0.03)
    assert pixel["sd"] == pytest.approx(read_volume(tmp_path / "sd.h5")[0, 40, 30], rel=0.25)
    assert report["methods"] == result.report["methods"]
    assert report["unexplained"] == result.report["unexplained"]


def test_the_methods_name_what_was_done(reconstruct, gravel_file):
    def methods(*flags):
        return reconstruct(gravel_file, "--slices", 2, *flags).report["methods"]

    usual = methods("--rings", "on", "--upper", 0.5, "--strength", 2)
    for words in (
        "48 parallel-beam",
        "ring artefacts",
        "guide-1",
        "2 times the strength",
        "at most 0.5",
        "2302.13616",
    ):
        assert words in usual
    assert run("--version").stdout.strip() in usual
    stated = methods("--regularizer", "tv", "--weight", 0.25, "--beam-hardening", "1,0.05")
    assert "total-variation prior, at a weight of 0.25." in stated and "(coefficients 1, 0.05)" in stated
    assert "ring artefacts" not in stated and "cross-validation" not in stated
    trimmed = methods("--crop", "2:62", "--skip-views", 3, "--bin", 2, "--slices", 1)
    assert "30 x 30" in trimmed and "47 parallel-beam" in trimmed and "binned by 2" in trimmed
    assert not re.search(r"\b(bin|crop|skip-views)\b", trimmed)
    assert methods("--method", "fbp", "--filter", "hann").endswith("back-projection with the hann filter.")


def test_the_sheet_shows_the_image_beside_back_projection(gravel, gravel_file, tmp_path):
    printed = run("assess", gravel_file, "--preview", tmp_path / "sheet.png", "--region", "2:3,2:3").stdout
    assert (
        "Region 1 (2:3,2:3)" in printed
        and "Pores of 30% contrast" in printed
        and "For the methods" in printed
    )
    sheet = np.asarray(Image.open(tmp_path / "sheet.png"))
    for left in 72, 624:
        panel = np.asarray(Image.fromarray(sheet[40:424, left : left + 384]).resize((64, 64)))
        assert np.corrcoef(panel.ravel(), gravel.truth[2].ravel())[0, 1] > 0.9
        assert sheet[450:475, left : left + 384].min() < 64  # The axis has its label.


@pytest.mark.parametrize(
    "region", ["5", "1:2", "3:3,1:2", "0:65,0:8", "1:2,3:4,5:6", "a:b,1:2", "0:8:2,0:8", "1.5:3,0:8"]
)
def test_a_region_that_is_not_in_the_image_is_refused(gravel_file, tmp_path, region):
    error = run("assess", gravel_file, "--region", region, "--report", tmp_path / "r.json", status=2).stderr
    assert "X0:X1,Y0:Y1" in error and "64 x 64" in error and names_in(tmp_path) == []


def test_other_bad_requests_are_refused(gravel_file, tmp_path):
    assert "fewer than 8" in run("assess", gravel_file, "--views", "::8", status=2).stderr
    outputs = "-o", tmp_path / "v.h5", "--uncertainty", tmp_path / "sd.h5"
    assert "fewer than 8" in run("reconstruct", gravel_file, *outputs, "--views", "::8", status=2).stderr
    assert names_in(tmp_path) == []
    assert (
        "is an input" in run("assess", gravel_file, "--report", gravel_file, "--overwrite", status=2).stderr
    )


def test_an_empty_scan_has_nothing_to_recover(tmp_path):
    path = save_exchange(tmp_path / "empty.h5", np.zeros((20, 24)), half_turn(20))
    report = assess(path, tmp_path, "--kind", "attenuation", "--preview", tmp_path / "sheet.png")
    assert (
        report["recovery"] == [] and [(one["mean"], one["sd"]) for one in report["regions"]] == [(0, 0)] * 2
    )


class TestTheVolumeOfDeviations:
    def outputs(self, folder, name):
        files = {"-o": "", "--uncertainty": "-sd", "--sinogram": "-data", "--unexplained": "-lost"}
        return [word for flag, end in files.items() for word in (flag, folder / f"{name}{end}.h5")]

    def test_it_changes_no_other_output_and_depends_on_no_other_slice(self, gravel_file, tmp_path):
        run("reconstruct", gravel_file, *self.outputs(tmp_path, "all"), "--threads", 2)
        others = self.outputs(tmp_path, "plain")
        run("reconstruct", gravel_file, *others[:2], *others[4:])
        for end in "", "-data", "-lost":
            assert np.array_equal(*(read_volume(tmp_path / f"{name}{end}.h5") for name in ("all", "plain")))
        run("reconstruct", gravel_file, *self.outputs(tmp_path, "one")[:4], "--slices", 3, "--threads", 1)
        assert np.array_equal(read_volume(tmp_path / "one-sd.h5")[0], read_volume(tmp_path / "all-sd.h5")[3])

    def test_it_survives_a_kill(self, tmp_path):
        scan = with_noise(TextureScan(np.repeat(textures.picture("gravel", 64), 24, axis=0)), 0)
        path, flags = scan.save(tmp_path / "scan.h5"), self.outputs(tmp_path, "v")[:4]
        with running(path, *flags, "--threads", 1):
            pass
        assert "--uncertainty was given" in run("reconstruct", path, *flags[:2], "--resume", status=2).stderr
        assert re.search(
            r"[1-9]\d* of 24 slices are kept", run("reconstruct", path, *flags, "--resume").stderr
        )
        run("reconstruct", path, *self.outputs(tmp_path, "ends")[:4], "--slices", "0,23")
        assert np.array_equal(
            read_volume(tmp_path / "v-sd.h5")[[0, 23]], read_volume(tmp_path / "ends-sd.h5")
        )

    def test_the_forecast_counts_it(self, gravel_file, tmp_path):
        plain, with_it = (
            re.search(
                "Disk.*",
                run("reconstruct", gravel_file, *self.outputs(tmp_path, "v")[:n], "--dry-run").stdout,
            )[0]
            for n in (2, 4)
        )
        assert "80 KiB" in plain and "160 KiB" in with_it
