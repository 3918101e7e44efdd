"""The image is the optimum of the stated problem, as an independent solver finds it."""

import numpy as np
import pytest

from tests.support.optimum import Problem
from tests.support.peers import Astra
from tests.support.scans import SHEPP_LOGAN, Scan, half_turn, random_phantom


@pytest.mark.parametrize("regularizer", ["tv", "tv2", "smooth", "tikhonov"])
@pytest.mark.parametrize(
    "ellipses, degrees, photons",
    [
        (SHEPP_LOGAN, half_turn(60), 1e4),
        (random_phantom(2), half_turn(24), 1e5),
        (random_phantom(3), half_turn(50, 120), 2e3),
    ],
)
def test_the_default_tolerance_gives_the_objective_to_one_percent(
    reconstruct, regularizer, ellipses, degrees, photons
):
    scan = Scan(ellipses, 64, degrees, photons)
    upper = round(0.8 * float(scan.truth().max()), 4)
    result = reconstruct(scan, "--plain", "--center", 31.5, "--regularizer", regularizer, "--upper", upper)
    weight, knee = result.slice["weight"], 0.02 * result.report["typical_value"]
    problem = Problem(Astra(64, degrees), scan.attenuation(), regularizer, weight, upper, knee)
    assert result.slice["stop_reason"] == "converged"
    assert result.slice["objective"] == pytest.approx(problem.objective(result.image), rel=1e-3)
    assert result.slice["objective"] == pytest.approx(problem.optimum(), rel=0.01)
    assert np.all((result.image >= 0) & (result.image <= problem.upper))


def test_both_methods_reach_one_optimum_when_few_bounds_are_active(reconstruct):
    scan = Scan(random_phantom(4), 48, half_turn(40))
    flags = [
        "--lower",
        "none",
        "--upper",
        0.93 * scan.truth().max(),
        "--regularizer",
        "smooth",
        "--tolerance",
        2e-5,
    ]
    paper, extension = (
        reconstruct(scan, *flags, "--method", method) for method in ["active-set", "lagrangian"]
    )
    assert paper.slice["stop_reason"] == extension.slice["stop_reason"] == "converged"
    assert paper.slice["objective"] == pytest.approx(extension.slice["objective"], rel=1e-4)
    assert paper.image == pytest.approx(extension.image, abs=1e-3 * float(extension.image.max()))


@pytest.mark.parametrize("prior", [["--strength", 0.1], ["--regularizer", "none"]])
def test_a_weak_prior_is_called_converged_only_within_one_percent(reconstruct, prior):
    """A long run stands in for the optimum, which the independent solver takes minutes to reach here."""
    scan, flags = Scan(SHEPP_LOGAN, 192, half_turn(140), 1e4), ["--center", 95.5, *prior]
    result = reconstruct(scan, *flags, "--max-iterations", 600).slice
    optimum = reconstruct(scan, *flags, "--tolerance", 0, "--max-iterations", 1000).slice["objective"]
    assert result["stop_reason"] == "converged" and result["objective"] <= 1.01 * optimum

    cut_short = reconstruct(scan, *flags, "--max-iterations", 10)
    assert cut_short.slice["objective"] > 1.01 * optimum
    assert cut_short.slice["stop_reason"] == "iteration_limit" and "--max-iterations" in cut_short.warnings


@pytest.mark.parametrize("size, views, photons", [(385, 290, 2e3), (400, 50, 1e4)])
def test_a_start_from_half_the_size_ends_within_one_percent(reconstruct, size, views, photons):
    scan = Scan(random_phantom(5), size, half_turn(views), photons)
    flags = ["--center", (size - 1) / 2, "--rings", "off", "--weight", 0.5]
    result = reconstruct(scan, *flags).slice
    long_run = reconstruct(scan, *flags, "--tolerance", 0, "--max-iterations", 150).slice
    assert result["stop_reason"] == "converged" and result["objective"] <= 1.01 * long_run["objective"]
    # A stated tolerance starts from the back-projection.
    assert result["history"][0]["objective"] < long_run["history"][0]["objective"]


@pytest.mark.parametrize("seed", range(12))
def test_total_variation_converges_under_a_tight_upper_bound(reconstruct, seed):
    rng = np.random.default_rng(seed)
    width = int(rng.choice([48, 64, 96]))
    scan = Scan(
        SHEPP_LOGAN, width, half_turn(int(rng.choice([24, 60, 90]))), float(rng.choice([2e3, 1e4, 1e5]))
    )
    upper = rng.uniform(0.6, 1) * float(scan.truth().max())
    result = reconstruct(
        scan, "--plain", "--center", (width - 1) / 2, "--regularizer", "tv", "--upper", upper
    )
    assert result.slice["stop_reason"] == "converged"
    assert result.slice["iterations"] < 100
