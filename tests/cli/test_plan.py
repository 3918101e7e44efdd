"""A scan is planned once. Whatever takes the plan over gives the same image, and stated settings act."""

import json
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

from tests.support.pillar import pillar, save_counts
from tests.support.product import BIN, read_volume, run
from tests.support.scans import Scan, half_turn, polychromatic, random_phantom, relative_error, save_exchange

FBP = "--method", "fbp"


def kept(tmp_path, name):
    """The last volume of `reconstruct`, under a name that the next run spares."""
    return (tmp_path / "volume.h5").rename(tmp_path / name)


def prior_of(result):
    return [result.report["settings"][key] for key in ("regularizer", "weight", "knee", "across_slices")]


def jitter(views, size=1.2):
    return np.random.default_rng(3).normal(0, size, views)


class TestSurvey:
    def test_one_that_other_bounds_would_change_is_made_again(self, reconstruct, tmp_path):
        first, second = (pillar((60, 20, 48), 24.4, None, 0.64, jitter(60), seed=seed) for seed in (0, 4))
        noise = np.random.default_rng(0).normal(0, 0.005, first.shape)
        path = save_exchange(tmp_path / "in.h5", first - second + noise, half_turn(60))
        flags = "--kind", "attenuation", "--slices", 10
        reconstruct(path, *flags, "--quick")
        look, full = kept(tmp_path, "look.h5"), (*flags, "--lower", "none", "--weight", 0.1)
        alone, shared = reconstruct(path, *full), reconstruct(path, *full, "--survey", look)
        assert np.array_equal(shared.volume, alone.volume) and "--lower none" not in shared.warnings

    def test_a_volume_hands_on_its_prior_and_serves_other_slices(self, tmp_path):
        path = save_counts(tmp_path / "in.h5", pillar((48, 12, 48)))
        run("reconstruct", path, "-o", tmp_path / "all.h5")
        done = run(
            "reconstruct", path, "-o", tmp_path / "one.h5", "--slices", 7, "--survey", tmp_path / "all.h5"
        )
        assert "Choosing" not in done.stderr and "again" not in done.stderr
        assert np.array_equal(read_volume(tmp_path / "one.h5")[0], read_volume(tmp_path / "all.h5")[7])


class TestParts:
    @pytest.fixture
    def first_part(self, tmp_path):
        """Its plan has a weight that no run would find."""
        save_counts(tmp_path / "in.h5", pillar((48, 4, 48)))
        run("reconstruct", "in.h5", "-o", "v.h5", "--part", "1/2", cwd=tmp_path)
        with h5py.File(tmp_path / "v.part1of2.h5", "a") as file:
            record = json.loads(file["process"].pop("run")[()])
            lines = record["plan"]["settings"].splitlines()
            record["plan"]["settings"] = "\n".join(
                "weight = 7.5" if line.startswith("weight =") else line for line in lines
            )
            file["process/run"] = json.dumps(record)
        return tmp_path / "v.part1of2.h5"

    def test_a_new_one_takes_the_plan_of_one_beside_it(self, first_part, tmp_path):
        run("reconstruct", "in.h5", "-o", "v.h5", "--part", "2/2", cwd=tmp_path)
        run("merge", "-o", "v.h5", "--report", "r.json", cwd=tmp_path)
        assert json.loads((tmp_path / "r.json").read_text())["slices"][-1]["weight"] == 7.5

    def test_those_of_different_plans_are_not_merged(self, first_part, tmp_path):
        run("reconstruct", "in.h5", "-o", "w.h5", "--part", "2/2", cwd=tmp_path)
        done = run("merge", first_part, "w.part2of2.h5", "-o", "v.h5", cwd=tmp_path, status=2)
        assert "with the weight 7.5" in done.stderr and not (tmp_path / "v.h5").exists()


class TestLike:
    @pytest.fixture
    def first(self, reconstruct, tmp_path):
        scan = Scan(random_phantom(1), 96, half_turn(90), 1e5, center=49)
        scan.integrals = polychromatic(scan.integrals)
        flags = (
            "--center",
            49,
            "--upper",
            0.2,
            "--strength",
            1.5,
            "--beam-hardening",
            "auto",
            "--bit-depth",
            16,
        )
        return reconstruct(scan.expose(), *flags), kept(tmp_path, "first.h5")

    @pytest.fixture
    def other(self):
        return Scan(random_phantom(2), 96, half_turn(90), photons=500, center=45.2)

    def test_another_scan_gets_the_same_treatment_and_its_own_axis(self, first, other, reconstruct, tmp_path):
        earlier, path = first
        result = reconstruct(other, "--like", path)
        assert prior_of(result) == prior_of(earlier) != prior_of(reconstruct(other))
        for key in "upper", "beam_hardening", "bit_depth":
            assert result.report["settings"][key] == earlier.report["settings"][key] != "off"
        assert result.slice["center"] == pytest.approx(45.2, abs=0.2)

    def test_the_integers_have_the_same_values(self, first, other, reconstruct, tmp_path):
        other.integrals *= 2
        result = reconstruct(other.expose(), "--like", first[1])
        with h5py.File(first[1]) as earlier, h5py.File(tmp_path / "volume.h5") as later:
            for name in "scale_factor", "add_offset":
                assert later["exchange/data"].attrs[name] == earlier["exchange/data"].attrs[name]
        assert result.volume.max() == 65535 and "are clipped" in result.warnings

    def test_the_result_stands_without_the_first(self, first, other, reconstruct, tmp_path):
        result = reconstruct(other, "--like", first[1], "--bit-depth", 32)
        second = kept(tmp_path, "second.h5")
        first[1].unlink()
        assert np.array_equal(reconstruct(tmp_path / "scan.h5", "--config", second).volume, result.volume)

    def test_flags_override_it(self, first, other, reconstruct):
        earlier, path = first
        weight = reconstruct(other, "--like", path, "--strength", 3).slice["weight"]
        assert weight == pytest.approx(2 * earlier.slice["weight"])
        smooth = "--regularizer", "smooth", "--beam-hardening", "off", "--strength", 1
        assert prior_of(reconstruct(other, "--like", path, *smooth)) == prior_of(reconstruct(other, *smooth))

    def test_a_result_that_was_made_with_it_serves_as_the_first_did(
        self, first, other, reconstruct, tmp_path
    ):
        reconstruct(other, "--like", first[1])
        second = kept(tmp_path, "second.h5")
        weight = reconstruct(other, "--like", second, "--strength", 2, "--method", "lagrangian").slice[
            "weight"
        ]
        assert weight == pytest.approx(2 * first[0].slice["weight"])
        for flags in ["--regularizer", "smooth", "--strength", 1], ["--bin", 2, "--strength", 1]:
            results = [reconstruct(other, "--like", path, *flags) for path in (first[1], second)]
            assert (
                results[0].slice["weight"] == results[1].slice["weight"]
                and "no effect" not in results[1].warnings
            )

    def test_a_result_of_an_earlier_release_serves(self, scan, reconstruct):
        whole = Path(__file__).parent / "stored/3/whole.h5"
        with h5py.File(whole) as file:
            weight = json.loads(file["process/slices"][0])["weight"]
        assert reconstruct(scan, "--like", whole).slice["weight"] == weight

    def test_what_has_no_plan_is_refused(self, scan_file, reconstruct, refused, tmp_path):
        assert "holds no settings" in refused(scan_file, "--like", scan_file)
        reconstruct(scan_file, "--quick")
        assert "is a quick look" in refused(scan_file, "--like", kept(tmp_path, "look.h5"))

    def test_the_quarters_of_a_real_scan_get_one_weight(self, data, reconstruct, tmp_path):
        path, flags = data / "neutron-spheres", ("--slices", 1, "--bin", 2, "--angles", "0..360")
        first = reconstruct(path, *flags, "--views", "0::4")
        like = kept(tmp_path, "first.h5")
        for quarter in 1, 2, 3:
            assert prior_of(reconstruct(path, "--like", like, "--views", f"{quarter}::4")) == prior_of(first)


class TestQuickLook:
    @pytest.fixture(scope="class")
    def hardened(self, tmp_path_factory):
        scan = Scan(random_phantom(1), 800, half_turn(600))
        scan.integrals = polychromatic(scan.integrals)
        return scan.expose().save(tmp_path_factory.mktemp("hardened") / "scan.h5")

    def test_it_fits_the_beam_hardening(self, hardened, reconstruct):
        look, full = (
            reconstruct(hardened, *FBP, "--beam-hardening", "auto", *more) for more in (["--quick"], [])
        )
        assert "beam-hardening" in look.report["corrections"]
        assert look.report["tuning"]["beam_hardening"] == full.report["tuning"]["beam_hardening"]

    def test_a_stated_weight_smooths_it_as_it_does_the_full_run(self, hardened, reconstruct):
        full = reconstruct(hardened, "--weight", 4)
        binned = 2 * full.image.reshape(400, 2, 400, 2).mean(axis=(1, 3))
        looks = [reconstruct(hardened, "--weight", weight, "--quick") for weight in (0.4, 4, 40)]
        assert looks[1].report["settings"]["regularizer"] == "tv"
        assert np.argmin([relative_error(look.image, binned) for look in looks]) == 1


@pytest.mark.parametrize(
    "flags", [("--center", "centers.txt"), ("--shifts", "shifts.txt"), ("--plain",), ("--model", 1)], ids=str
)
def test_an_alignment_that_cannot_be_made_is_not_dropped_silently(tmp_path, flags):
    save_counts(tmp_path / "in.h5", pillar((48, 20, 48), 24.4, None, 0.64, jitter(48)))
    np.savetxt(tmp_path / "centers.txt", np.full(20, 24.4))
    np.savetxt(tmp_path / "shifts.txt", np.zeros(48))
    done = run(
        "reconstruct", "in.h5", "-o", "v.h5", *FBP, "--slices", 4, "--align", "on", *flags, cwd=tmp_path
    )
    assert "warning: --align on has no effect, because" in done.stderr and flags[0] in done.stderr


@pytest.mark.parametrize(
    "flags, idle",
    [
        ((*FBP, "--weight", 1), "--weight"),
        (("--regularizer", "none", "--strength", 2), "--strength"),
        (("--regularizer", "tv", "--knee", 1), "--knee"),
        ((*FBP, "--range", "0:1"), "--range"),
    ],
    ids=str,
)
def test_a_setting_that_cannot_act_is_a_warning(reconstruct, scan, flags, idle):
    assert f"{idle} has no effect" in reconstruct(scan, *flags, "--max-iterations", 2).warnings


def test_ctrl_c_is_heard_in_the_survey(tmp_path):
    """A phase filter this long makes the survey read the whole scan for each of its rows."""
    path = save_counts(tmp_path / "in.h5", np.repeat(pillar((200, 1, 128)), 150, axis=1))
    phase = ["--paganin", "1000", "--energy", "20", "--distance", "100mm", "--pixel-size", "1um"]
    command = [BIN / "resqtomo", "reconstruct", path, "-o", tmp_path / "v.h5", *phase]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as job:
        while job.poll() is None and not (tmp_path / "v.h5.partial").exists():
            time.sleep(0.01)
        job.send_signal(signal.SIGINT)
        assert "Choosing" not in job.stderr.read() and job.wait() == 128 + signal.SIGINT
    assert not (tmp_path / "v.h5.partial").exists()


def test_an_aligned_run_of_an_earlier_release_goes_on_with_a_warning(tmp_path):
    shutil.copytree(Path(__file__).parent / "stored/3", tmp_path, dirs_exist_ok=True)
    subprocess.run(["touch", "-d", f"@{10**9}", tmp_path / "scan.h5"], check=True)
    path = tmp_path / "volume.h5.partial/run.json"
    record = json.loads(path.read_text())
    views = record["plan"]["views"]
    record["reading"]["alignment"].update(across=list(jitter(views, 0.3)), along=[0] * views)
    path.write_text(json.dumps(record))
    done = run(
        "reconstruct", "scan.h5", "--config", "settings.toml", "-o", "volume.h5", "--resume", cwd=tmp_path
    )
    assert "2 of 4 slices are kept" in done.stderr and "will be a little sharper" in done.stderr


def test_shifts_do_not_pass_for_noise(reconstruct, tmp_path):
    def misfit(shifts):
        np.savetxt(tmp_path / "shifts.txt", shifts)
        path = save_counts(tmp_path / "in.h5", pillar((90, 1, 64), across=shifts))
        return reconstruct(path, "--shifts", tmp_path / "shifts.txt", "--upper", 0.01, "--weight", 0.1).slice[
            "misfit"
        ]

    assert misfit(jitter(90)) == pytest.approx(misfit(np.zeros(90)), rel=0.25)
