"""How the time and memory of one default reconstruction grow with the slice."""

import json
import subprocess
import tempfile
import time
from pathlib import Path

from tests.benchmarks.table import header, row
from tests.support.product import BIN, read_volume, run


def file_to_file(scan, *flags, threads=1):
    """The seconds, the peak memory in MiB, the image and the slice's report of one default run."""
    output, report = scan.with_name("volume.h5"), scan.with_name("report.json")
    command = [
        BIN / "resqtomo",
        "reconstruct",
        scan,
        "-o",
        output,
        "--report",
        report,
        "--overwrite",
        "--quiet",
    ]
    start = time.perf_counter()
    done = subprocess.run(
        ["/usr/bin/time", "-f%M", *command, f"--threads={threads}", *flags],
        capture_output=True,
        text=True,
        check=True,
    )
    seconds = time.perf_counter() - start
    entry = json.loads(report.read_text())["slices"][0]
    assert entry["stop_reason"] == "converged"
    return seconds, int(done.stderr.split()[-1]) / 1024, read_volume(output)[0], entry


def main():
    header(
        "Growth, file to file, 10,000 photons",
        "Size",
        "Views",
        "Iterations",
        "Seconds",
        "In the projector",
        "Peak MiB",
    )
    with tempfile.TemporaryDirectory() as folder:
        scan = Path(folder) / "scan.h5"
        for size in 256, 512, 1024, 2048, 4096:
            views = size * 1500 // 2048
            run("simulate", "-o", scan, "--size", size, "--views", views, "--overwrite")
            seconds, memory, _, entry = file_to_file(scan)
            row(
                f"{size}²",
                views,
                entry["iterations"],
                seconds,
                f"{entry['projector_seconds'] / seconds:.0%}",
                round(memory),
            )
