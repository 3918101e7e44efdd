"""Simulates the scans of the manual's page on whole experiments, in the present folder. It needs h5py.

turning.h5           four frames of 40 golden-angle views, in which a pore grows
elements.h5          the fluorescence of three elements, as NSLS-II stores it
top.h5, bottom.h5    a rod with grains in it, at two heights
"""

import h5py
import numpy as np
from numpy.typing import NDArray

COLUMNS, PHOTONS = 64, 10_000
RANDOM = np.random.default_rng(0)

Floats = NDArray[np.float64]


def ball(degrees: Floats, rows: range, x: float, y: float, height: float, radius: float) -> Floats:
    """The lengths of the rays through it, as (view, row, column)."""
    theta = np.radians(degrees)[:, None, None]
    across = np.arange(COLUMNS) - (COLUMNS - 1) / 2 - x * np.cos(theta) - y * np.sin(theta)
    along = np.array(rows)[:, None] - height
    lengths: Floats = 2 * np.sqrt(np.maximum(radius**2 - across**2 - along**2, 0))
    return lengths


def rod(degrees: Floats) -> Floats:
    return ball(degrees, range(1), 3, -2, 0, 24)


def write_exchange(name: str, integrals: Floats, degrees: Floats) -> None:
    with h5py.File(name, "w") as file:
        file["exchange/data"] = RANDOM.poisson(PHOTONS * np.exp(-integrals)).astype(np.uint16)
        file["exchange/data_white"] = np.full((1, *integrals.shape[1:]), PHOTONS, np.uint16)
        file["exchange/theta"] = degrees


def main() -> None:
    golden = 111.246 * np.arange(160.0)
    frames = [rod(own) - ball(own, range(2), 8, 5, 0, 3 + k) for k, own in enumerate(golden.reshape(4, -1))]
    write_exchange("turning.h5", 0.03 * np.concatenate(frames), golden)

    degrees = np.arange(0.0, 180, 3)
    maps = [
        2 * rod(degrees),
        300 * ball(degrees, range(1), -8, 6, 0, 9),
        ball(degrees, range(1), 5, 0, 0, 19),
    ]
    with h5py.File("elements.h5", "w") as file:
        file["reconstruction/fitting/data"] = RANDOM.poisson(np.stack(maps, axis=1)).astype(np.float32)
        file["reconstruction/fitting/elements"] = ["Ca", "Fe", "Zn"]
        file["exchange/theta"] = degrees

    grains = RANDOM.uniform([-12, -12, 0, 2], [12, 12, 36, 4], (30, 4))
    for name, rows in ("top.h5", range(24)), ("bottom.h5", range(12, 36)):
        write_exchange(
            name, 0.025 * (rod(degrees) + sum(ball(degrees, rows, *one) for one in grains)), degrees
        )


if __name__ == "__main__":
    main()
