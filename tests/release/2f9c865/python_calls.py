"""A use of every public name of the module, with every parameter."""

import tempfile
from pathlib import Path

import numpy as np

import resqtomo

assert isinstance(resqtomo.__version__, str)

y, x = np.mgrid[:24, :24]
image = np.array(0.05 * (np.hypot(y - 10, x - 13) < 6), np.float32)
angles = np.linspace(0, np.pi, 30, endpoint=False)

for kind, support in ("fourier", "disc"), ("auto", "disc"), ("joseph", "square"):
    pair = resqtomo.Projector(size=24, angles=angles, columns=26, center=12.5, kind=kind, support=support)
    sinogram = pair.forward(image=image, out=np.empty(pair.sinogram_shape, np.float32))
    assert pair.backward(sinogram=sinogram, out=np.empty_like(image)).shape == pair.image_shape
assert (pair.size, pair.columns, pair.center, pair.kind) == (24, 26, 12.5, "joseph")
assert pair.as_linear_operator().shape == pair.shape == (len(pair.angles) * 26, 24 * 24)
for name in "ramp", "shepp-logan", "cosine", "hamming", "hann", "parzen":
    assert abs(pair.fbp(sinogram=sinogram, out=np.empty_like(image), filter=name)[10, 13] - 0.05) < 0.01

seen = []
for method, total_variation in ("auto", 0), ("active-set", 0), ("lagrangian", 1e-3):
    solution = resqtomo.solve(
        A=pair,
        b=sinogram,
        lower=0,
        upper=1,
        x0=image / 2,
        method=method,
        tolerance=1e-3,
        max_iterations=500,
        tikhonov=1e-3,
        smooth=1e-3,
        total_variation=total_variation,
        grid_rows=24,
        callback=seen.append,
    )
    assert isinstance(solution, resqtomo.Solution)
    assert solution.success and solution.status == 1 and solution["nit"] == solution.nit
    assert solution.x.shape == solution.active_mask.shape and solution.fun.size == sinogram.size
    assert solution.cost > 0 and solution.optimality <= 1e-3 and solution.message and solution.method
assert isinstance(seen[-1], resqtomo.Iterate)
assert seen[-1].x.size == image.size and min(seen[-1].nit, seen[-1].cost, seen[-1].optimality) > 0

counts = np.random.default_rng(0).poisson(10_000 * np.exp(-np.stack([sinogram, sinogram]))) + 100
with tempfile.TemporaryDirectory() as folder:
    config = Path(folder, "run.toml")
    config.write_text("upper = 0.1\n")
    for order, scan, unit, given in [
        ("y:theta:x", counts, "radians", angles),
        ("theta:y:x", counts.swapaxes(0, 1), "degrees", np.degrees(angles)),
    ]:
        result = resqtomo.reconstruct(
            sinogram=scan,
            angles=given,
            flats=10_100,
            darks=100,
            order=order,
            angle_unit=unit,
            config=config,
            callback=seen.append,
            center=12.5,
            size=24,
        )
        assert isinstance(result, resqtomo.Reconstruction)
        assert result.converged and result.center == 12.5 and result.report["settings"]["upper"] == 0.1
        assert np.linalg.norm(result.image[0] - image) < 0.3 * np.linalg.norm(image)
assert isinstance(seen[-1], resqtomo.SliceIterate)
assert seen[-1].image.shape == image.shape and seen[-1].index in (0, 1)
assert min(seen[-1].iteration, seen[-1].objective, seen[-1].kkt_residual) > 0
