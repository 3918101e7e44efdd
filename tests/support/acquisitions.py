"""One small scan with known line integrals, for tests that store it as some instrument would."""

import json
from pathlib import Path

import numpy as np
import tifffile

from tests.support.product import read_volume, run
from tests.support.scans import half_turn, line_integrals, random_phantom

COLUMNS, ROWS, VIEWS, DARK = 48, 4, 60, 200
DEGREES = half_turn(VIEWS)
TILTS = np.linspace(-60, 60, 41)
BEAM = 2e4 * (1 + 0.2 * np.sin(np.arange(COLUMNS) / 7))


def integrals(degrees=DEGREES):
    """(view, row, column). The rows differ, so that a flip of either axis shows."""
    line = line_integrals(random_phantom(3, 0.7), COLUMNS, np.asarray(degrees, float))
    return np.float32(line[:, None] / 20 * np.linspace(1, 0.6, ROWS)[:, None])


def counts(degrees=DEGREES, flux=1):
    return np.uint16(np.reshape(flux, (-1, 1, 1)) * BEAM * np.exp(-integrals(degrees)) + DARK)


def flats(count=4, flux=1):
    return np.uint16(np.broadcast_to(flux * BEAM + DARK, (count, ROWS, COLUMNS)))


def darks(count=3):
    return np.full((count, ROWS, COLUMNS), DARK, np.uint16)


def save_frames(pattern, frames, write=tifffile.imwrite, first=0):
    """`pattern` has a `{}` for each frame's number."""
    for number, frame in enumerate(frames, first):
        path = Path(str(pattern).format(number))
        path.parent.mkdir(parents=True, exist_ok=True)
        write(path, frame)


def info(scan, *flags):
    return json.loads(run("info", scan, "--json", *flags).stdout)


def assert_read(scan, folder, *flags, degrees=DEGREES):
    """The line integrals and the angles are the true ones. Returns what the run said."""
    outputs = ["-o", folder / "out.h5", "--sinogram", folder / "sinogram.h5", "--overwrite"]
    steps = [f"--{step}=off" for step in ("air", "align", "bad-frames", "zingers", "dead-columns")]
    said = run("reconstruct", scan, *outputs, "--method=fbp", *steps, *flags).stderr
    np.testing.assert_allclose(
        read_volume(folder / "sinogram.h5").swapaxes(0, 1), integrals(degrees), atol=3e-3
    )
    np.testing.assert_allclose(info(scan, *flags)["angles_degrees"], degrees, atol=0.01)
    return said
