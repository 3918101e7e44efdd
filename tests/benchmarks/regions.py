"""A small region of a wide volume, beside the whole of it."""

import tempfile
from pathlib import Path

from tests.benchmarks.command import timed_reconstruction
from tests.benchmarks.quality import needs_public_data
from tests.benchmarks.rings import SLICES, full_size_scan
from tests.benchmarks.table import header, row
from tests.support.product import BIN
from tests.support.scans import relative_error

# The targets.
DIFFERENCE = 0.02
TIME_OVER_WHOLE = 0.5

WIDTH = 256
CORNERS = {"Near the middle": (800, 950), "Across the sample's edge": (40, 900)}


@needs_public_data
def regions(path):
    title = f"A region of {WIDTH}² in {SLICES} slices of 2048² with 1500 views, on one thread"
    header(title, "Region", "Difference from the whole", "Time over the whole", "That of the solves", "")
    full_size_scan().save(path)

    def measure(*flags):
        seconds, _, volume, slices = timed_reconstruction(BIN / "resqtomo", path, "--threads=1", *flags)
        return volume, seconds, sum(entry["seconds"] for entry in slices)

    whole, whole_seconds, whole_solves = measure()
    for name, (x, y) in CORNERS.items():
        part, seconds, solves = measure(f"--roi={x}:{x + WIDTH},{y}:{y + WIDTH}")
        difference = relative_error(part, whole[:, y : y + WIDTH, x : x + WIDTH])
        is_met = difference <= DIFFERENCE and seconds <= TIME_OVER_WHOLE * whole_seconds
        row(name, difference, seconds / whole_seconds, solves / whole_solves, met=is_met)


def main():
    with tempfile.TemporaryDirectory() as folder:
        regions(Path(folder) / "scan.h5")
