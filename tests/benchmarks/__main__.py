"""Runs ResQTomo beside its peers, and prints Markdown tables. Exits with 1 if a target is missed."""

import argparse
import importlib
import os
import re
import sys
from pathlib import Path

BENCHMARKS = [
    "projectors",
    "solver",
    "tooth",
    "quality",
    "learned",
    "assessment",
    "rings",
    "series",
    "regions",
    "gallery",
    "peers",
    "speed",
    "release",
    "scaling",
    "volumes",
    "runs",
    "cluster",
    "window",
]

parser = argparse.ArgumentParser("scripts/benchmark", description=__doc__)
parser.add_argument(
    "names",
    nargs="*",
    help=f"any of {', '.join(BENCHMARKS)}; all by default. quality:clean,tube prints only those tables",
)
parser.add_argument("--seeds", metavar="A:B", default="0:200", help="those of the gallery, with B left out")
arguments = parser.parse_args()
names = arguments.names or BENCHMARKS

# Every program and library gets one thread, unless a benchmark asks for more. They read this when they load.
for variable in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS":
    os.environ[variable] = "1"

runs = []
for argument in names:
    name, *tables = re.split("[:,]", argument)
    if name not in BENCHMARKS:
        parser.error(f"there is no benchmark {name}")
    module = importlib.import_module(f"tests.benchmarks.{name}")
    known = getattr(module, "TABLES", [])
    if unknown := set(tables) - set(known):
        parser.error(f"{name} has no table '{unknown.pop()}'; it has {', '.join(known) or 'none by name'}")
    if name == "gallery":
        module.seeds = range(*map(int, arguments.seeds.split(":")))
    runs.append((module, tables))

processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
print(f"Processor: {processor[1] if processor else 'unknown'}, {len(os.sched_getaffinity(0))} cores")
for module, tables in runs:
    module.main(*tables)
sys.exit(1 if importlib.import_module("tests.benchmarks.table").missed else 0)
