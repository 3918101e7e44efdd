"""One tiny run down each path of the command, on two threads. `scripts/sanitize` runs these too."""

import json
import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from tests.support.pillar import pillar, save_counts
from tests.support.product import read_volume, run
from tests.support.samples import porous, transmission
from tests.support.samples import save_counts as save_counts_of
from tests.support.scans import half_turn

SHAPE = 24, 4, 32
BRIEF = "--threads", 2, "--max-iterations", 3


@pytest.fixture
def command(tmp_path):
    """Runs the command beside a scan with stripes, jitter and a bright spot."""
    rng = np.random.default_rng(0)
    views = pillar(SHAPE, across=rng.normal(0, 0.7, SHAPE[0])) + rng.normal(0, 0.04, SHAPE[1:])
    views[5, :, 10:13] -= 1
    save_counts(tmp_path / "scan.h5", views)
    return lambda *words, **options: run(*words, cwd=tmp_path, **options)


def test_a_flawed_scan_in_parts_and_another_like_it(command, tmp_path):
    for part in "1/2", "2/2":
        command(
            "reconstruct", "scan.h5", "-o", "v.h5", *BRIEF, "--part", part, "--align", "on", "--rings", "on"
        )
    command("merge", "-o", "v.h5", "--report", "v.json", "--preview", "v.png")
    assert {"align", "rings"} <= set(json.loads((tmp_path / "v.json").read_text())["corrections"])
    command("reconstruct", "scan.h5", "-o", "like.h5", "--like", "v.h5", "--slices", 1, "--threads", 2)
    whole = read_volume(tmp_path / "v.h5")
    assert read_volume(tmp_path / "like.h5")[0] == pytest.approx(whole[1], abs=1e-4 * float(whole.max()))


def test_a_compressed_scan_and_its_quick_look(command, tmp_path):
    with h5py.File(tmp_path / "scan.h5", "a") as file:
        views = file["exchange"].pop("data")[...]
        file.create_dataset("exchange/data", data=views, chunks=(1, *SHAPE[1:]), compression="gzip")
    flags = *BRIEF, "--align", "off", "--method", "fbp", "--beam-hardening", "auto"
    command("reconstruct", "scan.h5", "-o", "look.h5", *flags, "--quick")
    done = command("reconstruct", "scan.h5", "-o", "v.zarr", *flags, "--survey", "look.h5", "--bit-depth", 16)
    assert "again" not in done.stderr and "4 slices" in done.stdout


def test_a_wide_sample_with_few_counts_and_what_it_leaves_unexplained(command, tmp_path):
    save_counts_of(
        tmp_path / "wide.h5",
        transmission(porous(1, 130, 0.004, 12), half_turn(20)),
        half_turn(20),
        40,
        dark=0,
        rows=8,
    )
    flags = (
        *BRIEF,
        "--crop",
        "45:85",
        "--weight",
        0.1,
        "--align",
        "off",
        "--center",
        65.2,
        "--unexplained",
        "lost.h5",
    )
    assert "wider than the field" in command("reconstruct", "wide.h5", "-o", "v.h5", *flags).stderr
    assert read_volume(tmp_path / "lost.h5").shape == (8, 40, 40)


def test_the_other_subcommands(command, tmp_path):
    assert "Axis" in command("info", "scan.h5", "--check", "--align", "off", "--preview", "check.png").stdout
    command("sweep", "scan.h5", "-o", "sweep.h5", "--centers", "15:16", "--align", "off", "--threads", 2)
    assert read_volume(tmp_path / "sweep.h5").shape == (2, 32, 32)
    flags = *BRIEF, "--align", "off", "--weight", 0.1, "--dry-run"
    assert "Memory" in command("reconstruct", "scan.h5", "-o", "v.h5", *flags).stdout
    assert "picks none" in command("reconstruct", "scan.h5", "-o", "v.h5", "--slices", "9:", status=2).stderr


def test_an_assessment_with_the_learned_prior(command, tmp_path):
    flags = (
        *BRIEF,
        "--plain",
        "--regularizer",
        "learned",
        "--weight",
        100,
        "--slices",
        0,
        "--across-slices",
        "off",
    )
    assert "Region 3" in command("assess", "scan.h5", *flags, "--preview", "sheet.png").stdout


def test_the_uncertainty_of_slices_that_share_their_rows(command, tmp_path):
    flags = *BRIEF, "--plain", "--regularizer", "tv2", "--weight", 0.1, "--slices", ":2"
    command("reconstruct", "scan.h5", "-o", "v.h5", *flags, "--uncertainty", "sd.h5")
    assert read_volume(tmp_path / "sd.h5")[:, 16, 16].all()


def test_an_unfinished_run_of_an_earlier_release(tmp_path):
    shutil.copytree(Path(__file__).parent / "stored/2", tmp_path, dirs_exist_ok=True)
    os.utime(tmp_path / "scan.h5", (10**9, 10**9))
    flags = "--config", "settings.toml", "-o", "volume.h5", "--resume", "--threads", 2
    assert "2 of 4 slices are kept" in run("reconstruct", "scan.h5", *flags, cwd=tmp_path).stderr
