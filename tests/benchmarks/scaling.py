"""How the time and memory of one default reconstruction grow with the slice."""

import tempfile
from pathlib import Path

from tests.benchmarks.command import timed_reconstruction
from tests.benchmarks.table import header, row
from tests.support.product import BIN, run


def file_to_file(scan, *flags, threads=1):
    """The seconds, the peak memory in MiB, the image and the slice's report of one default run."""
    seconds, mebibytes, volume, slices = timed_reconstruction(
        BIN / "resqtomo", scan, "--quiet", f"--threads={threads}", *flags
    )
    assert slices[0]["stop_reason"] == "converged"
    return seconds, mebibytes, volume[0], slices[0]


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
