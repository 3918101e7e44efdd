"""The default with its learned prior, beside the latest release and svmbir: error, time and false pores."""

import itertools
import subprocess
import tempfile
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from scipy import fft

from tests.benchmarks import rivals
from tests.benchmarks.command import timed_reconstruction
from tests.benchmarks.quality import FAMILY, figures, model_of, needs_public_data, solve_middle
from tests.benchmarks.releases import LATEST, kept, release_program
from tests.benchmarks.rings import SLICES, full_size_scan
from tests.benchmarks.rivals import ours
from tests.benchmarks.table import header, row, timed
from tests.support import textures
from tests.support.pores import PoreScan
from tests.support.product import BIN, DATA, reconstruct
from tests.support.scans import Scan, half_turn, random_phantom, relative_error
from tests.support.textures import CONDITIONS, TextureScan

# The targets. Each is the largest ratio of our figure to the one that it names.
ERROR_OVER_SVMBIR = 0.77
ERROR_OVER_RELEASE = 1.03
FULL_SIZE_ERROR_OVER_RELEASE = 0.85
TIME_OVER_RELEASE = {"Clean": 0.5, "Striped": 0.25}
TOOTH_TIME_OVER_RELEASE = 0.5
MOST_MEBIBYTES = 700


@kept
def latest(scan, *flags):
    with tempfile.TemporaryDirectory() as folder:
        return reconstruct(scan, folder, *flags, program=release_program(LATEST))


def error_table(title, objects, path, target):
    header(title, "Scan", "ResQTomo", "Its prior", LATEST, "svmbir", f"Over {LATEST}", "Over svmbir's", "")
    ratios = []
    for (name, fine), condition in itertools.product(objects.items(), CONDITIONS):
        scan = TextureScan(fine, condition)
        result = solve_middle(ours, scan, path)
        error, old = scan.error(result.image), scan.error(solve_middle(latest, scan, path).image)
        peer = scan.error(rivals.svmbir_volume(scan.attenuation(), scan.degrees, "transmission")[scan.middle])
        ratios.append([error / old, error / peer])
        cells = *figures(error), model_of(result), *figures(old, peer), *figures(*ratios[-1], digits=2)
        row(f"{name.capitalize()}, {condition}", *cells, met=error <= ERROR_OVER_RELEASE * old)
    means = [geometric_mean(column) for column in zip(*ratios, strict=True)]
    row("Geometric mean", "", "", "", "", *figures(*means), met=means[1] <= target)


@needs_public_data
def materials(path):
    objects = {name: textures.material(name) for name in textures.MATERIALS}
    error_table("Relative error on simulated scans of real materials", objects, path, ERROR_OVER_SVMBIR)


def pictures(path):
    """Textures of another kind, which show whether the defaults suit only the materials."""
    objects = {name: textures.picture(name) for name in textures.PICTURES}
    error_table("Relative error on simulated scans of photographs", objects, path, target=1)


def ellipses(path):
    header(
        "Relative error on random ellipses",
        "Size",
        "Views",
        "Photons",
        "ResQTomo",
        "Its prior",
        LATEST,
        "Ratio",
        "",
    )
    for seed, (size, views, photons, span) in enumerate(FAMILY):
        scan = Scan(random_phantom(100 + seed), size, half_turn(views, span), photons, seed=seed)
        result = ours(scan.save(path))
        error, old = scan.error(result.image), scan.error(latest(path).image)
        cells = *figures(error), model_of(result), *figures(old), *figures(error / old, digits=2)
        row(
            f"{size}²",
            f"{views} over {span}°",
            f"{photons:,.0f}",
            *cells,
            met=error <= ERROR_OVER_RELEASE * old,
        )


def pores(path):
    """The pores' contrast falls with the noise. At 1 a sharp detector's pores are found only by chance."""
    header(
        "False pores in a uniform half, at the depth that half of the true ones reach; sums over four draws",
        *(
            "Photons",
            "Blur",
            "Rows",
            "Contrast",
            "ResQTomo",
            "Its depth",
            LATEST,
            "Its depth",
            "",
        ),
    )
    cases = itertools.product([100, 3000, 100_000], [(0, 1), (0, 1.5), (0.8, 1), (2, 1)], [1, 5])
    for photons, (blur, gain), rows in cases:
        diameter = (4 if photons > 100 else 8) + 2 * blur
        contrast = min(1, gain * 60 / np.sqrt(photons) / diameter ** (1.5 if blur < 2 else 1.3))
        scans = [PoreScan(photons, blur, diameter, contrast, rows, seed=seed) for seed in range(20, 24)]
        flags = "--center", 127.5, "--slices", rows // 2
        new, old = (
            np.sum([scan.false_pores(program(scan.save(path), *flags).image) for scan in scans], axis=0)
            for program in (ours, latest)
        )
        cells = (
            cell
            for count, depth in (new, old)
            for cell in (int(count), f"{depth / len(scans) / contrast:.2f}")
        )
        row(f"{photons:,}", blur, rows, gain, *cells, met=new[0] <= old[0])


@needs_public_data
def speed(path):
    square = np.ones((4096, 4096), np.float32)
    round_trip = timed(lambda: fft.irfft2(fft.rfft2(square)), 5)[0]
    header(
        f"{SLICES} slices of 2048² with 1500 views, from file to file on one thread; SciPy's FFT round "
        f"trip of 4096² takes {round_trip:.3f} s",
        *("Run", "Seconds a slice", "In round trips", "MiB", "Error", "Time's ratio", "Error's ratio", ""),
    )
    for name, scan in {"Clean": full_size_scan(), "Striped": full_size_scan().striped()}.items():
        scan.save(path)
        runs = []
        for program in release_program(LATEST), BIN / "resqtomo":
            seconds, mebibytes, volume, _ = timed_reconstruction(program, path, "--threads=1")
            seconds /= SLICES
            runs.append((seconds, seconds / round_trip, round(mebibytes), relative_error(volume, scan.truth)))
        old, new = runs
        time, error = new[0] / old[0], new[3] / old[3]
        met = time <= TIME_OVER_RELEASE[name] and error <= FULL_SIZE_ERROR_OVER_RELEASE
        row(name, *new, time, error, met=met and new[2] <= MOST_MEBIBYTES)
        row(f"{name}, {LATEST}", *old, 1, 1, "")


@needs_public_data
def tooth(path):
    header(
        "One default slice of `tooth.h5`, from file to file on one thread", "ResQTomo", LATEST, "Ratio", ""
    )
    path.unlink(missing_ok=True)
    path.write_bytes((DATA / "tooth/tooth.h5").read_bytes())
    new, old = np.min(
        [
            [
                timed_reconstruction(program, path, "--threads=1", "--slices=0")[0]
                for program in (BIN / "resqtomo", release_program(LATEST))
            ]
            for _ in range(5)
        ],
        axis=0,
    )
    row(f"{new:.2f} s", f"{old:.2f} s", new / old, met=new <= TOOTH_TIME_OVER_RELEASE * old)


def network(_path):
    """The core's peak is taken as the speed of OpenBLAS's product of large matrices."""
    matrix = np.ones((2048, 2048), np.float32)
    peak = 2 * 2048**3 / timed(lambda: matrix @ matrix, 5)[0]
    # Multiply-adds for each pixel: those of the 3 x 3 layers, of the last one, and of the changes of size.
    wide, last, resizing = 9 * (5 * 32**2 / 4 + 4 * 64**2 / 16 + 2 * 64**2 / 64), 9 * 32, 2 * (512 + 256)
    pixels = np.pi * 1024**2
    direct, done = 2 * pixels * (wide + last + resizing), 2 * pixels * (wide / 4 + last + resizing)
    seconds = float(subprocess.check_output([BIN / "benchmark_network"]))
    header(
        f"The network on a disc of 2048², on a core with {peak / 1e9:.0f} GFLOP/s",
        *("Seconds", "Its products' share of the peak", "The share that direct convolution would need"),
    )
    row(seconds, f"{done / seconds / peak:.0%}", f"{direct / seconds / peak:.0%}")


TABLES = {table.__name__: table for table in (materials, pictures, ellipses, pores, speed, tooth, network)}


def main(*names):
    with tempfile.TemporaryDirectory() as folder:
        for name in names or TABLES:
            TABLES[name](Path(folder) / "scan.h5")
