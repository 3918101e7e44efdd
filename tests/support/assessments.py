"""What `assess` states from one scan, beside the truth from scans that are simulated again."""

import copy
import json
from pathlib import Path

import numpy as np
from scipy import ndimage

from tests.support.product import read_volume, run


def assess(scan, folder, *flags):
    report = Path(folder) / "assessment.json"
    run("assess", scan, "--report", report, "--overwrite", *flags)
    return json.loads(report.read_text())


def squares(size, side, count, radius=0.4):
    """The top left corners of squares that are drawn at random within this share of the width."""
    corners = np.random.default_rng(side).integers(0, size - side, (100 * count, 2))
    return corners[np.hypot(*(abs(corners + (side - size) / 2) + side / 2).T) < radius * size][:count]


def region_flags(corners, side):
    return [f"--region={x}:{x + side},{y}:{y + side}" for x, y in corners]


def means(images, corners, side):
    """(image, region)"""
    images = np.asarray(images, float)
    return np.transpose([images[:, y : y + side, x : x + side].mean(axis=(1, 2)) for x, y in corners])


def with_noise(scan, seed, blur=0):
    """A `TextureScan` with new noise. A scintillator blurs that and the object over so many pixels."""
    expected = scan.photons * np.exp(-scan.integrals)
    margin = int(3 * blur)
    taller = np.pad(expected, [(0, 0), (margin, margin), (0, 0)], "edge")
    counts = np.float32(np.random.default_rng(seed).poisson(taller))
    noisy = copy.copy(scan)
    noisy.counts = ndimage.gaussian_filter(counts, (0, blur, blur))[:, margin : margin + scan.rows]
    return noisy


class Repeats:
    """The first of many scans of one object, and the middle slices of the others under its plan."""

    def __init__(self, scan, folder, flags, blur=0, draws=30):
        self.folder, self.size = Path(folder), scan.size
        self.first, self.volume = (
            with_noise(scan, 0, blur).save(folder / "first.h5"),
            folder / "first-volume.h5",
        )
        self.flags = "--center", scan.center, "--slices", scan.middle, *flags
        run("reconstruct", self.first, "-o", self.volume, "--overwrite", *self.flags)
        others = [with_noise(scan, 1 + i, blur).save(folder / f"draw{i}.h5") for i in range(draws)]
        output = folder / "{name}-volume.h5"
        run("reconstruct", *others, "-o", output, "--overwrite", "--like", self.volume, *self.flags)
        self.images = [read_volume(folder / f"draw{i}-volume.h5")[0] for i in range(draws)]

    def stated_over_true(self, sides=(1, 8, 32), count=20):
        """(side, region)"""
        corners = {side: squares(self.size, side, count) for side in sides}
        regions = [flag for side in sides for flag in region_flags(corners[side], side)]
        stated = [one["sd"] for one in assess(self.first, self.folder, *self.flags, *regions)["regions"]]
        true = [means(self.images, corners[side], side).std(axis=0, ddof=1) for side in sides]
        return np.reshape(stated, (len(sides), count)) / true


def outline_in_rows(entry, place, rows, size, fine=4):
    """The share of each pixel of a grid twice as fine that a pore or a crack fills, as (row, y, x)."""
    reach = int(entry["length"] / 2) + 1
    steps = (np.arange(2 * fine * (2 * reach + 1)) + 0.5) / (2 * fine) - reach - 0.5
    heights = (np.arange(rows * fine) + 0.5) / fine - 0.5 - rows // 2
    z, y, x = np.meshgrid(heights, -steps, steps, indexing="ij", sparse=True)
    cosine, sine = np.cos(np.radians(place["degrees"])), np.sin(np.radians(place["degrees"]))
    along, across = (x * cosine + y * sine) / entry["length"], (y * cosine - x * sine) / entry["diameter"]
    inside = along**2 + across**2 + (z / entry["diameter"] * (entry["shape"] == "pore")) ** 2 <= 0.25
    patch = inside.reshape(rows, fine, -1, fine, len(steps) // fine, fine).mean(axis=(1, 3, 5))
    filled = np.zeros((rows, 2 * size, 2 * size), np.float32)
    top, left = 2 * (place["y"] - reach), 2 * (place["x"] - reach)
    filled[:, top : top + patch.shape[1], left : left + patch.shape[2]] = patch
    return filled


def core(entry, place, size):
    y, x = np.indices((size, size)) - np.reshape([place["y"], place["x"]], (2, 1, 1))
    cosine, sine = np.cos(np.radians(place["degrees"])), np.sin(np.radians(place["degrees"]))
    along, across = (x * cosine - y * sine) / entry["length"], (y * cosine + x * sine) / entry["diameter"]
    return np.hypot(along, across) <= 0.35


def stated_and_true_recovery(scan, folder, flags, projector):
    """The report's entries, and the shares that come back if the object itself has those pores and cracks.

    Each sample keeps its noise, in standard deviations.
    """
    folder, flags = Path(folder), ("--center", scan.center, "--slices", scan.middle, *flags)
    run("reconstruct", scan.save(folder / "solid.h5"), "-o", folder / "before.h5", "--overwrite", *flags)
    entries = assess(folder / "solid.h5", folder, *flags)["recovery"]
    forward, expected = projector(2 * scan.size, scan.degrees).forward, scan.photons * np.exp(-scan.integrals)
    shares = [[] for _ in entries]
    for trial in {place["trial"] for entry in entries for place in entry["places"]}:
        inserted = [
            (i, e, place) for i, e in enumerate(entries) for place in e["places"] if place["trial"] == trial
        ]
        holes = sum(
            e["contrast"] * outline_in_rows(e, place, scan.rows, scan.size) for _, e, place in inserted
        )
        rays = np.stack([forward(image).copy() for image in holes], axis=1)
        porous, gain = copy.copy(scan), np.exp((rays[..., ::2] + rays[..., 1::2]) / 4)
        porous.counts = np.float32(expected * gain + (scan.counts - expected) * np.sqrt(gain))
        after = "-o", folder / "after.h5", "--overwrite", "--like", folder / "before.h5"
        run("reconstruct", porous.save(folder / "porous.h5"), *after, *flags)
        change = read_volume(folder / "before.h5")[0] - read_volume(folder / "after.h5")[0]
        for i, entry, place in inserted:
            shares[i].append(change[core(entry, place, scan.size)].mean() / entry["contrast"])
    return entries, np.array([np.mean(values) for values in shares])
