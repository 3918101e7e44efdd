"""What a run costs beside its slices, and whether its forecast is true."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from scipy import ndimage

from tests.benchmarks.table import header, row
from tests.support.product import BIN, read_volume, reconstruct, run
from tests.support.scans import half_turn, save_exchange

FBP = "--method=fbp"
PHASE = "--paganin=300", "--energy=20", "--distance=100mm", "--pixel-size=1um"


def simulate(path, size, views, rows):
    run("simulate", "-o", path, "--size", size, "--views", views, "--rows", rows, "--overwrite")
    return path


def forecasts(folder):
    header("The forecast of the time, on one thread", "Run", "Forecast, s", "Took, s", "Ratio", "")
    scan = simulate(folder / "scan.h5", 256, 200, 64)
    for name, flags in {
        "Default": [],
        "Back-projection": [FBP],
        "With phase retrieval": [FBP, *PHASE],
    }.items():
        dry = run("reconstruct", scan, "-o", folder / "dry.h5", "--dry-run", "--threads=1", *flags).stdout
        said = float(re.search(r"about ([\d.]+) s", dry)[1])
        took = reconstruct(scan, folder, "--threads=1", *flags).report["seconds"]
        row(name, said, took, said / took, met=1 / 1.5 <= said / took <= 1.5)


def alignment(folder):
    header(
        "Eight back-projected slices of a sound scan of 128 rows",
        "Scan",
        "Seconds",
        "`--align off`",
        "Ratio",
        "",
    )
    upright = simulate(folder / "scan.h5", 800, 400, 128)
    # Each row has an axis of its own, so an alignment has nothing to add.
    views = read_volume(upright)
    rows = [ndimage.shift(views[:, y], (0, 0.015 * (y - 64)), order=1, mode="nearest") for y in range(128)]
    tilted = save_exchange(folder / "tilted.h5", np.stack(rows, axis=1), half_turn(400))
    for name, scan in {"Upright": upright, "Tilted by 0.9°": tilted}.items():
        flags = FBP, "--slices=60:68", "--threads=1"
        auto, off = (
            reconstruct(scan, folder, *flags, f"--align={how}").report["seconds"] for how in ("auto", "off")
        )
        row(name, auto, off, auto / off, met=auto <= 2 * off)


def batch(folder):
    def seconds_to_start(count):
        scans = [shutil.copy(scan, folder / f"{count}-{number}.h5") for number in range(count)]
        for path in scans:
            shutil.copy(scan, folder / "out" / path.name)
        command = [BIN / "resqtomo", "reconstruct", *scans, "-o", folder / "out", "--resume"]
        with subprocess.Popen(command, stderr=subprocess.PIPE) as job:
            job.stderr.readline()
            job.kill()
            usage = os.wait4(job.pid, 0)[2]
        return usage.ru_utime + usage.ru_stime

    header("Processor seconds before the first scan of a batch", "500 scans", "2000 scans", "Ratio", "")
    scan = simulate(folder / "scan.h5", 16, 10, 2)
    (folder / "out").mkdir()
    few, many = map(seconds_to_start, (500, 2000))
    row(few, many, many / few, met=many < 6 * few)


TABLES = {table.__name__: table for table in (forecasts, alignment, batch)}


def main(*names):
    for name in names or TABLES:
        with tempfile.TemporaryDirectory() as folder:
            TABLES[name](Path(folder))
