import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, lsq_linear
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from resqtomo import Projector, solve

RNG = np.random.default_rng(3)
A = RNG.normal(size=(60, 25)) * (RNG.random((60, 25)) < 0.4)
B, UPPER = RNG.normal(size=60), RNG.uniform(0.05, 0.3, 25)


@pytest.mark.parametrize("method", ["auto", "active-set", "lagrangian"])
@pytest.mark.parametrize(
    "form", [np.asarray, np.asfortranarray, sparse.csc_matrix, sparse.coo_array, aslinearoperator]
)
def test_it_agrees_with_lsq_linear(form, method):
    ours, theirs = (
        solve(form(A), B, -0.1, UPPER, method=method),
        lsq_linear(A, B, (-0.1, UPPER), method="bvls"),
    )
    assert set(theirs) - set(ours) == {"unbounded_sol"}
    assert ours.success and ours["status"] == 1 and ours.optimality <= 1e-8
    assert {-1, 0, 1} == set(theirs.active_mask)
    for name in "x", "fun", "cost", "active_mask":
        assert ours[name] == pytest.approx(theirs[name], abs=1e-6)


def test_a_projector_is_solved_like_its_matrix():
    projector = Projector(12, np.linspace(0, np.pi, 20, endpoint=False))
    matrix = projector.forward(np.eye(144).reshape(-1, 12, 12)).reshape(144, -1).T.astype(float)
    sinogram = projector.forward(RNG.random((12, 12)) * 2 - 0.5)
    ours = solve(projector, sinogram, 0, np.ones((12, 12)), tikhonov=1)
    theirs = lsq_linear(
        np.vstack([matrix, np.eye(144)]), np.append(sinogram, np.zeros(144)), (0, 1), method="bvls"
    )
    assert ours.success and ours.x == pytest.approx(theirs.x, abs=5e-3)
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-5)


def test_a_callback_sees_feasible_iterates_and_can_stop_or_raise():
    seen = []
    result = solve(A, B, 0, callback=lambda iterate: seen.append(iterate) or iterate.nit == 3)
    assert [iterate.nit for iterate in seen] == [1, 2, 3] and all(iterate.x.min() >= 0 for iterate in seen)
    assert (result.nit, result.status, result.success) == (3, -2, False)
    with pytest.raises(ZeroDivisionError):
        solve(A, B, callback=lambda _: 1 / 0)
    with pytest.raises(KeyError):
        solve(LinearOperator(A.shape, lambda x: A @ x, lambda _: {}["absent"], dtype=float), B)


def test_a_callback_that_is_falsy_is_called():
    class Recorder(list):
        __call__ = list.append

    assert solve(A, B, callback=(seen := Recorder())).nit == len(seen) > 0


def test_the_fields_of_scipy_bounds_serve():
    bounds = Bounds(0, 0.2)
    assert np.array_equal(solve(A, B, bounds.lb, bounds.ub).x, solve(A, B, 0, 0.2).x)


@pytest.mark.parametrize("other", [-A, 2 * A, A + 0.1 * RNG.normal(size=A.shape)])
def test_a_wrong_transpose_is_remarked_on(other):
    with pytest.warns(UserWarning, match="not the transpose"):
        solve(LinearOperator(A.shape, lambda x: A @ x, lambda y: other.T @ y), B, 0, 0.2, max_iterations=20)


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: solve(A, B[1:]), r"b has the shape \(59,\)"),
        (lambda: solve(A, B, 1, 0), "lower"),
        (lambda: solve(A, B, UPPER[1:]), "lower has the shape"),
        (lambda: solve(A, B * np.nan), "b"),
        (lambda: solve(np.where(A > 2, np.inf, A), B), "finite"),
        (lambda: solve(sparse.csr_array(A * 1j), B), "real"),
        (lambda: solve(B, B), "matrix"),
        (lambda: solve(LinearOperator(A.shape, lambda x: A @ x), B), "rmatvec"),
        (lambda: solve(A, B, method="newton"), "method"),
        (lambda: solve(A[:, :2], B, (0, 1)), "lower and upper apart"),
        (lambda: solve(A, B, Bounds(0, 1)), "lower and upper apart"),
        (lambda: solve(A, B, x0=np.nan), "x0"),
        (lambda: solve(A, B, tolerance=-1), "tolerance"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
