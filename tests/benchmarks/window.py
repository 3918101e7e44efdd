"""Whether the window stays responsive on a full-size slice, with the solver on every core."""

import os
import subprocess

from tests.benchmarks.table import header, row
from tests.support.product import BIN


def main():
    environment = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
    printed = subprocess.run(
        [BIN / "benchmark_window"], capture_output=True, text=True, check=True, env=environment
    )
    stall, stopping, ratio, paging = map(float, printed.stdout.split())
    header("The window, 2048², 1500 views, all cores", "Measure", "Result", "Target", "")
    row("Longest stall of the event loop", f"{stall:.0f} ms", "100 ms", met=stall < 100)
    row("The same, paging through a volume of 4 GB", f"{paging:.0f} ms", "100 ms", met=paging < 100)
    row("From Stop to the kept result", f"{stopping:.0f} ms", "500 ms", met=stopping < 500)
    row("Time that live display adds to the solve", f"{ratio - 1:.0%}", "10%", met=ratio < 1.1)
