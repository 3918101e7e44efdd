"""What clusters do to a run, and whether its limits, forecasts and times are honest."""

import os
import re
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from tests.support import acquisitions
from tests.support.product import BIN, mpirun, needs_mpi, peak_memory, run, running
from tests.support.scans import half_turn, line_integrals, random_phantom, save_exchange

FBP = "--method", "fbp"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("source") / "scan.h5"
    run("simulate", "-o", path, "--size", 96, "--views", 60, "--rows", 24)
    return path


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="there is only one processor")
@pytest.mark.parametrize(
    "binding",
    [
        {"OMP_PROC_BIND": "true"},
        {"OMP_PLACES": "threads"},
        {"OMP_PROC_BIND": "spread", "OMP_PLACES": "cores"},
    ],
)
def test_bound_workers_do_not_share_one_core(source, tmp_path, monkeypatch, binding):
    for name, value in binding.items():
        monkeypatch.setenv(name, value)
    flags = "--threads", 2, "--weight", 0.1, "--tolerance", 0, "--max-iterations", 300
    with running(source, "-o", tmp_path / "v.h5", *flags) as job:
        allowed = []
        for thread in Path(f"/proc/{job.pid}/task").iterdir():
            with suppress(ProcessLookupError):
                allowed.append(os.sched_getaffinity(int(thread.name)))
    assert allowed.count(os.sched_getaffinity(0)) >= 2


@needs_mpi
@pytest.mark.parametrize(
    "second, cause",
    [
        (["other.h5", "-o", "v.h5"], "does not see the files"),
        (["scan.h5", "-o", "w.h5"], "does not see the files"),
        (["scan.h5", "-o", "v.h5", "--bin", 2], "--bin was 1 and is 2"),
        (["scan.h5", "other.h5", "-o", "out"], "it has 2 scans"),
    ],
)
def test_ranks_that_disagree_stop_at_once(source, tmp_path, second, cause):
    shutil.copy(source, tmp_path / "scan.h5")
    save_exchange(tmp_path / "other.h5", acquisitions.integrals(), acquisitions.DEGREES)
    others = ":", "-n", 1, BIN / "resqtomo", "reconstruct", *second
    done = run("reconstruct", "scan.h5", "-o", "v.h5", *others, launcher=mpirun(1), cwd=tmp_path, status=2)
    assert cause in done.stderr and not list(tmp_path.glob("v*"))


@pytest.mark.parametrize("more", [{}, {"PMI_SIZE": "4"}])
def test_a_command_in_the_shell_of_srun_works_alone(source, tmp_path, more):
    environment = os.environ | {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PTY_PORT": "1", **more}
    assert "24 slices" in run("reconstruct", source, "-o", tmp_path / "v.h5", *FBP, env=environment).stdout


@pytest.mark.parametrize(
    "views, rows, columns, flags",
    [(4000, 8, 256, ["--align", "off"]), (180, 300, 200, ["--align", "on"]), (2000, 20, 128, [])],
    ids=["many views", "alignment", "both"],
)
def test_the_least_memory_holds(tmp_path, views, rows, columns, flags):
    line = line_integrals(random_phantom(2), columns, half_turn(views)) / columns
    counts = np.random.default_rng(0).poisson(
        5000 * np.exp(-line[:, None] * np.linspace(1, 2, rows)[:, None])
    )
    scan = save_exchange(
        tmp_path / "scan.h5", counts, half_turn(views), data_white=np.full((1, rows, columns), 5000)
    )
    command = "reconstruct", scan, "-o", tmp_path / "v.h5", *FBP, "--slices", 3, *flags
    least = int(re.search(r"needs (\d+) MiB", run(*command, "--memory", "1M", status=2).stderr)[1])
    assert least / 3 < peak_memory(*command, "--memory", f"{least}M") <= least


@pytest.mark.parametrize(
    "output, flags", [("v.zarr", []), ("v.zarr", ["--bit-depth", 16]), ("v/", []), ("v.h5", [])]
)
def test_the_forecast_of_the_disk(source, tmp_path, output, flags):
    command = (
        "reconstruct",
        source,
        "-o",
        f"{tmp_path}/{output}",
        *FBP,
        "--size",
        1100,
        "--slices",
        "0:3",
        *flags,
    )
    said = float(re.search(r"Disk +([\d.]+) MiB", run(*command, "--dry-run").stdout)[1])
    run(*command)
    used = sum(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file()) / 2**20
    assert said == pytest.approx(used, rel=0.05)


@pytest.mark.parametrize("flags, phases", [([], {"tuning", "check"}), ([*FBP, "--align", "on"], set())])
def test_the_phases_add_up_to_the_time_of_the_run(source, reconstruct, flags, phases):
    report = reconstruct(source, *flags).report
    assert (
        set(report["phases"]) - {"reordering"}
        == {"opening", "diagnosis", "survey", "solving", "writing"} | phases
    )
    assert sum(report["phases"].values()) == pytest.approx(report["seconds"])
    assert ("weighting" in report["corrections"]) == (not flags)


def test_an_alignment_that_does_not_fit_is_refused_only_if_it_is_needed(tmp_path, reconstruct, refused):
    views = line_integrals(random_phantom(2, 0.7), 400, half_turn(200)) / 400
    reconstruct(save_exchange(tmp_path / "scan.h5", views, half_turn(200)), *FBP, "--memory", "60M")
    moved = [np.roll(view, 7 * number % 11 - 5) for number, view in enumerate(views)]
    scan = save_exchange(tmp_path / "scan.h5", moved, half_turn(200))
    enough = re.search(r"aligning them needs (\d+) MiB", refused(scan, *FBP, "--memory", "60M"))[1]
    assert "align" in reconstruct(scan, *FBP, "--memory", f"{enough}M").report["corrections"]
