"""Trains the learned prior's network on simulated scans, and writes its weights with their provenance."""

import argparse
import hashlib
import json
import multiprocessing
import os
import sys
import time
from importlib.metadata import version
from pathlib import Path

import torch

from training.fit import fit, has_fast_bfloat16, validate
from training.network import WIDTHS, Network
from training.scans import Scan, simulate

VALIDATION_SCANS = 80


def simulate_many(seed: int, count: int) -> list[Scan]:
    print(f"Simulating {count} scans", file=sys.stderr)
    with multiprocessing.get_context("spawn").Pool(len(os.sched_getaffinity(0))) as pool:
        return pool.map(simulate, [(seed, index) for index in range(count)], chunksize=4)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/train", description=__doc__)
    parser.add_argument(
        "output", type=Path, help="the file of weights; a .json beside it gets the provenance"
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scans", type=int, default=1300)
    parser.add_argument("--steps", type=int, default=36_000)
    parser.add_argument("--widths", type=int, nargs=3, default=WIDTHS, help="to compare other networks")
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    options = parser.parse_args()
    if options.output.exists():
        parser.error(f"{options.output} exists, and results may name it; give new weights a new name")
    if not options.output.parent.is_dir():
        parser.error(f"the folder {options.output.parent} does not exist")

    scans = simulate_many(options.seed, options.scans)
    unseen = simulate_many(options.seed + 1, VALIDATION_SCANS)
    start = time.monotonic()
    torch.set_flush_denormal(True)
    torch.set_num_threads(options.threads)
    torch.manual_seed(options.seed)
    network = Network(tuple(options.widths))
    fit(network, scans, options.steps, options.seed)
    network.save(options.output)
    provenance = {
        "made_by": "scripts/train, from random synthetic materials alone",
        **{name: getattr(options, name) for name in ("seed", "scans", "steps", "widths", "threads")},
        "bfloat16": has_fast_bfloat16(),
        "packages": {name: version(name) for name in ("torch", "numpy", "scipy", "numba")},
        "minutes_of_fitting": round((time.monotonic() - start) / 60),
        "validation_loss": round(validate(network, unseen), 4),
        "sha256": hashlib.sha256(options.output.read_bytes()).hexdigest(),
    }
    options.output.with_suffix(".json").write_text(json.dumps(provenance, indent=2) + "\n")
    print(f"Wrote {options.output}, with a validation loss of {provenance['validation_loss']}")


if __name__ == "__main__":
    main()
