"""With no tolerance stated, "converged" means the optimum, however the problem is scaled."""

import numpy as np
import pytest
from scipy import io, linalg, sparse
from scipy.optimize import lsq_linear, nnls
from scipy.sparse.linalg import aslinearoperator

from resqtomo import solve
from tests.support.hard_problems import blurred_spikes, polynomial_fit, with_known_optimum
from tests.support.product import DATA

every_method = pytest.mark.parametrize("method", ["auto", "active-set", "lagrangian"])


def cost(a, b, x):
    return np.sum((a @ x - b) ** 2) / 2


def matrix(name):
    if not (path := DATA / "matrices" / f"{name}.mtx").exists():
        pytest.skip(f"{path} is absent")
    return io.mmread(path)


@every_method
def test_a_long_column_does_not_hide_a_short_one(method):
    result = solve(np.diag([1e9, 1]), [1, 1], method=method)
    assert result.success and result.x == pytest.approx([1e-9, 1], rel=1e-9, abs=0)


@every_method
def test_a_heavy_row_does_not_hide_the_others(method):
    result = solve([[1, 0], [0, 1], [1e4, 1e4]], [0.9, 0.1, 1e4], 0, method=method)
    assert result.success and result.x == pytest.approx([0.9, 0.1], abs=1e-9)


@every_method
@pytest.mark.parametrize("make", [polynomial_fit, blurred_spikes])
def test_poor_conditions_reach_the_optimum_of_nnls(make, method):
    a, b = make()
    result = solve(a, b, 0, method=method)
    assert result.success and result.cost == pytest.approx(cost(a, b, nnls(a, b)[0]), rel=1e-8)


@pytest.mark.parametrize("name", ["illc1033", "illc1850"])
def test_harwell_boeing_matrices_without_bounds(name):
    a, b = matrix(name).tocsr(), matrix(f"{name}_rhs1").ravel()
    result, expected = solve(a, b), linalg.lstsq(a.toarray(), b)[0]
    assert result.success and np.linalg.norm(result.x - expected) <= 1e-6 * np.linalg.norm(expected)


def test_a_wide_matrix_from_linear_programming():
    a = matrix("lp_share1b").toarray()
    b = np.random.default_rng(0).normal(size=len(a))
    result = solve(a, b, 0)
    assert result.success and result.cost <= cost(a, b, nnls(a, b, maxiter=10_000)[0]) * (1 + 1e-8)


@every_method
def test_a_tiny_right_side_stops(method):
    rng = np.random.default_rng(1)
    a, b = rng.normal(size=(30, 10)), 1e-9 * rng.normal(size=30)
    result = solve(a, b, 1, 2, method=method)
    assert result.success and result.nit < 200
    assert result.cost == pytest.approx(lsq_linear(a, b, (1, 2), method="bvls").cost, rel=1e-9)


def ill_conditioned(seed):
    """3 x 3, with singular values 1, 1e-4 and 1e-8."""
    rng = np.random.default_rng(seed)
    left, right = (linalg.qr(rng.normal(size=(3, 3)))[0] for _ in range(2))
    return left * [1, 1e-4, 1e-8] @ right, rng.normal(size=3)


@every_method
@pytest.mark.parametrize("seed", range(10))
def test_an_ill_conditioned_square_matrix_is_inverted(seed, method):
    a, b = ill_conditioned(seed)
    result = solve(a, b, method=method)
    assert result.success and result.x == pytest.approx(linalg.solve(a, b), rel=1e-5)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("limit", [3, 30, 300])
def test_an_unfinished_run_is_no_worse_than_its_start_or_a_shorter_run(limit, seed):
    a, b = ill_conditioned(seed)
    shorter, longer = (
        solve(a, b, method="lagrangian", tolerance=0, max_iterations=count) for count in (limit, 10 * limit)
    )
    assert longer.cost <= shorter.cost + 1e-7  # The rounding of products with an `x` near 1e8.
    assert shorter.cost <= cost(a, b, np.zeros(3))


@every_method
def test_an_operator_too_large_for_the_exact_solve_has_its_columns_scaled(method):
    rng = np.random.default_rng(2)
    even = sparse.vstack([sparse.eye(3000), sparse.random(2000, 3000, 0.002, rng=rng)]).tocsr()
    b, scales = rng.normal(size=5000), 10 ** rng.uniform(-6, 6, 3000)
    result = solve(aslinearoperator(even @ sparse.diags(scales)), b, method=method)
    expected = sparse.linalg.lsqr(even, b, atol=1e-14, btol=1e-14)[0]
    assert result.success and result.x * scales == pytest.approx(expected, abs=1e-5)


def test_a_large_problem_with_a_heavy_row_is_not_called_converged_early():
    shares = np.random.default_rng(3).dirichlet(np.ones(3000))
    a = sparse.vstack([sparse.eye(3000), np.full((1, 3000), 1e3)]).tocsr()
    result = solve(a, np.append(shares, 1e3), 0)
    assert result.success and result.x == pytest.approx(shares, abs=1e-8)


@every_method
def test_a_thousand_badly_scaled_problems_end_at_the_optimum(method):
    for seed in range(1000):
        a, b, lower, upper, best = with_known_optimum(np.random.default_rng(seed))
        result = solve(a, b, lower, upper, method=method)
        # The residual cannot be known better than the rounding of the sums that it comes from.
        rounding = 1e-14 * np.linalg.norm(np.abs(a) @ np.abs(best) + np.abs(b))
        assert result.success, seed
        assert np.sqrt(2 * result.cost) <= np.sqrt(2 * cost(a, b, best) * (1 + 1e-6)) + rounding, seed
        assert np.all((lower <= result.x) & (result.x <= upper)), seed
