"""The default on random scans with a known truth: beside back-projection, beside itself with each automatic
step turned off, and beside the latest release. Pictures of the worst cases go to build/gallery/."""

import functools
import os
import pickle
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from tests.benchmarks.releases import CACHE, LATEST, kept, release_program
from tests.benchmarks.table import header, row
from tests.support import gallery
from tests.support.cropped import SAMPLES, means_when_cropped
from tests.support.product import BIN, DATA, ROOT, reconstruct

PICTURES = ROOT / "build/gallery"
WORST = 12

# No scan's error may exceed the release's by more than this factor.
MOST_OVER_RELEASE = 1.1

# A step has done harm if the default's error is this many times that without it.
HARM = 1.15

seeds = range(200)


@kept
def _drawn(seed, source):
    return pickle.dumps(gallery.GalleryScan(seed))


def drawn(seed):
    """A scan is kept for as long as the code that draws it stays the same."""
    return pickle.loads(_drawn(seed, Path(gallery.__file__)))


def run(program, scan, *flags):
    with tempfile.TemporaryDirectory(dir=CACHE) as folder:
        path = scan.save(Path(folder) / "scan.h5")
        return reconstruct(path, folder, "--threads=1", *scan.flags, *flags, program=program)


@kept
def _released(commit, seed, source):
    return run(release_program(commit), drawn(seed))


def beside_release(seed):
    scan = drawn(seed)
    theirs = _released(LATEST, seed, Path(gallery.__file__))
    return scan, {"default": run(BIN / "resqtomo", scan), "release": theirs}


def beside_steps(seed, program=BIN / "resqtomo"):
    """A step that did not act changes nothing, so it is not run without."""
    scan = drawn(seed)
    ours = functools.partial(run, program, scan)
    results = {"default": ours(), "fbp": ours("--method=fbp")}
    for step in gallery.STEPS:
        if step in results["default"].report["corrections"]:
            results[f"{step} off"] = ours(f"--{step}=off")
    if results["default"].report["settings"]["lower"] == "none":
        results["lower off"] = ours("--lower=0")
    return scan, results


@kept
def _released_steps(commit, seed, source):
    return beside_steps(seed, release_program(commit))[1]


def beside_released_steps(seed):
    return drawn(seed), _released_steps(LATEST, seed, Path(gallery.__file__))


def for_each_seed(work):
    """Each scan with its results by name, and their errors."""
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return [
            (scan, results, {name: scan.error(result.volume) for name, result in results.items()})
            for scan, results in pool.map(work, seeds)
        ]


def picture(name, scan, results, errors, rival):
    """The middle slice's truth, the default and the rival on one grey scale, and below them their errors."""
    middle, side, line = len(scan.slices) // 2, 384, 16
    truth = scan.truth[scan.slices][middle]
    white = 1.1 * np.percentile(truth, 99.9)
    sheet = Image.new("L", (3 * side, 2 * side + 2 * line))
    pen = ImageDraw.Draw(sheet)
    pen.text((2, 2), f"Seed {scan.seed}: {scan.recipe}", 255)
    for place, label in enumerate(["truth", "default", rival]):
        image = scan.field_of(results[label].volume[middle]) if place else truth
        pen.text((place * side + 2, line + 2), f"{label}: {errors[label]:.3f}" if place else label, 255)
        for level, grey in enumerate([image / white, 0.5 + 2 * (image - truth) / white]):
            tile = Image.fromarray(np.uint8(255 * grey.clip(0, 1))).resize((side, side), Image.NEAREST)
            sheet.paste(tile, (place * side, 2 * line + level * side))
    PICTURES.mkdir(parents=True, exist_ok=True)
    sheet.save(path := PICTURES / f"{name}-{scan.seed}.png")
    return path.relative_to(ROOT)


def list_worst(name, cases):
    header("The worst cases", "Seed", "Scan", "Error", "Rival", "Its error", "Warnings", "Picture")
    ranked = []
    for scan, results, errors in cases:
        rival = min(set(errors) - {"default"}, key=errors.get)
        ranked.append((errors["default"] / errors[rival], scan, results, errors, rival))
    for _, scan, results, errors, rival in sorted(ranked, key=lambda case: -case[0])[:WORST]:
        warnings = len(results["default"].report["warnings"])
        path = picture(name, scan, results, errors, rival)
        row(scan.seed, scan.recipe, errors["default"], rival, errors[rival], warnings, path)


def release():
    release_program(LATEST)  # It is built once, before the processes start.
    cases = for_each_seed(beside_release)
    ours, theirs = (np.array([errors[name] for *_, errors in cases]) for name in ("default", "release"))
    header(f"{len(cases)} scans beside release {LATEST}", "Figure", "ResQTomo", "Release", "")
    row("Mean error", f"{ours.mean():.4f}", f"{theirs.mean():.4f}", met=ours.mean() <= theirs.mean())
    worst = (ours / theirs).max()
    row("Largest error over the other's", worst, (theirs / ours).max(), met=worst <= MOST_OVER_RELEASE)
    sound = [results for scan, results, _ in cases if scan.recipe.sound]
    warned = [
        sum(bool(results[name].report["warnings"]) for results in sound) for name in ("default", "release")
    ]
    row(f"Of {len(sound)} sound scans, those with a warning", *warned, "")
    list_worst("release", cases)


def is_named(rival, result):
    """Whether a warning names the step. Against back-projection any warning will do."""
    warnings = result.report["warnings"]
    return any(rival == "fbp" or f"--{rival.removesuffix(' off')}" in warning for warning in warnings)


def list_harm(title, cases):
    header(
        f"{len(cases)} scans: the error of {title} over a rival's",
        *("Rival", "Scans", "Geometric mean", "Least", "Greatest", f"Scans above {HARM}", "In silence", ""),
    )
    for rival in ["fbp", *(f"{step} off" for step in [*gallery.STEPS, "lower"])]:
        found = [
            (errors["default"] / errors[rival], results) for _, results, errors in cases if rival in errors
        ]
        if found:
            ratios = np.array([ratio for ratio, _ in found])
            silent = sum(ratio > HARM and not is_named(rival, results["default"]) for ratio, results in found)
            figures = (
                np.exp(np.log(ratios[ratios > 0]).mean()),
                ratios.min(),
                ratios.max(),
                int((ratios > HARM).sum()),
            )
            row(rival, ratios.size, *figures, silent, met=silent == 0)
    sound = [bool(results["default"].report["warnings"]) for scan, results, _ in cases if scan.recipe.sound]
    print(f"\n{sum(sound)} of {len(sound)} sound scans get a warning.")


def steps():
    cases = for_each_seed(beside_steps)
    list_harm("the default", cases)
    list_worst("steps", cases)


def released_steps():
    release_program(LATEST)
    list_harm(f"release {LATEST}", for_each_seed(beside_released_steps))


def cropped():
    shares = 0.8, 0.6, 0.4
    header(
        "A real scan's mean, cropped to a share of the sample's width, over the whole scan's",
        "Scan",
        *map(str, shares),
    )
    with tempfile.TemporaryDirectory() as folder:
        for name in SAMPLES:
            row(name, *(f"{ratio:.2f}" for ratio in means_when_cropped(DATA, folder, name, shares)))


TABLES = {table.__name__: table for table in (release, steps, released_steps, cropped)}


def main(*names):
    for name in names or TABLES:
        TABLES[name]()
