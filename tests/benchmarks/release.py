"""Today's build beside the first and the latest release at full size, and beside the machine's limits."""

import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from tests.benchmarks.bridge import Ours, pair
from tests.benchmarks.command import timed_reconstruction
from tests.benchmarks.releases import FIRST, LATEST, release_program
from tests.benchmarks.table import header, row, timed
from tests.support import textures
from tests.support.product import BIN, run
from tests.support.scans import half_turn, relative_error, save_exchange

SIZE, VIEWS, SLICES = 2048, 1500, 16

# Today's time may be this many times the latest release's.
MOST_OVER_LATEST = 1.05


@dataclass
class Timing:
    seconds: float
    mebibytes: float
    error: float
    slices: list


def measure(program, scan, *flags):
    seconds, mebibytes, volume, slices = timed_reconstruction(program, scan, "--threads=1", *flags)
    with h5py.File(scan) as file:
        truth = file["simulation/truth"][[entry["index"] for entry in slices]]
    return Timing(seconds, mebibytes, relative_error(volume, truth), slices)


def in_turns(scan, flags=(), own_flags=(), repeats=1):
    """The fastest run of each, taken in turns, so that a busy spell of the machine slows both alike."""
    rounds = [
        (
            measure(BIN / "resqtomo", scan, *flags, *own_flags),
            measure(release_program(FIRST), scan, *flags),
            measure(release_program(LATEST), scan, *flags, *own_flags),
        )
        for _ in range(repeats)
    ]
    return [min(runs, key=lambda one: one.seconds) for runs in zip(*rounds, strict=True)]


def compare(name, ours, theirs, latest, target, also=True):
    def cell(one):
        iterations = np.mean([entry["iterations"] for entry in one.slices])
        return f"{one.seconds:.1f} s, {iterations:.0f} iterations, error {one.error:.4f}"

    ratio = ours.seconds / theirs.seconds
    converged = all(entry["stop_reason"] == "converged" for entry in ours.slices)
    met = converged and ratio <= target and ours.error <= theirs.error and ours.mebibytes <= 700 and also
    over_latest = ours.seconds / latest.seconds
    met = met and over_latest <= MOST_OVER_LATEST
    row(name, cell(ours), round(ours.mebibytes), cell(theirs), ratio, target, over_latest, met=met)


def start_table(title):
    header(
        f"{title}; 2048², 1500 views, one thread",
        "Run",
        "ResQTomo",
        "Its MiB",
        FIRST,
        "Ratio",
        "Target",
        f"Over {LATEST}",
        "",
    )


def simulate(path, rows, *flags):
    run("simulate", "-o", path, "--size", SIZE, "--views", VIEWS, "--rows", rows, "--overwrite", *flags)
    return path


def ellipses(path):
    start_table("Shepp-Logan")
    simulate(path, SLICES)
    compare(f"{SLICES} slices", *in_turns(path), 0.6)
    compare("One slice, with its survey", *in_turns(path, ["--slices=8"], repeats=2), 2)
    # Without --rings off, today's build would correct the data, and so have another objective.
    flags = ["--slices=4:12", "--regularizer=tv", "--weight=0.64", "--rings=off"]
    ours, theirs, latest = in_turns(path, flags, ["--across-slices=off"])
    excess = sum(entry["objective"] for entry in ours.slices) / sum(
        entry["objective"] for entry in theirs.slices
    )
    compare(
        f"8 slices of `tv`, to {excess:.4f} of the objective", ours, theirs, latest, 0.4, also=excess <= 1
    )


def stripes(path):
    start_table("Shepp-Logan with stripes of 1%")
    compare(f"{SLICES} slices", *in_turns(simulate(path, SLICES, "--stripes", 0.01)), 1)


def texture(path):
    """A photograph of gravel, mirrored to fill the field.

    ASTRA would take hours on the fine grid, so the Joseph pair projects it. The solves use the Fourier pair.
    """
    start_table("Gravel with stripes")
    fine = np.pad(textures.picture("gravel")[0], (0, 2 * SIZE - 512), "symmetric")
    fine *= textures.radii(2 * SIZE) <= textures.FILLED_WIDTH * SIZE
    rays = Ours(2 * SIZE, half_turn(VIEWS)).forward(fine).reshape(VIEWS, SIZE, 2).sum(axis=2) / 4
    scale, rng = textures.THICKEST / rays.max(), np.random.default_rng(0)
    integrals = [scale * rays + textures.stripes(VIEWS, SIZE, rng) for _ in range(SLICES)]
    counts = np.float32(rng.poisson(1e4 * np.exp(-np.stack(integrals, axis=1))))
    save_exchange(path, counts, half_turn(VIEWS), data_white=np.full((1, SLICES, SIZE), 1e4))
    with h5py.File(path, "a") as file:
        file["simulation/truth"] = [scale * fine.reshape(SIZE, 2, SIZE, 2).mean(axis=(1, 3))] * SLICES
    compare(f"{SLICES} slices", *in_turns(path), 1)


def quick(path):
    header("A quick look at 16 slices of 2048², on one thread", "Work", "Seconds")
    simulate(path, SLICES)
    command = ["reconstruct", path, "--threads=1", "--overwrite", "--quick"]
    look = path.with_name("look.h5")
    row("With its survey", timed(lambda: run(*command, "-o", look), 2)[0])
    stored = shutil.copy(look, path.with_name("survey.h5"))
    row("Without it", timed(lambda: run(*command, "-o", look, "--survey", stored), 2)[0])


def limits(path):
    """An FFT counts as 5 n log2(n) operations, and a pass moves each array that it touches."""
    matrix, arrays = np.ones((2048, 2048), np.float32), np.ones((2, 1 << 25), np.float32)
    flops = 2 * 2048**3 / timed(lambda: matrix @ matrix, 5)[0]
    bandwidth = 1.5 * arrays.nbytes / timed(lambda: np.add(*arrays, out=arrays[0]), 5)[0]

    def fft(length, lines):
        return 5 * length * np.log2(length) * lines

    grid, period = 3072, 2304
    image, sinogram, samples = 4 * SIZE**2, 4 * SIZE * VIEWS, VIEWS * period // 2
    projection = np.array(
        [
            fft(grid, SIZE / 2 + grid / 2) + fft(period, VIEWS / 2) + 110 * samples,
            image + 2 * 4 * SIZE * grid + 2 * 8 * samples + sinogram,
        ]
    )
    preconditioner = np.array([fft(SIZE, 2 * SIZE), 8.5 * image])
    vectors = np.array([150 * SIZE**2, 34 * image + 14 * sinogram])

    projector = Ours(SIZE, half_turn(VIEWS), "fourier")
    simulate(path, 1)
    solves = [measure(BIN / "resqtomo", path, "--weight=0.64").slices[0] for _ in range(3)]
    header(
        f"The limits of a core with {flops / 1e9:.0f} GFLOP/s and {bandwidth / 1e9:.0f} GB/s",
        *("Work", "GFLOP", "GB", "Arithmetic alone", "Memory alone", "Measured", "Over the larger"),
    )
    for name, (operations, traffic), seconds in (
        ("Fourier pair", 2 * projection, timed(lambda: pair(projector, matrix), 10)[0]),
        (
            "Iteration of `tv`",
            2 * projection + preconditioner + vectors,
            min(entry["seconds"] / entry["forward_calls"] for entry in solves),
        ),
    ):
        times = operations / flops, traffic / bandwidth, seconds
        row(
            name,
            operations / 1e9,
            traffic / 1e9,
            *(f"{1000 * each:.0f} ms" for each in times),
            seconds / max(times[:2]),
        )


TABLES = {table.__name__: table for table in (ellipses, stripes, texture, quick, limits)}


def main(*names):
    for name in names or TABLES:
        with tempfile.TemporaryDirectory() as folder:
            TABLES[name](Path(folder) / "scan.h5")
