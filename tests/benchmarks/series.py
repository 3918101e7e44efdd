"""Frames of a time series that lean on each other, beside the same frames alone."""

import tempfile
from pathlib import Path

from tests.benchmarks.quality import figures, needs_public_data
from tests.benchmarks.table import header, row
from tests.support import series, textures
from tests.support.product import peak_memory, reconstruct
from tests.support.series import SeriesScan

FRAMES, VIEWS = 8, 48
IN_FRAMES = ["--frame-views", VIEWS]

# The targets.
ERROR_OVER_ALONE = 0.6  # For the battery with growing pores. Elsewhere leaning must do no harm.
SHARE_BEFORE_EVENT = 0.1
MEMORY_OVER_SHORT = 1.2

SEED = 11  # No constant was set on it.


def materials():
    for name in textures.MATERIALS:
        yield name.capitalize(), textures.material(name)[:5]


def leaning_and_alone(scan, path):
    scan.save(path)
    return [reconstruct(path, path.parent, *IN_FRAMES, "--across-frames", way) for way in ("auto", "off")]


@needs_public_data
def errors(path):
    title = f"Error of {FRAMES} frames of {VIEWS} golden-angle views"
    header(title, "Material", "Change", "Alone", "By default", "Ratio", "Time over alone", "")
    for name, fine in materials():
        changes = {"Growing pores": series.growing_pores(fine, FRAMES, SEED)}
        changes |= {
            f"Moves {step} pixels a frame": series.drifting(fine, FRAMES, step) for step in (0.3, 1, 3)
        }
        for change, objects in changes.items():
            scan = SeriesScan(objects, VIEWS, seed=SEED)
            results = leaning_and_alone(scan, path)
            leaning, alone = (scan.error(result.volume) for result in results)
            seconds = results[0].report["seconds"] / results[1].report["seconds"]
            limit = ERROR_OVER_ALONE if (name, change) == ("Battery", "Growing pores") else 1
            cells = *figures(alone, leaning), *figures(leaning / alone, seconds, digits=2)
            row(name, change, *cells, met=leaning <= limit * alone)


@needs_public_data
def events(path):
    title = "The share of its contrast that a crack shows, which is 2 pixels wide and opens in frame 4"
    header(title, "Material", "Frame 3", "Frame 4", "Frame 3, alone", "Frame 4, alone", "")
    for name, fine in materials():
        scan = SeriesScan([fine] * 4 + [fine * ~series.crack(fine.shape[-1], SEED)] * 4, VIEWS, seed=SEED)
        leaning, alone = (scan.share_of_event(one.volume, 4)[3:5] for one in leaning_and_alone(scan, path))
        row(name, *figures(*leaning, *alone, digits=2), met=leaning[0] < SHARE_BEFORE_EVENT)


@needs_public_data
def memory(path):
    header("Memory for frames of 256²", "20 frames, MiB", "200 frames, MiB", "")
    peaks = []
    for frames in 20, 200:
        SeriesScan(series.growing_pores(textures.material("battery"), frames), VIEWS).save(path)
        peaks.append(peak_memory("reconstruct", path, *IN_FRAMES, "-o", path.with_name(f"{frames}.zarr")))
    row(*peaks, met=peaks[1] <= MEMORY_OVER_SHORT * peaks[0])


TABLES = {table.__name__: table for table in (errors, events, memory)}


def main(*names):
    with tempfile.TemporaryDirectory() as folder:
        for name in names or TABLES:
            TABLES[name](Path(folder) / "scan.h5")
