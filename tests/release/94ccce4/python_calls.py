"""A use of every name and parameter that this release added to the module."""

import pickle
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import h5py
import numpy as np

import resqtomo

y, x = np.mgrid[:32, :32]
image = np.array(0.05 * (np.hypot(y - 13, x - 18) < 8), np.float32)
angles = np.linspace(0, np.pi, 40, endpoint=False)


def is_near(actual, expected, share):
    return np.linalg.norm(actual - expected) < share * np.linalg.norm(expected)


pair = pickle.loads(pickle.dumps(resqtomo.Projector(32, angles)))
sinogram = pair @ image
assert np.array_equal(sinogram, pair.forward(image))
assert np.array_equal(pair @ image.ravel(), sinogram.ravel())
assert isinstance(pair.T, resqtomo.TransposedProjector) and pair.T.T is pair
assert np.array_equal(pair.T @ sinogram, pair.backward(sinogram))
assert (pair.T @ sinogram.ravel()).shape == pair.T.shape[:1] == (32 * 32,)

counts = np.random.default_rng(0).poisson(10_000 * np.exp(-np.stack([sinogram] * 3, axis=1))) + 100.0
flats, darks = np.full((2, 3, 32), 10_100.0), np.full((1, 3, 32), 100.0)
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    path = folder / "scan.h5"
    with h5py.File(path, "w") as file:
        file["exchange/data"], file["exchange/theta"] = counts, np.degrees(angles)
        file["exchange/data_white"], file["exchange/data_dark"] = flats, darks

    for scan in (
        resqtomo.open(path, pixel_size="2um"),
        resqtomo.open(str(path), "0:180", pixel_size="2um"),
        resqtomo.open(
            path=path,
            angles=np.degrees(angles),
            flats=flats,
            darks=darks,
            order="theta:y:x",
            angle_unit="degrees",
            pixel_size="2um",
        ),
    ):
        assert isinstance(scan, resqtomo.Scan) and isinstance(scan.views, resqtomo.Stack)
        assert (
            scan.kind == "counts" and np.isclose(scan.pixel_size_m, 2e-6) and np.allclose(scan.angles, angles)
        )
        assert isinstance(scan.format, str) and isinstance(scan.assumptions, list)
        assert np.array_equal(scan.flats, flats) and np.array_equal(scan.darks, darks)
        assert is_near(scan.sinogram(row=1), sinogram, 0.1)
    views = scan.views
    assert (views.shape, len(views), views.ndim, views.dtype) == ((40, 3, 32), 40, 3, np.float32)
    assert np.array_equal(views[-1, 1:, ::2], counts[-1, 1:, ::2]) and np.array_equal(
        views[..., 4], counts[..., 4]
    )
    assert np.array_equal(list(views), np.asarray(views))

    settings: resqtomo.Settings = {
        "regularizer": "tv2",
        "across_slices": "off",
        "model": 2,
        "rings": "auto",
        "outliers": "off",
        "bad_frames": "off",
        "align": "off",
        "beam_hardening": "off",
        "strict": True,
    }
    result = resqtomo.reconstruct(path, slices=1, progress=False, **settings)
    assert isinstance(result, resqtomo.Reconstruction) and result.shape == (1, 32, 32)
    assert is_near(np.asarray(result)[0], image, 0.3)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # That it is only a quick look.
        quick = resqtomo.reconstruct(
            path, "0:180", output=folder / "quick.h5", quick=True, progress=True, **settings
        )
    for output in folder / "volume.h5", folder / "volume.zarr":
        stored = resqtomo.reconstruct(
            path, "0:180", output=output, survey=quick.path, resume=True, **settings
        )
        assert isinstance(stored, resqtomo.StoredReconstruction) and isinstance(stored.image, resqtomo.Stack)
        assert stored.path == output and stored.shape == (3, 32, 32) and len(stored.report["slices"]) == 3
        assert stored.converged and abs(stored.center - 15.5) < 0.5 and is_near(stored.image[1], image, 0.3)
        assert np.array_equal(resqtomo.open_volume(path=output), np.asarray(stored))

    from_arrays = resqtomo.reconstruct(
        counts,
        angles,
        output=folder / "volume.h5",
        flats=flats,
        darks=darks,
        upper=np.full((32, 32), 0.04),
        shifts=np.zeros(40),
        center=np.full(3, 15.5),
        overwrite=True,
    )
    assert np.isclose(from_arrays.image[:].max(), 0.04)

printed = subprocess.run(
    [sys.executable, "-m", "resqtomo", "--version"], capture_output=True, text=True, check=True
)
assert resqtomo.__version__ in printed.stdout
