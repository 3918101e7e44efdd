"""The solver beside SciPy's, on the paper's problems."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from scipy import optimize, sparse

from tests.benchmarks.table import header, row, timed
from tests.support.peers import kkt_residual, tunable_problem
from tests.support.product import BIN, solve


def lbfgsb(matrix, b, lower, upper):
    """Runs to a KKT residual of 1e-8, or as far as it can. The check uses the gradient that it has anyway."""
    scale, last = np.linalg.norm(matrix.T @ b), {}

    def evaluate(x):
        residual = matrix @ x - b
        last["gradient"] = matrix.T @ residual
        return residual @ residual / 2, last["gradient"]

    def check(x):
        held = np.where(last["gradient"] > 0, x == lower, x == upper)
        if np.linalg.norm(last["gradient"][~held]) <= 1e-8 * scale:
            raise StopIteration

    bounds, options = optimize.Bounds(lower, upper), {"ftol": 0, "gtol": 0}
    return optimize.minimize(
        evaluate,
        np.zeros(len(lower)),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        callback=check,
        options=options,
    ).x


def bounded(folder, count):
    problem = matrix, b, lower, upper = tunable_problem(10_000, 6000, count)
    report = min((solve(folder, *problem)[1] for _ in range(3)), key=lambda report: report["seconds"])
    ours, active = report["seconds"], f"{(report['at_lower'] + report['at_upper']) / 6000:.0%} active"
    assert report["kkt_residual"] <= 1e-8
    if count == 0:
        peers = [("LSQR", 0.5, lambda: sparse.linalg.lsqr(matrix, b, atol=1e-8, btol=1e-8)[0], 3)]
    else:
        peers = [
            (
                "`lsq_linear` (trf)",
                3,
                lambda: optimize.lsq_linear(matrix, b, (lower, upper), lsmr_tol="auto").x,
                1,
            ),
            ("L-BFGS-B", 1, lambda: lbfgsb(*problem), 3),
        ]
    for name, target, work, repeats in peers:
        seconds, x = timed(work, repeats)
        row(
            active,
            ours,
            name,
            seconds,
            kkt_residual(*problem, x, near=1e-7),
            seconds / ours,
            target,
            met=seconds / ours >= target,
        )


def factorization(folder, size=60, rank=5):
    saved = Path(folder) / "factors.txt"
    printed = subprocess.run(
        [BIN / "paper_factorization", saved, str(size), str(rank)], capture_output=True, text=True, check=True
    )
    ours, error = (float(line.split(",")[-1]) for line in printed.stdout.splitlines())
    a, start = np.hsplit(np.loadtxt(saved), [size])

    def right_factor(a, x):
        return optimize.nnls(np.kron(np.eye(size), x), a.ravel("F"))[0].reshape(rank, size, order="F")

    def alternate(x=start):
        for _ in range(10):
            y = right_factor(a, x)
            x = right_factor(a.T, y.T).T
        return np.linalg.norm(a - x @ y) / np.linalg.norm(a)

    seconds, expected = timed(alternate, 1)
    met = seconds / ours >= 10 and abs(error / expected - 1) < 1e-5
    row(f"Factorisation, {size}², rank {rank}", ours, "`nnls`", seconds, "", seconds / ours, 10, met=met)


def main():
    header(
        "Solver (`auto`), 10000 x 6000, to a KKT residual of 1e-8",
        "Problem",
        "Seconds",
        "Peer",
        "Its seconds",
        "Its residual",
        "Ratio",
        "Target",
        "",
    )
    with tempfile.TemporaryDirectory() as folder:
        for count in 0, 84, 720, 5650:
            bounded(folder, count)
        factorization(folder)
