"""The three entry points of the module, on a ring seen from 40 directions."""

import numpy as np

import resqtomo

y, x = np.mgrid[:96, :96]
truth = 0.02 * (abs(np.hypot(y - 44, x - 50) - 24) < 8)
angles = np.linspace(0, np.pi, 40, endpoint=False)

# The projector. Here the axis is off the detector's middle.
projector = resqtomo.Projector(96, angles, center=49.25)
sinogram = projector.forward(truth)

# The whole job, from noisy counts: it finds the axis and chooses the regularisation.
counts = np.random.default_rng(0).poisson(10_000 * np.exp(-sinogram))
result = resqtomo.reconstruct(counts, angles, flats=np.full(96, 10_000), upper=0.02)
error = np.linalg.norm(result.image - truth) / np.linalg.norm(truth)
print(f"reconstruct: axis at {result.center:.2f}, error {error:.3f}")
assert error < 0.1

# The solver alone. It also takes dense and sparse matrices, and any LinearOperator.
solution = resqtomo.solve(projector, sinogram, 0, 0.02)
print(f"solve: {solution.message} It took {solution.nit} iterations.")
assert np.allclose(solution.x.reshape(96, 96), truth, atol=1e-3)
