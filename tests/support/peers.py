"""ASTRA's CPU code, and SciPy's problems, in our conventions."""

import astra
import numpy as np
from scipy import sparse


class Astra:
    """ASTRA's `linear` projector. `center` is ours: a column, with pixel centres on integers."""

    def __init__(self, size, degrees, columns=None, center=None, shifts=None):
        columns = columns or size
        self.views = astra.create_proj_geom("parallel", 1.0, columns, np.radians(degrees))
        if center is not None:
            self.views = astra.geom_postalignment(self.views, (columns - 1) / 2 - center)
        if shifts is not None:
            # A row has the ray, the detector's middle and its step. The middle moves against the axis.
            vectors = (astra.geom_2vec(self.views) if center is None else self.views)["Vectors"]
            vectors[:, 2:4] -= np.reshape(shifts, (-1, 1)) * vectors[:, 4:6]
            self.views = astra.create_proj_geom("parallel_vec", columns, vectors)
        self.grid = astra.create_vol_geom(size, size)
        self.id = astra.create_projector("linear", self.views, self.grid)
        self.operator = astra.OpTomo(self.id)

    def forward(self, image):
        return self.operator.FP(np.ascontiguousarray(image, np.float32))

    def backward(self, sinogram):
        return self.operator.BP(np.ascontiguousarray(sinogram, np.float32))

    def fbp(self, sinogram, name="ram-lak"):
        return self.operator.reconstruct("FBP", np.float32(sinogram), extraOptions={"FilterType": name})

    def sirt(self, sinogram, iterations, every=10):
        """Yields the iterates of SIRT clipped at zero."""
        data, image = (
            astra.data2d.create("-sino", self.views, sinogram),
            astra.data2d.create("-vol", self.grid),
        )
        settings = {"ProjectorId": self.id, "ProjectionDataId": data, "ReconstructionDataId": image}
        algorithm = astra.algorithm.create({"type": "SIRT", "option": {"MinConstraint": 0}, **settings})
        for _ in range(iterations // every):
            astra.algorithm.run(algorithm, every)
            yield astra.data2d.get(image)


def tunable_problem(rows, columns, bounded, seed=1):
    """The paper's example: ones in 4% of the places, and boxes that exclude the exact solution."""
    rng = np.random.default_rng(seed)
    matrix = sparse.random_array((rows, columns), density=0.04, rng=rng, format="csr")
    matrix.data[:] = 1
    solution = rng.choice([0, 0, 1, -1], columns)
    reach = np.where(np.arange(columns) < bounded, abs(solution) / 2 + 0.01, np.inf)
    return matrix, matrix @ solution.astype(float), -reach, reach


def kkt_residual(matrix, b, lower, upper, x, near=0.0):
    """Variables within `near` of a bound count as on it, which interior-point methods need."""
    gradient = matrix.T @ (matrix @ x - b)
    gradient = np.clip(
        gradient, np.where(x >= upper - near, 0, -np.inf), np.where(x <= lower + near, 0, np.inf)
    )
    return np.linalg.norm(gradient) / np.linalg.norm(matrix.T @ b)
