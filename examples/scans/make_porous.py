"""Simulates porous.h5 in the present folder: a rod with a porous core and a solid skin. It needs h5py."""

import h5py
import numpy as np

import resqtomo

SIZE, ROWS, VIEWS, PHOTONS = 256, 5, 200, 5000
ROD_RADIUS, CORE_RADIUS, ATTENUATION = 120, 80, 0.008


def solid_share() -> np.ndarray:
    """(row, y, x). The pores are spheres, most of them too small to be seen."""
    rng = np.random.default_rng(1)
    z, y, x = np.ogrid[:ROWS, : 2 * SIZE, : 2 * SIZE]
    y, x = (y + 0.5 - SIZE) / 2, (x + 0.5 - SIZE) / 2
    solid = np.repeat(np.hypot(x, y) < ROD_RADIUS, ROWS, axis=0)
    for radius in 0.8 * np.minimum(8, 1 + rng.pareto(2.5, 1500)):
        height, (down, across) = rng.uniform(-4, ROWS + 3), rng.uniform(-CORE_RADIUS, CORE_RADIUS, 2)
        if np.hypot(down, across) + radius < CORE_RADIUS:
            rows, columns = (slice(int(2 * at) + SIZE - 15, int(2 * at) + SIZE + 15) for at in (down, across))
            distances = (z - height) ** 2 + (y[:, rows] - down) ** 2 + (x[..., columns] - across) ** 2
            solid[:, rows, columns] &= distances > radius**2
    return np.asarray(solid.reshape(ROWS, SIZE, 2, SIZE, 2).mean(axis=(2, 4)))


def main() -> None:
    share, degrees = solid_share(), np.linspace(0, 180, VIEWS, endpoint=False)
    integrals = resqtomo.Projector(SIZE, np.radians(degrees)).forward(ATTENUATION * share).swapaxes(0, 1)
    with h5py.File("porous.h5", "w") as file:
        file["exchange/data"] = np.random.default_rng(2).poisson(PHOTONS * np.exp(-integrals)).astype("u2")
        file["exchange/data_white"] = np.full((1, ROWS, SIZE), PHOTONS, "u2")
        file["exchange/theta"] = degrees
        file["exchange/theta"].attrs["units"] = "degrees"
        file["solid_share"] = share


if __name__ == "__main__":
    main()
