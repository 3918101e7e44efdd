"""The reconstruction problem solved by other methods, in double, on ASTRA's matrix."""

import astra
import numpy as np
from scipy import optimize, sparse


def differences(x):
    return np.stack([np.diff(x, axis=0, append=x[-1:]), np.diff(x, axis=1, append=x[:, -1:])])


def differences_adjoint(d):
    return -np.diff(d[0], axis=0, prepend=0) - np.diff(d[1], axis=1, prepend=0)


def second_order_matrices(size):
    """The first and second differences of `tv2`, as sparse matrices. Beyond the grid the edge repeats."""
    step = sparse.diags([[-1.0] * (size - 1) + [0.0], [1.0] * (size - 1)], [0, 1])
    bend, same = -step.T @ step, sparse.identity(size)
    pairs = (step, same), (same, step), (bend, same), (same, bend), (np.sqrt(2) * step, step)
    return [sparse.kron(down, across, format="csr") for down, across in pairs]


class Problem:
    """1/2 |Ax - b|^2 + weight R(x), with 0 <= x <= upper inside the disc and x = 0 outside it."""

    def __init__(self, projector, sinogram, regularizer, weight, upper=np.inf, knee=0.0):
        self.matrix = astra.matrix.get(astra.projector.matrix(projector.id)).astype(float)
        self.b, self.regularizer, self.weight = sinogram.ravel().astype(float), regularizer, weight
        self.size = projector.grid["GridRowCount"]
        axis = np.arange(self.size) - (self.size - 1) / 2
        self.upper = np.where(np.hypot(axis, axis[:, None]) <= self.size / 2, upper, 0)
        self.knee, self.second_order = knee, second_order_matrices(self.size)

    def evaluate(self, x, rounding=0.0):
        """The objective and its gradient. `rounding` smooths the corner of total variation."""
        x = np.asarray(x, float).reshape(self.size, self.size)
        residual, d = self.matrix @ x.ravel() - self.b, differences(x)
        if self.regularizer == "tv":
            length = np.sqrt((d**2).sum(axis=0) + rounding**2)
            value, slope = length.sum(), differences_adjoint(d / np.maximum(length, 1e-300))
        elif self.regularizer == "tv2":
            parts = [matrix @ x.ravel() for matrix in self.second_order]
            length = np.sqrt(sum(part**2 for part in parts) + self.knee**2)
            value = (length - self.knee).sum()
            slope = sum(m.T @ (part / length) for m, part in zip(self.second_order, parts, strict=True))
        elif self.regularizer == "smooth":
            value, slope = (d**2).sum() / 2, differences_adjoint(d)
        else:
            value, slope = (x**2).sum() / 2, x
        return (
            residual @ residual / 2 + self.weight * value,
            self.matrix.T @ residual + self.weight * slope.ravel(),
        )

    def objective(self, x):
        return self.evaluate(x)[0]

    def optimum(self, start=None, iterations=300):
        """The least objective that L-BFGS-B finds. For total variation it sharpens the corner in stages."""
        x = np.zeros(self.size**2) if start is None else np.asarray(start, float).ravel()
        least = self.objective(x)
        typical = abs(self.b).max() / self.size
        for rounding in np.array([1e-2, 1e-3, 1e-4]) * typical if self.regularizer == "tv" else [0]:
            x = optimize.minimize(
                self.evaluate,
                x,
                (rounding,),
                "L-BFGS-B",
                jac=True,
                bounds=optimize.Bounds(0, self.upper.ravel()),
                options={"maxiter": iterations, "ftol": 0, "gtol": 0},
            ).x
            least = min(least, self.objective(x))
        return least
