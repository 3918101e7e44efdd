"""Whole volumes: memory, disk, growth with the slices, and two cores."""

import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np

from tests.benchmarks.table import header, row, timed
from tests.support.product import mpirun, peak_memory, run
from tests.support.scans import SHEPP_LOGAN, Scan, half_turn


def save(path, size, views, rows, **options):
    """16-bit counts. Each row has other noise, so that they compress as a real scan's do."""
    scan = Scan(SHEPP_LOGAN, size, half_turn(views))
    with h5py.File(path, "w") as file:
        expected = {"data": 1e4 * np.exp(-scan.integrals), "data_white": np.full((10, size), 1e4)}
        for name, frames in expected.items():
            dataset = file.create_dataset(f"exchange/{name}", (len(frames), rows, size), "u2", **options)
            for index, frame in enumerate(frames):
                dataset[index] = scan.rng.normal(frame, np.sqrt(frame), (rows, size))
        file["exchange/theta"] = scan.degrees
    return path


def by_projection(size, rows):
    return {"chunks": (1, rows, size), "compression": 1}


def seconds(scan, *flags, launcher=(), repeats=1):
    command = [
        "reconstruct",
        scan,
        "-o",
        scan.with_stem(f"{scan.stem}-volume"),
        "--overwrite",
        "--quiet",
        *flags,
    ]
    return timed(lambda: run(*command, launcher=launcher), repeats)[0]


def targets(folder):
    header(
        "Volumes of 512² slices with 375 views, compressed by projection", "Measure", "Result", "Target", ""
    )
    scan = save(folder / "scan.h5", 512, 375, 240, **by_projection(512, 240))
    flags = ["--threads=2", "--memory=112M", "--max-iterations=2"]
    peak = peak_memory("reconstruct", scan, "-o", folder / "volume.h5", *flags)
    row(
        "Peak memory for a volume of 240 MiB, with `--memory 112M`",
        f"{peak:.0f} MiB",
        "112 MiB",
        met=peak <= 112,
    )

    scan, tenth, half, other = (
        save(folder / f"{name}.h5", 512, 375, rows, **by_projection(512, rows))
        for name, rows in {"scan": 160, "tenth": 16, "half": 80, "other": 80}.items()
    )

    def side_by_side():
        with ThreadPoolExecutor() as pool:
            return max(pool.map(lambda path: seconds(path, "--threads=1"), [half, other]))

    runs = {
        "one": lambda: seconds(scan, "--threads=1"),
        # Ten in a row, so that it lasts as long as the others, and meets as much of the machine's noise.
        "tenth": lambda: sum(seconds(tenth, "--threads=1") for _ in range(10)) / 10,
        "threads": lambda: seconds(scan, "--threads=2"),
        "ranks": lambda: seconds(scan, "--threads=1", launcher=mpirun(2)),
        "separate programs on half each, which is the machine's limit": side_by_side,
    }
    rounds = [[work() for work in runs.values()] for _ in range(3)]
    one, few, *both = np.min(rounds, axis=0)
    row(
        "160 slices over 16",
        f"{one:.1f} s / {few:.1f} s = {one / few:.1f}",
        "At most 11",
        met=one <= 11 * few,
    )
    for name, two in zip(list(runs)[2:], both, strict=True):
        cells = f"One core over two {name}", f"{one:.1f} s / {two:.1f} s = {one / two:.2f}"
        row(*cells, "", "") if name.startswith("separate") else row(*cells, "1.8", met=one >= 1.8 * two)


def footprints(folder):
    header(
        "The memory that `--dry-run` promises, on two threads",
        "Scan",
        "Flags",
        "Promised MiB",
        "Peak MiB",
        "",
    )
    paganin = "--paganin=100 --energy=20 --distance=10mm --pixel-size=1um"
    for size, views, rows in (1024, 100, 8), (256, 3000, 24):
        scan = save(folder / "scan.h5", size, views, rows)
        for flags in (
            "--rings=on",
            "--method=fbp",
            "--projector=joseph",
            "--method=active-set",
            "--bin=2",
            paganin,
        ):
            command = ["reconstruct", scan, "-o", folder / "volume.h5", "--overwrite", "--threads=2"]
            command += ["--max-iterations=4", *flags.split()]
            amount, unit = run(*command, "--dry-run").stdout.split("at most ")[1].split()[:2]
            promised, peak = float(amount) * (1024 if unit == "GiB" else 1), peak_memory(*command)
            name = f"{rows} x {size}², {views} views"
            row(name, f"`{flags.split()[0]}`", round(promised), round(peak), met=peak <= promised)


def allocated_bytes(folder):
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(FileNotFoundError):
                total += 512 * (Path(parent) / name).stat().st_blocks
    return total


def disk(folder):
    header(
        "The most that the output's folder holds, over the finished output",
        "Output",
        "One process",
        "Two ranks",
        "",
    )
    scan = save(folder / "scan.h5", 512, 375, 32)
    for name in "v.h5", "v.zarr", "slices/", "v.tif", "v.mrc":
        ratios = []
        for launcher in (), mpirun(2):
            with tempfile.TemporaryDirectory(dir=folder) as results, ThreadPoolExecutor() as pool:
                job = pool.submit(
                    run, "reconstruct", scan, "-o", f"{results}/{name}", "--weight=0.3", launcher=launcher
                )
                most = 0
                while not job.done():
                    most = max(most, allocated_bytes(results))
                    time.sleep(0.002)
                job.result()
                ratios.append(max(1, most / allocated_bytes(results)))
        row(f"`{name}`", *(f"{ratio:.3f}" for ratio in ratios), met=max(ratios) <= 1.1)


TABLES = {table.__name__: table for table in (targets, footprints, disk)}


def main(*names):
    for name in names or TABLES:
        with tempfile.TemporaryDirectory() as folder:
            TABLES[name](Path(folder))
