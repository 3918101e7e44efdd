"""`resqtomo solve` against SciPy."""

import json
import subprocess

import numpy as np
import pytest
from scipy import io, optimize, sparse

from tests.support.peers import kkt_residual, tunable_problem
from tests.support.product import BIN, run, solve


@pytest.mark.parametrize(
    "bounded, method", [(16, "active-set"), (128, "active-set"), (128, "lagrangian"), (600, "auto")]
)
def test_the_tunable_problem_matches_bvls(tmp_path, bounded, method):
    matrix, b, lower, upper = tunable_problem(1000, 600, bounded)
    x, report = solve(tmp_path, matrix, b, lower, upper, "--method", method, "--tolerance", 1e-11)
    assert x == pytest.approx(
        optimize.lsq_linear(matrix.toarray(), b, (lower, upper), "bvls", tol=1e-14).x, abs=1e-8
    )
    assert report["kkt_residual"] == pytest.approx(kkt_residual(matrix, b, lower, upper, x), rel=0.01)
    assert report["at_lower"] + report["at_upper"] == np.count_nonzero((x == lower) | (x == upper))
    lsqr = sparse.linalg.lsqr(matrix, b, atol=1e-11, btol=1e-11)[2]
    assert report["iterations"] <= (250 if method == "auto" else lsqr + 1.2 * bounded + 10)


def test_the_example_with_its_own_term_finds_the_optimum():
    """With x = u - v and u, v >= 0 the lasso is smooth, and L-BFGS-B solves it."""
    printed = subprocess.run([BIN / "own_term", "all"], capture_output=True, text=True, check=True).stdout
    table = np.loadtxt(printed.splitlines()[1:])
    matrix, b, x, objective = table[:-1, :-1], table[:-1, -1], table[-1, :-1], table[-1, -1]
    both = np.hstack([matrix, -matrix])

    def value_and_gradient(halves):
        residual = both @ halves - b
        return residual @ residual / 2 + 4 * halves.sum(), both.T @ residual + 4

    options = {"ftol": 0, "gtol": 1e-12}
    peer = optimize.minimize(
        value_and_gradient, np.zeros(160), jac=True, bounds=[(0, 2.5)] * 160, options=options
    )
    assert x == pytest.approx(peer.x[:80] - peer.x[80:], abs=1e-5)
    assert objective == pytest.approx(peer.fun, rel=1e-6)
    assert x[5] == 2.5


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("storage", [np.asarray, sparse.coo_array])
def test_every_storage_is_read(tmp_path, symmetry, storage):
    square = np.random.default_rng(0).integers(-9, 9, (6, 6))
    matrix = square + {"general": 0, "symmetric": 1, "skew-symmetric": -1}[symmetry] * square.T
    io.mmwrite(tmp_path / "A.mtx", storage(matrix), symmetry=symmetry)
    io.mmwrite(tmp_path / "b.mtx", (matrix @ np.arange(6))[None, :])
    run("solve", "A.mtx", "b.mtx", "-o", "x.mtx", "--report", "r.json", cwd=tmp_path)
    assert io.mmread(tmp_path / "x.mtx").ravel() == pytest.approx(np.arange(6), abs=1e-7)
    assert json.loads((tmp_path / "r.json").read_text())["stop_reason"] == "converged"


BANNER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    "text, words",
    [
        ("2 2 1\n1 1 1\n", "not Matrix Market"),
        (BANNER + "2 2 2\n1 1 1\n", "1 of its 2 entries"),
        (BANNER + "2 2 1\n1 1 1\n2 2 1\n", "line 4: there are more entries"),
        (BANNER + "2 2 1\n3 1 1\n", "line 3: the row is 3"),
        (BANNER + "2 2 1\n1 1 nan\n", "line 3"),
        (BANNER + "2 2 1\n2 1 inf\n", "A(1, 0) is inf"),
        (BANNER + "3 2 1\n1 1 1\n", "b has 2 entries, but the matrix has 3 rows"),
        (BANNER.replace("general", "symmetric") + "2 2 2\n2 1 1\n1 2 1\n", "only one half"),
    ],
)
def test_a_bad_matrix_is_refused(tmp_path, text, words):
    (tmp_path / "A.mtx").write_text(text)
    io.mmwrite(tmp_path / "b.mtx", np.ones((2, 1)))
    assert words in run("solve", "A.mtx", "b.mtx", "-o", "x.mtx", cwd=tmp_path, status=2).stderr
    assert not (tmp_path / "x.mtx").exists()
