"""Whole volumes: memory, growth with the slices, two cores, and the costs behind the model of a cluster."""

import os
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np

from tests.benchmarks.table import header, row, timed
from tests.support.product import BIN, mpirun, peak_memory, run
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


def model(folder):
    """Prints the measured costs, and what follows from them for a machine that we do not have."""
    rows, size, views = 16, 2048, 1500
    plain = save(folder / "plain.h5", size, views, rows)
    packed = save(folder / "packed.h5", size, views, rows, **by_projection(size, rows))
    command = [BIN / "resqtomo", "reconstruct", plain, "-o", folder / "volume.h5", "--threads=2"]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as job:
        job.stderr.readline()
        survey = time.perf_counter() - start
        job.stderr.read()
    solve = 2 * (time.perf_counter() - start - survey) / rows
    quick = ["--method=fbp", "--center=1023.5", "--size=8", "--plain", "--slices=::15", "--threads=1"]
    decode = (seconds(packed, *quick, repeats=2) - seconds(plain, *quick, repeats=2)) * 2048 / rows
    for part in 1, 2:
        seconds(plain, "--method=fbp", f"--part={part}/2")
    os.sync()
    assemble = timed(lambda: run("merge", "-o", folder / "plain-volume.h5", "--overwrite"))[0] * 2048 / rows
    header("Measured costs for 2048 slices of 2048² with 1500 views", "Step", "Seconds")
    row("Correct and solve one slice, on one of two busy cores", solve)
    row("Start and survey", survey)
    row("Decode a gzip scan once, on one core", decode)
    row("Copy all slices into the output", assemble)

    cores, bandwidth, volume = 32, 5e9, 4 * 2048**3
    stored = packed.stat().st_size * 2048 / rows
    title = f"Model: {cores} cores a node, and a file system that gives {bandwidth / 1e9:g} GB/s in all"
    header(title, "Nodes", "Solving", "Its reads and writes", "Total, plain scan", "Total, gzip scan")
    for nodes in 1, 2, 4, 8, 16, 32, 64, 100:
        solving = np.ceil(2048 / (nodes * cores)) * solve
        traffic = (2 * views * 2048**2 + volume) / bandwidth
        rest = survey + max(assemble, 2 * volume / bandwidth)
        reordering = max(decode, nodes * stored / bandwidth)
        times = (
            solving,
            traffic,
            rest + max(solving, traffic),
            rest + reordering + max(solving, volume / bandwidth),
        )
        row(nodes, *(f"{each:.0f} s" for each in times))


def main():
    for part in targets, footprints, model:
        with tempfile.TemporaryDirectory() as folder:
            part(Path(folder))
