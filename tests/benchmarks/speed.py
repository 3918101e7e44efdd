"""The whole job, the Fourier pair and back-projection at full size, beside ASTRA, svmbir and algotom."""

import tempfile
from pathlib import Path

import numpy as np
from algotom.rec.reconstruction import fbp_reconstruction

from tests.benchmarks.bridge import Ours, pair
from tests.benchmarks.rivals import run_svmbir
from tests.benchmarks.scaling import file_to_file
from tests.benchmarks.table import header, row, timed
from tests.support.peers import Astra
from tests.support.scans import SHEPP_LOGAN, Scan, half_turn, relative_error


def best_run(path, *flags, threads=1, repeats=3):
    return min(
        (file_to_file(path, *flags, threads=threads) for _ in range(repeats)), key=lambda result: result[0]
    )


def against_svmbir(path):
    scan = Scan(SHEPP_LOGAN, 512, half_turn(360))
    peer, theirs = timed(lambda: run_svmbir(scan.attenuation()[:, None], scan.degrees)[0], repeats=2)
    seconds, _, image, _ = best_run(scan.save(path))
    ours = f"{seconds:.2f} s, error {scan.error(image):.3f}"
    met = peer / seconds >= 10 and scan.error(image) < scan.error(theirs)
    row(
        "Default run, 512², 360 views",
        ours,
        f"svmbir {peer:.1f} s, error {scan.error(theirs):.3f}",
        peer / seconds,
        "10, at a lower error",
        met=met,
    )


def fourier_pair(scan, truth, peer):
    ours = Ours(2048, scan.degrees, "fourier")
    seconds, (sinogram, _) = timed(lambda: pair(ours, truth), repeats=5)
    closed_form = relative_error(sinogram, scan.integrals)
    x, y = (
        scan.rng.normal(size=shape).astype(np.float32).astype(float)
        for shape in (truth.shape, sinogram.shape)
    )
    ax = ours.forward(x).astype(float)
    adjoint = abs(np.vdot(ax, y) - np.vdot(x, ours.backward(y))) / (np.linalg.norm(ax) * np.linalg.norm(y))
    row(
        "Fourier pair",
        f"{seconds:.3f} s",
        f"ASTRA {peer:.1f} s",
        peer / seconds,
        "150",
        met=peer / seconds >= 150,
    )
    row("Its adjoint mismatch", f"{adjoint:.0e}", "", "", "1e-6", met=adjoint <= 1e-6)
    row("Its distance from the closed form", f"{closed_form:.2%}", "", "", "1%", met=closed_form <= 0.01)


def back_projection(scan, astra):
    sinogram, ours = np.float32(scan.attenuation()), Ours(2048, scan.degrees)
    fbp_reconstruction(
        sinogram[:8, :16], 7.5, apply_log=False, gpu=False, ncore=1
    )  # It compiles on its first call.
    peers = {
        "ASTRA": timed(lambda: astra.fbp(sinogram), 1)[0],
        "algotom": timed(
            lambda: fbp_reconstruction(
                sinogram, 1023.5, np.radians(scan.degrees), apply_log=False, gpu=False, ncore=1
            ),
            1,
        )[0],
    }
    seconds, peer = timed(lambda: ours.fbp(sinogram), 5)[0], min(peers.values())
    row(
        "FBP",
        f"{seconds:.3f} s",
        ", ".join(f"{name} {time:.1f} s" for name, time in peers.items()),
        peer / seconds,
        "20",
        met=peer / seconds >= 20,
    )


def main():
    header(
        "Speed on one thread; 2048² with 1500 views unless named",
        "Work",
        "ResQTomo",
        "Peer",
        "Ratio",
        "Target",
        "",
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "scan.h5"
        scan = Scan(SHEPP_LOGAN, 2048, half_turn(1500))
        truth, astra = scan.truth(), Astra(2048, scan.degrees)
        peer = timed(lambda: pair(astra, truth), 1)[0]
        # In turns, so that a busy spell of the machine slows both alike.
        scan.save(path)
        pairs = [(file_to_file(path), file_to_file(path, threads=2)[0]) for _ in range(5)]
        seconds, memory, image, _ = min((one for one, _ in pairs), key=lambda result: result[0])
        error = relative_error(image, truth)
        met = seconds <= 0.25 * peer and error < 0.05
        row(
            "Default run, file to file",
            f"{seconds:.2f} s, error {error:.3f}",
            f"One ASTRA pair {peer:.1f} s",
            peer / seconds,
            "4, error 0.05",
            met=met,
        )
        both = min(two for _, two in pairs)
        row(
            "The same on two threads",
            f"{both:.2f} s",
            "One thread",
            seconds / both,
            "1.7",
            met=seconds / both >= 1.7,
        )
        row("Its peak memory", f"{memory:.0f} MiB", "", "", "720 MiB", met=memory <= 720)
        joseph = relative_error(best_run(path, "--projector=joseph", threads=2, repeats=1)[2], truth)
        row(
            "Its image error",
            f"{error:.4f}",
            f"With Joseph {joseph:.4f}",
            error / joseph,
            "At most 1.1",
            met=error <= 1.1 * joseph,
        )
        fourier_pair(scan, truth, peer)
        back_projection(scan, astra)
        against_svmbir(path)
