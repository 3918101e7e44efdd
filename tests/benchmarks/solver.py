"""The solver beside SciPy's, on the paper's problems and on badly scaled ones."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from scipy import io, optimize, sparse

from tests.benchmarks.table import header, row, timed
from tests.support import hard_problems
from tests.support.peers import kkt_residual, tunable_problem
from tests.support.product import BIN, DATA, solve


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
    reports = (solve(folder, *problem, "--tolerance", 1e-8)[1] for _ in range(3))  # Where the peers stop.
    report = min(reports, key=lambda report: report["seconds"])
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


def badly_scaled_problems():
    """Each with its lower bound."""
    yield "Polynomial, 2000 x 5", *hard_problems.polynomial_fit(2000), 0
    yield "Deconvolution, 400 x 400", *hard_problems.blurred_spikes(400), 0
    yield "Unmixing with a heavy row, 2001 x 100", *hard_problems.mixture(2000, 100), 0
    folder = DATA / "matrices"
    if not folder.exists():
        print(f"{folder} is absent, so its matrices are left out.")
        return
    for name in "illc1033", "illc1850":
        problem = io.mmread(folder / f"{name}.mtx").tocsr(), io.mmread(folder / f"{name}_rhs1.mtx").ravel()
        yield f"`{name}`, no bounds", *problem, -np.inf
        yield f"`{name}`, x >= 0", *problem, 0
    matrix = io.mmread(folder / "lp_share1b.mtx").tocsr()
    yield "`lp_share1b`, x >= 0", matrix, np.random.default_rng(0).normal(size=matrix.shape[0]), 0


def badly_scaled(folder, name, matrix, b, bound):
    lower, upper = np.full(matrix.shape[1], float(bound)), np.full(matrix.shape[1], np.inf)
    dense = matrix.toarray() if sparse.issparse(matrix) else matrix
    peers = {
        "`lsq_linear` (bvls)": lambda: optimize.lsq_linear(dense, b, (lower, upper), method="bvls").x,
        "L-BFGS-B": lambda: lbfgsb(matrix, b, lower, upper),
    }
    if bound == 0:
        peers["`nnls`"] = lambda: optimize.nnls(dense, b, maxiter=100_000)[0]
    runs = [(*timed(work, 2), peer) for peer, work in peers.items()]
    x, report = min(
        (solve(folder, matrix, b, lower, upper) for _ in range(3)), key=lambda run: run[1]["seconds"]
    )

    def cost(x):
        return np.sum((dense @ x - b) ** 2)

    allowed = (1 + 1e-6) * min(cost(run[1]) for run in runs)
    assert report["stop_reason"] == "converged" and cost(x) <= allowed
    seconds, peer = min((seconds, peer) for seconds, theirs, peer in runs if cost(theirs) <= allowed)
    ratio = seconds / report["seconds"]
    row(name, report["seconds"], peer, seconds, ratio, 0.5, met=ratio >= 0.5)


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
        columns = "Problem", "Seconds", "Fastest peer at the optimum", "Its seconds", "Ratio", "Target", ""
        header("Solver (`auto`), badly scaled problems", *columns)
        for problem in badly_scaled_problems():
            badly_scaled(folder, *problem)
