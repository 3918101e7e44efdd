"""Whether the window stays responsive, with the solver on every core."""

import os
import subprocess

from tests.benchmarks.table import header, row
from tests.support.product import BIN, DATA


def measured(*arguments):
    environment = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
    command = [BIN / "benchmark_window", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True, env=environment).stdout


def full_size():
    stall, stopping, ratio, paging = map(float, measured().split())
    header("The window, 2048², 1500 views, all cores", "Measure", "Result", "Target", "")
    row("Longest stall of the event loop", f"{stall:.0f} ms", "100 ms", met=stall < 100)
    row("The same, paging through a volume of 4 GB", f"{paging:.0f} ms", "100 ms", met=paging < 100)
    row("From Stop to the kept result", f"{stopping:.0f} ms", "500 ms", met=stopping < 500)
    row("Time that live display adds to the solve", f"{ratio - 1:.0%}", "10%", met=ratio < 1.1)


def real_scans():
    if not DATA.is_dir():
        print(f"\nThe window is not measured on real scans, since they are not in {DATA}.")
        return
    header("The window on real scans", "Scan", "Measure", "Milliseconds", "")
    for name in "tooth/tooth.h5", "neutron-spheres", "needle-tilt-series":
        first_view, *phases, stall = measured(DATA / name).splitlines()
        row(name, "From opening to a view", first_view, met=int(first_view) < 1000)
        row(name, "Longest stall of the event loop", stall, met=int(stall) < 100)
        for ready, ended, seconds, phase in (line.split(maxsplit=3) for line in phases):
            times = f"{ready}; {ended} until the work has ended"
            row(name, f"Stop in “{phase}” ({seconds} s)", times, met=int(ready) < 300)


TABLES = {table.__name__: table for table in (full_size, real_scans)}


def main(*names):
    for name in names or TABLES:
        TABLES[name]()
