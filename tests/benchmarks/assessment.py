"""What `assess` states, beside the truth: standard deviations, recovery, and its own time."""

import itertools
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.quality import needs_public_data
from tests.benchmarks.rings import full_size_scan
from tests.benchmarks.table import header, row, timed
from tests.support import textures
from tests.support.assessments import Repeats, assess, means, region_flags, squares, stated_and_true_recovery
from tests.support.peers import Astra
from tests.support.product import DATA, read_volume, run
from tests.support.scans import random_phantom, rasterize
from tests.support.textures import TextureScan

# The targets.
SD_FACTOR = 1.5
RECOVERY_ERROR = 0.1
SLICES_OF_TIME = 12

SIDES = 1, 8, 32
PRIORS = {name: ["--regularizer", name] for name in ("learned", "tv2", "tv", "smooth", "tikhonov")}
PRIORS["back-projection"] = ["--method", "fbp"]
SPHERES = DATA / "neutron-spheres"


def objects():
    ellipses = rasterize(random_phantom(5), 256)[np.newaxis].repeat(5, axis=0)
    return {
        "Cement": TextureScan(textures.material("cement")[:5], "full"),
        "Bone, few views": TextureScan(textures.material("bone")[:5], "few"),
        "Ellipses, dim": TextureScan(ellipses + 0.2, "dim"),
    }


def is_within(ratios):
    return abs(np.log(ratios)) <= np.log(SD_FACTOR)


@needs_public_data
def scatter(folder):
    header(
        f"Stated over true standard deviation, from 30 scans: the median of 60 regions in three objects, "
        f"and the share within a factor of {SD_FACTOR}",
        *("Prior", "Noise", *(f"{side}²" for side in SIDES), "Each object's worst median", ""),
    )
    scans = objects().values()
    for (name, flags), blur in itertools.product(PRIORS.items(), [0, 1]):
        ratios = np.array([Repeats(scan, folder, flags, blur).stated_over_true(SIDES) for scan in scans])
        medians = np.median(ratios, axis=2)
        cells = (f"{np.median(one):.2f}, {is_within(one).mean():.0%}" for one in ratios.swapaxes(0, 1))
        worst = ", ".join(f"{max(one, key=lambda ratio: abs(np.log(ratio))):.2f}" for one in medians)
        row(name, "blurred" if blur else "white", *cells, worst, met=is_within(medians).all())


@needs_public_data
def quarters(folder):
    header(
        "Stated over true standard deviation in four interleaved quarters of `neutron-spheres`, pooled over "
        "40 regions",
        *("Prior", *(f"{side}²" for side in SIDES), ""),
    )
    for name in "learned", "tv2", "back-projection":
        first, flags = (
            folder / "quarter0.h5",
            [*PRIORS[name], "--slices", 4, "--angles", "0..360", "--overwrite"],
        )
        whole = assess(SPHERES, folder, *flags, "--method", "fbp")["settings"]
        flags += "--center", whole["center"], "--tilt", whole["tilt"], "--align", "off"
        for i in range(4):
            like = ["--like", first] if i else []
            run("reconstruct", SPHERES, "-o", folder / f"quarter{i}.h5", "--views", f"{i}::4", *flags, *like)
        images = [read_volume(folder / f"quarter{i}.h5")[0] for i in range(4)]
        corners = {side: squares(len(images[0]), side, 40, radius=0.3) for side in SIDES}
        regions = [flag for side in SIDES for flag in region_flags(corners[side], side)]
        stated = [one["sd"] for one in assess(SPHERES, folder, "--views=0::4", *flags, *regions)["regions"]]
        true = [means(images, corners[side], side).var(axis=0, ddof=1).mean() for side in SIDES]
        ratios = np.sqrt(np.mean(np.reshape(stated, (len(SIDES), -1)) ** 2, axis=1) / true)
        row(name, *(f"{ratio:.2f}" for ratio in ratios), met=is_within(ratios).all())


@needs_public_data
def recovery(folder):
    header(
        "Stated less true share of the contrast, over all sizes and contrasts of pores and cracks",
        *("Object", "Prior", "Kinds", "Mean", "Greatest", ""),
    )
    for (title, scan), name in itertools.product(objects().items(), ["learned", "tv2", "tv"]):
        entries, true = stated_and_true_recovery(scan, folder, PRIORS[name], Astra)
        misses = [entry["share"] for entry in entries] - true
        worst = max(misses, key=abs)
        row(
            title,
            name,
            len(entries),
            f"{misses.mean():.3f}",
            f"{worst:.3f}",
            met=abs(worst) <= RECOVERY_ERROR,
        )


@needs_public_data
def cost(folder):
    header(
        "Seconds from file to file on one thread",
        *("Scan", "`assess`", "A run of one slice", "Slices", "A run of those", "With `--uncertainty`", ""),
    )
    scans = {
        "2048², 1500 views": (full_size_scan().save(folder / "full.h5"), SLICES_OF_TIME, []),
        "neutron-spheres": (SPHERES, 8, ["--angles", "0..360"]),
    }
    for name, (scan, slices, stated) in scans.items():

        def seconds(command, *flags, scan=scan, stated=stated):
            return timed(lambda: run(command, scan, "--threads=1", "--overwrite", *stated, *flags), 1)[0]

        solve = "reconstruct", "-o", folder / "volume.h5"
        own, one = seconds("assess", "--slices=4"), seconds(*solve, "--slices=4")
        many = seconds(*solve, f"--slices=:{slices}")
        with_sd = seconds(*solve, f"--slices=:{slices}", "--uncertainty", folder / "sd.h5")
        row(name, own, one, slices, many, with_sd, met=own <= SLICES_OF_TIME * one)


TABLES = {table.__name__: table for table in (scatter, quarters, recovery, cost)}


def main(*names):
    with tempfile.TemporaryDirectory() as folder:
        for name in names or TABLES:
            TABLES[name](Path(folder))
