"""Runs the paper's experiments, draws their figures, and prints where each curve ends."""

import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Curves = dict[str, list[tuple[float, float]]]


class Panel(NamedTuple):
    quantity: str
    x_label: str
    y_label: str
    scales: str = "linear log"


RESIDUAL = Panel("residual", "iteration", "KKT residual")
INNER = Panel("inner", "iteration", "inner iterations")
SHARE = "active bounds (% of the variables)"
FIGURES = {
    "lsqr": [RESIDUAL, Panel("seconds", "longer side of A", "seconds", "log log")],
    "tunable": [RESIDUAL, Panel("excess", "iteration", "objective above the optimum")],
    "inner_iterations": [INNER, RESIDUAL],
    "recurrence": [RESIDUAL, Panel("error", "iteration", "error of the recurrence")],
    "bidiagonal": [Panel("B", "column of B", "row of B"), RESIDUAL],
    "factorization": [
        Panel("seconds", "side of A", "seconds"),
        Panel("error", "side of A", "|A - XY| / |A|", "linear linear"),
    ],
    "balloon": [RESIDUAL, Panel("height", "position along the middle", "height", "linear linear")],
    "methods": [
        Panel("iterations", SHARE, "iterations", "log log"),
        Panel("seconds", SHARE, "seconds", "log log"),
    ],
}


def measure(program: Path) -> dict[str, Curves]:
    """The points that a program prints, by quantity and then by series."""
    points: dict[str, Curves] = defaultdict(lambda: defaultdict(list))
    for line in subprocess.run([program], capture_output=True, text=True, check=True).stdout.splitlines():
        quantity, series, x, y = line.split(",")
        points[quantity][series].append((float(x), float(y)))
    return points


def draw_matrix(axes: Axes, rows: Curves) -> None:
    matrix = np.full((len(rows), len(rows)), np.nan)
    for row, entries in rows.items():
        for column, value in entries:
            matrix[int(row), int(column)] = np.log10(value + 1e-16)
    axes.figure.colorbar(axes.imshow(matrix, vmin=-8), label="log10 |B|")


def draw_curves(axes: Axes, curves: Curves, scales: str) -> None:
    for series, points in curves.items():
        axes.plot(*np.transpose(points), "o-" if len(points) < 10 else "-", label=series, linewidth=1.2)
    x_scale, y_scale = scales.split()
    axes.set(xscale=x_scale, yscale=y_scale)
    axes.legend(fontsize=7)


def main(programs: Path, folder: Path) -> None:
    for name, panels in FIGURES.items():
        points = measure(programs / f"paper_{name}")
        figure = Figure(figsize=(9, 3.4), layout="constrained")
        for axes, panel in zip(figure.subplots(1, len(panels)), panels, strict=True):
            if panel.quantity == "B":
                draw_matrix(axes, points[panel.quantity])
            else:
                draw_curves(axes, points[panel.quantity], panel.scales)
            axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
        figure.savefig(folder / f"{name}.png", dpi=90)
        for quantity in sorted(points.keys() - {"B", "inner", "excess", "height"}):
            ends = (
                f"{series}: {curve[-1][1]:.4g} at {curve[-1][0]:g}"
                for series, curve in points[quantity].items()
            )
            print(f"{name}, {quantity}: {'; '.join(ends)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
