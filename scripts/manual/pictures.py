"""Draws the manual's pictures from simulated scans, into the given folder. `scripts/figures` runs it."""

import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Arc, Circle, Rectangle
from numpy.typing import NDArray
from PIL import Image

import resqtomo

Array = NDArray[np.float32]
Panels = dict[str, Array]
TEXTURED = "--phantom textured --size 256 --rows 3 --views 200"

# The scan that docs/tutorial.md makes.
TUTORIAL = (
    "--phantom textured --size 256 --rows 16 --views 200 --center 131.5 --stripes 0.01 --pixel-size 2um"
)


def command(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "resqtomo", *arguments], check=True, stdout=subprocess.DEVNULL)


class Simulated:
    """A scan in a file, with the truth of its middle slice."""

    def __init__(self, flags: str) -> None:
        self._folder = tempfile.TemporaryDirectory()
        self.path = Path(self._folder.name, "scan.h5")
        command("simulate", "-o", self.path, *flags.split())
        with h5py.File(self.path) as file:
            self.row: int = len(file["simulation/truth"]) // 2
            self.truth: Array = file["simulation/truth"][self.row]

    def solve(self, **settings: Any) -> Array:
        image: Array = resqtomo.reconstruct(self.path, slices=self.row, **settings).image[0]
        return image

    def solve_spoiled(self, spoil: Callable[[Array], Array], **settings: Any) -> Array:
        """`spoil` changes the line integrals."""
        scan = resqtomo.open(self.path, plain=True)
        image: Array = resqtomo.reconstruct(spoil(scan.sinogram(self.row)), scan.angles, **settings).image
        return image


def save(path: Path) -> None:
    """As a PNG of few colours, which is a third of the size."""
    plt.savefig(path, dpi=100)
    plt.close()
    Image.open(path).convert("RGB").quantize(64).save(path, optimize=True)


def side_by_side(path: Path, panels: Panels, truth: Array, inches: float = 2.8, white: float = 1.1) -> None:
    """All panels have the same grey scale, which is the truth's."""
    _, axes = plt.subplots(1, len(panels), figsize=(inches * len(panels), inches + 0.3), layout="constrained")
    top = white * float(np.percentile(truth, 99.5))
    for axis, (title, image) in zip(axes, panels.items(), strict=True):
        axis.imshow(image, cmap="gray", vmin=-0.05 * top, vmax=top)
        axis.set_title(title, fontsize=11)
        axis.axis("off")
    save(path)


def headline(folder: Path) -> None:
    scan = Simulated("--phantom textured --size 384 --rows 3 --views 290 --photons 5000 --stripes 0.01")
    panels = {
        "Back-projection": scan.solve(method="fbp"),
        "ResQTomo, with no setting": scan.solve(),
        "The true object": scan.truth,
    }
    side_by_side(folder / "headline.png", panels, scan.truth, inches=3.9)


def tutorial(folder: Path) -> None:
    scan = Simulated(TUTORIAL)
    command("info", scan.path, "--check", "--preview", folder / "tutorial-check.png", "--overwrite")
    side_by_side(
        folder / "tutorial-slice.png",
        {"fbp.png": scan.solve(method="fbp"), "slice.png": scan.solve()},
        scan.truth,
    )


def artefacts(folder: Path) -> None:
    def draw(name: str, scan: Simulated, panels: Panels, white: float = 1.1) -> None:
        side_by_side(folder / f"wrong-{name}.png", panels, scan.truth, white=white)

    clean = Simulated(TEXTURED)
    right = clean.solve()
    draw("axis", clean, {"The axis 4 columns off": clean.solve(center=131.5), "The axis as found": right})
    ceiling = 0.7 * float(np.percentile(clean.truth, 99))
    draw("bound", clean, {"The upper bound too low": clean.solve(upper=ceiling), "No upper bound": right})

    dim = Simulated(f"{TEXTURED} --photons 2000")
    draw(
        "strength", dim, {f"Strength {strength:g}": dim.solve(strength=strength) for strength in (0.1, 1, 10)}
    )
    striped = Simulated(f"{TEXTURED} --stripes 0.015")
    draw("rings", striped, {"Rings left in": striped.solve(rings="off"), "Rings removed": striped.solve()})
    spotted = Simulated(f"{TEXTURED} --spots 0.05")
    draw(
        "streaks",
        spotted,
        {"Bright spots left in": spotted.solve(plain=True), "Bright spots left out": spotted.solve()},
    )
    turn = Simulated(f"{TEXTURED} --angles 0:360")
    draw(
        "angles",
        turn,
        {
            "A full turn read as a half": turn.solve(angles="0:180", align="off"),
            "The right angles": turn.solve(),
        },
    )

    def shake(sinogram: Array) -> Array:
        rng = np.random.default_rng(0)
        return np.array([np.roll(view, rng.integers(-4, 5)) for view in sinogram])

    draw(
        "blur",
        clean,
        {
            "Views displaced": clean.solve_spoiled(shake, align="off"),
            "Views aligned": clean.solve_spoiled(shake),
        },
    )

    def harden(sinogram: Array) -> Array:
        hardened: Array = -np.log(0.5 * np.exp(-1.6 * sinogram) + 0.5 * np.exp(-0.4 * sinogram))
        return hardened

    cylinder = Simulated("--phantom cylinder --size 256 --views 200 --photons 100000")
    panels = {
        "Beam hardening": cylinder.solve_spoiled(harden),
        "Corrected": cylinder.solve_spoiled(harden, beam_hardening="auto"),
    }
    draw("cupping", cylinder, panels, white=1)

    def narrow(sinogram: Array) -> Array:
        return sinogram[:, 48:-48]

    panels = {
        "A grid as wide as the detector": clean.solve_spoiled(narrow, widen="off"),
        "A wider grid": clean.solve_spoiled(narrow),
    }
    draw("rim", clean, panels)
    wedge = Simulated("--phantom random --size 256 --views 61 --angles=-60..60")
    draw(
        "wedge",
        wedge,
        {
            "Back-projection of ±60°": wedge.solve(method="fbp"),
            "With bounds and a prior": wedge.solve(),
            "The true object": wedge.truth,
        },
    )


def learned(folder: Path) -> None:
    dim = Simulated("--phantom textured --size 256 --views 200 --photons 300")
    wedge = Simulated("--phantom random --size 256 --views 61 --angles=-60..60")
    zoom = np.s_[64:192, 64:192]
    gain = float(np.percentile(dim.truth, 99.5) / np.percentile(wedge.truth, 99.5))
    panels = {
        "The true object": dim.truth[zoom],
        "From 300 photons: pores are lost": dim.solve(regularizer="learned")[zoom],
        "From ±60°, forced": gain * wedge.solve(regularizer="learned"),
        "From ±60°, with auto": gain * wedge.solve(),
    }
    side_by_side(folder / "learned-limits.png", panels, dim.truth)


def assessment(folder: Path) -> None:
    """That of docs/guides/measuring.md."""
    sheet, script = folder / "assessment.png", Path(__file__).parents[2] / "examples/scans/make_porous.py"
    with tempfile.TemporaryDirectory() as work:
        subprocess.run([sys.executable, script], cwd=work, check=True)
        flags = "--pixel-size 2um --units mm --region 78:178,78:178 --region 88:168,18:44 --overwrite"
        command("assess", Path(work, "porous.h5"), "--preview", sheet, *flags.split())
    Image.open(sheet).quantize(32).save(sheet, optimize=True)


def geometry(folder: Path) -> None:
    _, axis = plt.subplots(figsize=(7, 5.6), layout="constrained")
    angle, point = np.radians(25), np.array([0.55, 0.35])
    along, beam = np.array([np.cos(angle), np.sin(angle)]), np.array([-np.sin(angle), np.cos(angle)])
    foot = 1.65 * beam  # Where the axis falls on the detector.
    landing = foot + (point @ along) * along

    def arrow(start: Any, end: Any, colour: str = "black") -> None:
        axis.annotate(
            "", tuple(end), tuple(start), arrowprops={"arrowstyle": "->", "color": colour, "shrinkA": 0}
        )

    def label(place: Any, text: str, colour: str = "black", turned: bool = False) -> None:
        axis.text(
            place[0],
            place[1],
            text,
            color=colour,
            ha="center",
            va="center",
            rotation=np.degrees(angle) if turned else 0,
        )

    axis.add_patch(Rectangle((-1, -1), 2, 2, facecolor="0.96", edgecolor="0.5"))
    axis.add_patch(Circle((0, 0), 1, facecolor="0.88"))
    label((-1.4, 0.93), "row 0, column 0", "0.3")
    label((0, -0.85), "the disc support", "0.3")
    for end, name in ((1.25, 0), "x"), ((0, 1.2), "y"):
        arrow((0, 0), end)
        label(1.06 * np.array(end), name)
    arrow((0, 0), 1.15 * along, "tab:blue")
    axis.add_patch(Arc((0, 0), 1.6, 1.6, theta2=float(np.degrees(angle)), color="tab:blue"))
    label((0.9, 0.17), "θ", "tab:blue")

    arrow(foot - 1.25 * along, foot + 1.3 * along, "tab:blue")
    label(foot - 1.05 * along + 0.12 * beam, "column 0", "tab:blue", turned=True)
    label(foot + 1.12 * along - 0.12 * beam, "detector", "tab:blue", turned=True)
    for start, end, name, colour in (
        ((0, 0), foot, "center", "tab:orange"),
        (point, landing, "t", "tab:green"),
    ):
        axis.plot(*np.transpose([start, end]), "o--", color=colour, markersize=4)
        label(end + 0.12 * beam, name, colour, turned=True)
    label((-0.05, -0.12), "rotation axis", "tab:orange")
    label(point + np.array([0.17, 0.16]), "(x, y)", "tab:green")
    label((1.75, 1.45), "t = center + x cos θ + y sin θ")
    axis.set(xlim=(-2, 2.6), ylim=(-1.1, 2.2), aspect="equal")
    axis.axis("off")
    save(folder / "geometry.png")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # Most of these runs are wrong on purpose, and say so.
    for draw_into in headline, tutorial, artefacts, learned, assessment, geometry:
        draw_into(Path(sys.argv[1]))
