"""Runs that are cut short: nothing finished is lost, and nothing unfinished looks finished."""

import json
import os
import shutil
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile
import tomllib

from tests.support import product
from tests.support.product import BIN, mpirun, names_in, needs_mpi, read_volume, run, running
from tests.support.scans import relative_error

SLICES = 40
STORED = Path(__file__).parent / "stored"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("source") / "scan.h5"
    # With so few views no prior is chosen, so the slices, where these tests cut in, begin at once.
    run("simulate", "-o", path, "--size", 128, "--views", 15, "--rows", SLICES)
    return path


@pytest.fixture(scope="module")
def expected(source):
    return product.reconstruct(source, source.parent)


def cut_short(source, output, *flags):
    with running(source, "-o", output, *flags) as job:
        job.kill()
    assert not output.exists()
    return int(job.line.split("/")[0])


def finish(source, output, expected, launcher=()):
    """Resumes, checks the volume, and returns the number of slices that were kept."""
    report = output.with_name("report.json")
    run("reconstruct", source, "-o", output, "--resume", "--report", report, launcher=launcher)
    assert np.array_equal(read_volume(output), expected.volume)
    assert names_in(output.parent) == ["report.json", output.name]
    result = json.loads(report.read_text())
    assert [entry["history"] for entry in result["slices"]] == [
        entry["history"] for entry in expected.report["slices"]
    ]
    return result["resumed_slices"]


@pytest.mark.parametrize("name", ["v.h5", "v.tif"])
def test_a_run_killed_at_twenty_random_moments(name, source, expected, tmp_path):
    rng, output = np.random.default_rng(5), tmp_path / name
    flags = [source, "-o", output, "--resume", "--preview", tmp_path / "v.png"]
    read = read_volume if name == "v.h5" else tifffile.imread
    kills = 0
    while kills < 20:
        # Some of the kills fall near the end, where the outputs are written and named.
        late = rng.random() < 0.25
        with running(
            *flags, "--threads", rng.integers(1, 4), until=f"{SLICES}/{SLICES}" if late else ""
        ) as job:
            time.sleep(rng.uniform(0, 0.012 if late else 0.15))
            job.kill()
            assert job.wait() in (0, -signal.SIGKILL)
            kills += job.returncode != 0
        if output.exists():
            assert np.array_equal(read(output), expected.volume)
            run("reconstruct", *flags)
            assert names_in(tmp_path) == sorted([name, "v.png"])
            output.unlink()
            (tmp_path / "v.png").unlink()
    run("reconstruct", *flags)
    assert np.array_equal(read(output), expected.volume)


def contents(output):
    """The bytes of each file of an output."""
    return {
        path.relative_to(output): path.read_bytes() for path in [output, *output.rglob("*")] if path.is_file()
    }


@pytest.mark.parametrize("name", ["v.tif", "v/", "v.zarr", "v.mrc", "v.nrrd", "v.nii.gz"])
def test_each_format_resumes_to_the_bytes_of_a_copy(name, source, expected, tmp_path):
    """`merge` writes one slice after another, and the writers' own tests check that with other readers."""
    (tmp_path / "copy").mkdir()
    run("merge", source.with_name("volume.h5"), "-o", f"{tmp_path}/copy/{name}")
    with running(source, "-o", f"{tmp_path}/{name}", "--threads", 3) as job:
        job.kill()
    launcher = mpirun(2) if shutil.which("mpirun") else ()
    done = run("reconstruct", source, "-o", f"{tmp_path}/{name}", "--resume", launcher=launcher)
    assert "slices are kept" in done.stderr and names_in(tmp_path) == ["copy", name.rstrip("/")]
    assert contents(tmp_path / name) == contents(tmp_path / "copy" / name)


@pytest.mark.parametrize("name", ["v.h5", "v.tif", "v/", "v.zarr"])
def test_the_draft_becomes_the_output_without_a_copy(name, source, tmp_path):
    def inodes(output):
        return {path.stat().st_ino for path in [output, *output.rglob("*")]}

    with running(source, "-o", f"{tmp_path}/{name}") as job:
        job.kill()
    folder = tmp_path / f"{name.rstrip('/')}.partial"
    before = inodes(folder / "draft")
    assert sum(path.stat().st_size for path in folder.glob("*.placed")) < SLICES * 128 * 128
    run("reconstruct", source, "-o", f"{tmp_path}/{name}", "--resume")
    assert before <= inodes(tmp_path / name)


def test_the_bit_depth_may_change_on_resuming(source, expected, tmp_path):
    cut_short(source, tmp_path / "v.h5", "--bit-depth", 16)
    assert finish(source, tmp_path / "v.h5", expected) > 0
    cut_short(source, tmp_path / "w.h5")
    run("reconstruct", source, "-o", tmp_path / "w.h5", "--resume", "--bit-depth", 16)
    with h5py.File(tmp_path / "w.h5") as file:
        stored = file["exchange/data"]
        step = stored.attrs["scale_factor"]
        assert np.abs(stored[...] * step + stored.attrs["add_offset"] - expected.volume).max() <= step


def test_a_kill_while_the_output_is_completed_loses_nothing(source, expected, tmp_path):
    cut_short(source, tmp_path / "v.h5")
    with (tmp_path / "v.h5.partial/draft").open("r+b") as draft:
        for offset in 0, 4096 + expected.volume.nbytes:
            draft.seek(offset)
            draft.write(b"half" * 1024)
    assert finish(source, tmp_path / "v.h5", expected) > 0


def test_every_slice_that_was_reported_is_kept(source, expected, tmp_path):
    reported = cut_short(source, tmp_path / "v.h5")
    assert "--resume" in run("reconstruct", source, "-o", tmp_path / "v.h5", status=2).stderr
    assert SLICES > finish(source, tmp_path / "v.h5", expected) >= reported


def test_a_run_that_was_to_replace_an_output(source, expected, tmp_path):
    (tmp_path / "v.h5").write_text("earlier")
    with running(source, "-o", tmp_path / "v.h5", "--overwrite") as job:
        job.kill()
    flags = ["reconstruct", source, "-o", tmp_path / "v.h5", "--resume"]
    assert "both --overwrite and --resume" in run(*flags, status=2).stderr
    assert "slices are kept" in run(*flags, "--overwrite").stderr
    assert np.array_equal(read_volume(tmp_path / "v.h5"), expected.volume)
    assert "v.png is not written" in run(*flags, "--preview", tmp_path / "v.png").stderr


def test_with_nothing_to_resume_it_starts(source, expected, tmp_path):
    assert finish(source, tmp_path / "v.h5", expected) == 0
    assert "is complete" in run("reconstruct", source, "-o", tmp_path / "v.h5", "--resume").stdout
    other = run("reconstruct", source, "-o", tmp_path / "v.h5", "--resume", "--strength", 2, status=2)
    assert "--strength was 1 and is 2" in other.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt(number, source, expected, tmp_path):
    with running(source, "-o", tmp_path / "v.h5") as job:
        job.send_signal(number)
        assert "--resume" in job.stderr.read() and job.wait() == 128 + number
    assert finish(source, tmp_path / "v.h5", expected) > 0


def test_a_full_disk(source, expected, tmp_path):
    full = product.limit_file_size(10.5 * 128 * 128 * 4)
    done = run("reconstruct", source, "-o", tmp_path / "v.h5", status=1, preexec_fn=full)
    kept = finish(source, tmp_path / "v.h5", expected)
    assert kept in (9, 10) and f"Kept {kept} finished slices" in done.stderr


def test_a_damaged_slice_is_solved_again(source, expected, tmp_path):
    cut_short(source, tmp_path / "v.h5")
    with (tmp_path / "v.h5.partial/draft").open("r+b") as draft:
        draft.seek(40_000)
        draft.write(b"noise")
    finish(source, tmp_path / "v.h5", expected)


def test_other_settings_or_a_changed_input_are_refused(source, tmp_path):
    scan, output = Path(shutil.copy(source, tmp_path)), tmp_path / "v.h5"
    tifffile.imwrite(tmp_path / "upper.tif", np.ones((128, 128), np.float32))
    flags = ["--upper", tmp_path / "upper.tif"]
    cut_short(scan, output, *flags)

    def refusal(*more):
        return run("reconstruct", scan, "-o", output, "--resume", *flags, *more, status=2).stderr

    assert "--center was auto and is 60; --slices was not given and is 0:5" in refusal(
        "--center", 60, "--slices", "0:5"
    )
    run("reconstruct", scan, "-o", output, "--overwrite", "--memory", "1M", status=2)
    assert (
        "unfinished run" in run("reconstruct", scan, "-o", output, status=2).stderr
    )  # Nothing was lost by that.
    with h5py.File(scan, "a") as file:
        file["exchange/data"][3, 30, 5] += 1
    assert "the input scan.h5 has changed" in refusal()
    run("reconstruct", scan, "-o", output, "--overwrite", "--slices", 3)
    assert read_volume(output).shape == (1, 128, 128) and not (tmp_path / "v.h5.partial").exists()


def test_two_jobs_cannot_write_one_output(source, expected, tmp_path):
    with running(source, "-o", tmp_path / "v.h5") as job:
        job.send_signal(signal.SIGSTOP)
        for flag in "--resume", "--overwrite":
            assert "another job" in run("reconstruct", source, "-o", tmp_path / "v.h5", flag, status=2).stderr
        job.send_signal(signal.SIGCONT)
        job.stderr.read()
        assert job.wait() == 0
    assert np.array_equal(read_volume(tmp_path / "v.h5"), expected.volume)


@needs_mpi
class TestRanks:
    def test_a_killed_rank_ends_the_job_and_any_number_resume(self, source, expected, tmp_path):
        with running(source, "-o", tmp_path / "v.h5", launcher=mpirun(3)) as job:
            ranks = Path(f"/proc/{job.pid}/task/{job.pid}/children").read_text().split()
            os.kill(int(ranks[-1]), signal.SIGKILL)
            job.stderr.read()
            assert job.wait() != 0 and not (tmp_path / "v.h5").exists()
        assert finish(source, tmp_path / "v.h5", expected, mpirun(2)) > 0

    def test_a_rank_that_fails_stops_the_others(self, source, tmp_path):
        lower = np.zeros((SLICES, 128, 128), np.float32)
        lower[2, 64, 64] = np.nan
        tifffile.imwrite(tmp_path / "lower.tif", lower)
        endless = [
            "--tolerance",
            0,
            "--max-iterations",
            10**8,
            "--lower",
            tmp_path / "lower.tif",
            "--threads",
            1,
        ]
        done = run("reconstruct", source, "-o", tmp_path / "v.h5", *endless, launcher=mpirun(2), status=2)
        assert done.stderr.count("error: on rank 1: at slice 2") == 1

    def test_no_rank_exits_before_the_error_is_told(self, tmp_path):
        """mpirun kills all ranks once one fails. Here a full pipe holds up the message of rank 0."""
        os.mkfifo(tmp_path / "log")
        redirect = ["sh", "-c", '[ "$OMPI_COMM_WORLD_RANK" != 0 ] || exec 2>log; exec "$@"', "sh"]
        command = [*mpirun(2), *redirect, BIN / "resqtomo", "reconstruct", "absent.h5", "-o", "v.h5"]
        with os.fdopen(os.open(tmp_path / "log", os.O_RDWR | os.O_NONBLOCK), "r+b", buffering=0) as log:
            log.write(b"\n" * 2**21)
            with subprocess.Popen(command, cwd=tmp_path) as job:
                with suppress(subprocess.TimeoutExpired):
                    job.wait(4)
                told = log.read()
            told += log.read() or b""
        assert job.returncode == 2 and b"error: " in told and b"absent.h5" in told


def read_settings(volume):
    with h5py.File(volume) as file:
        return tomllib.loads(file["process/settings"][()].decode()) | {"version": None}


def summaries(volume):
    with h5py.File(volume) as file:
        return [json.loads(text) for text in file["process/slices"]]


@pytest.mark.parametrize("version", sorted(STORED.iterdir()), ids=lambda path: path.name)
def test_what_each_format_version_stored_still_opens(version, tmp_path):
    """These files are as a release wrote them. Never make them anew: add a folder for a new version."""
    shutil.copytree(version, tmp_path, dirs_exist_ok=True)
    os.utime(tmp_path / "scan.h5", (10**9, 10**9))
    whole = read_volume(tmp_path / "whole.h5")
    flags = ["reconstruct", "scan.h5", "--config", "settings.toml"]
    resumed = run(*flags, "-o", "volume.h5", "--resume", cwd=tmp_path).stderr
    assert "2 of 4 slices are kept" in resumed
    assert "is complete" in run(*flags, "-o", "whole.h5", "--resume", cwd=tmp_path).stdout
    run(*flags, "-o", "merged.h5", "--part", "2/2", cwd=tmp_path)
    run("merge", "-o", "merged.h5", cwd=tmp_path)
    run("reconstruct", "scan.h5", "--config", "whole.h5", "-o", "again.h5", cwd=tmp_path)
    stored_settings = [read_settings(tmp_path / name) for name in ("again.h5", "whole.h5")]
    assert stored_settings[1].items() <= stored_settings[0].items()
    if version.name == "1":  # Model 1 keeps its iterates.
        for name in "volume.h5", "merged.h5", "again.h5":
            assert read_volume(tmp_path / name) == pytest.approx(whole, abs=1e-3 * float(whole.max()))
    for name in "volume.h5", "merged.h5":
        volume = read_volume(tmp_path / name)
        # A later model keeps its plan, but gets today's corrections.
        assert np.array_equal(volume[:2], whole[:2])
        if relative_error(volume[2:], whole[2:]) > 0.02:  # Its stripes are removed better now.
            with h5py.File(tmp_path / "scan.h5") as file:
                truth = file["simulation/truth"][2:]
            assert relative_error(volume[2:], truth) < relative_error(whole[2:], truth)
            assert int(version.name) >= 5 or "An earlier release began this volume" in resumed
        for new, stored in zip(summaries(tmp_path / name), summaries(tmp_path / "whole.h5"), strict=True):
            assert new["weight"] == stored["weight"] and new["center"] == pytest.approx(stored["center"])
            if new["corrections"] == stored["corrections"] and not {"air", "rings"} & set(new["corrections"]):
                assert new["objective"] == pytest.approx(stored["objective"], rel=1e-3)


@pytest.mark.parametrize("folder", sorted(STORED.glob("*/series")), ids=lambda path: path.parent.name)
def test_a_stored_series_still_opens(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    os.utime(tmp_path / "scan.h5", (10**9, 10**9))
    whole = read_volume(tmp_path / "whole.h5")
    flags = ["reconstruct", "scan.h5", "--config", "whole.h5"]
    integers = ["-o", "volume.h5", "--bit-depth", 16, "--range", "0:0.15", "--resume"]
    assert "2 of 6 slices are kept" in run(*flags, *integers, cwd=tmp_path).stderr
    assert relative_error(read_volume(tmp_path / "volume.h5") * (0.15 / 65535), whole) < 0.02
    run(*flags, "-o", "merged.h5", "--part", "2/2", cwd=tmp_path)
    run("merge", "-o", "merged.h5", cwd=tmp_path)
    assert relative_error(read_volume(tmp_path / "merged.h5"), whole) < 0.02
    assert "is complete" in run(*flags, "-o", "whole.zarr", "--resume", cwd=tmp_path).stdout


def test_a_run_of_the_first_release_goes_on_with_its_model(tmp_path):
    """Its flags name no model, so the unfinished run and the other part must."""
    shutil.copytree(STORED / "1", tmp_path, dirs_exist_ok=True)
    os.utime(tmp_path / "scan.h5", (10**9, 10**9))
    whole = read_volume(tmp_path / "whole.h5")
    flags = ["reconstruct", "scan.h5", "--upper", 0.2, "--strength", 1.5]
    assert "--model 3" in run(*flags, "-o", "volume.h5", "--resume", cwd=tmp_path).stderr
    run(*flags, "-o", "merged.h5", "--part", "2/2", cwd=tmp_path)
    run("merge", "-o", "merged.h5", cwd=tmp_path)
    for name in "volume.h5", "merged.h5":
        assert read_volume(tmp_path / name) == pytest.approx(whole, abs=1e-3 * float(whole.max()))
    assert "--model 3" not in run(*flags, "-o", "new.h5", cwd=tmp_path).stderr
