"""Projector pairs until the tooth's objective is near the optimum that L-BFGS-B finds on ASTRA's matrix."""

import tempfile
from pathlib import Path

from tests.benchmarks.table import header, row
from tests.support.optimum import Problem
from tests.support.peers import Astra
from tests.support.product import DATA, read_volume, reconstruct
from tests.support.scans import half_turn


def main():
    if not (DATA / "tooth").is_dir():
        print(f"\nThe tooth is not in {DATA}; set RESQTOMO_DATA to the folder of the public scans.")
        return
    header(
        "The tooth, `--plain`",
        "Regularizer",
        "Pairs",
        "Objective",
        "Independent optimum",
        "Excess",
        "Target",
        "",
    )
    with tempfile.TemporaryDirectory() as folder:
        for regularizer, weight, pairs, target in ("smooth", 54, 20, 0.001), ("tv", 0.15, 30, 0.01):
            flags = [
                DATA / "tooth/tooth.h5",
                folder,
                "--slices",
                0,
                "--plain",
                "--regularizer",
                regularizer,
                "--weight",
                weight,
            ]
            flags += ["--projector", "joseph", "--tolerance", 0, "--sinogram", Path(folder) / "sinogram.h5"]
            result = reconstruct(*flags, "--max-iterations", pairs - 4)
            projector = Astra(640, half_turn(181), center=result.slice["center"])
            problem = Problem(projector, read_volume(Path(folder) / "sinogram.h5")[0], regularizer, weight)
            # Started from a long run of ours, the peer can only lower the figure that we are judged by.
            optimum = problem.optimum(reconstruct(*flags, "--max-iterations", 200).image, iterations=15)
            used, objective = (
                max(result.slice["forward_calls"], result.slice["backward_calls"]),
                problem.objective(result.image),
            )
            excess = objective / optimum - 1
            row(
                f"{regularizer} {weight}",
                used,
                f"{objective:.5f}",
                f"{optimum:.5f}",
                f"{excess:.2%}",
                f"{target:.1%} in {pairs}",
                met=excess <= target and used <= pairs,
            )
