"""Image error with no flag, beside peers that are given the axis and their best settings."""

import hashlib
import json
import tempfile
from pathlib import Path

import numpy as np
import svmbir

from tests.benchmarks.table import header, row
from tests.support.peers import Astra
from tests.support.product import BIN, reconstruct
from tests.support.scans import Scan, half_turn, random_phantom

CACHE = BIN.parent / "benchmark-cache"

# Size, views, photons and span in degrees.
FAMILY = [
    (256, 40, 2e3, 180),
    (256, 40, 1e5, 180),
    (256, 90, 1e4, 180),
    (256, 180, 2e3, 180),
    (256, 360, 1e4, 180),
    (256, 360, 1e5, 180),
    (512, 60, 1e4, 180),
    (512, 180, 1e5, 180),
    (512, 360, 2e3, 180),
    (256, 120, 1e4, 120),
]


def run_svmbir(scan):
    """With its defaults. It builds a matrix on the first call for a geometry, and keeps it in the cache."""
    sinogram = np.float32(scan.attenuation())[:, None]
    return svmbir.recon(
        sinogram, np.radians(scan.degrees), svmbir_lib_path=str(CACHE), num_threads=1, verbose=0
    )[0].T


def peer_errors(scan):
    """They take minutes and do not depend on our code, so they are kept for each input."""
    kept = CACHE / f"{hashlib.sha256(scan.data.tobytes()).hexdigest()[:16]}.json"
    if not kept.exists():
        CACHE.mkdir(exist_ok=True)
        astra, sinogram, truth = Astra(scan.size, scan.degrees), scan.attenuation(), scan.truth()
        disc = np.hypot(*(np.indices(truth.shape) - (scan.size - 1) / 2)) <= scan.size / 2

        def error(image):
            return float(np.linalg.norm(np.maximum(image, 0) * disc - truth) / np.linalg.norm(truth))

        fbp = min(
            error(astra.fbp(sinogram, name))
            for name in ["ram-lak", "shepp-logan", "cosine", "hamming", "hann"]
        )
        sirt = []
        for image in astra.sirt(sinogram, 400):
            sirt.append(error(image))
            if sirt[-1] > min(sirt):
                break
        kept.write_text(json.dumps([fbp, min(sirt), error(run_svmbir(scan))]))
    return json.loads(kept.read_text())


def scans():
    for seed, (size, views, photons, span) in enumerate(FAMILY):
        yield Scan(random_phantom(100 + seed), size, half_turn(views, span), photons, seed=seed), span


def main():
    header(
        "Relative image error",
        "Size",
        "Views",
        "Photons",
        "ResQTomo",
        "FBP",
        "SIRT",
        "svmbir",
        "Over FBP's",
        "",
    )
    with tempfile.TemporaryDirectory() as folder:
        for scan, span in scans():
            ours = scan.error(reconstruct(scan.save(Path(folder) / "scan.h5"), folder).image)
            peers = peer_errors(scan)
            met = ours < min(peers) and (span < 180 or ours <= 0.55 * peers[0])
            views = f"{len(scan.degrees)}{f' over {span}°' if span < 180 else ''}"
            row(
                f"{scan.size}²",
                views,
                f"{scan.photons:,.0f}",
                *(f"{error:.3f}" for error in [ours, *peers]),
                f"{ours / peers[0]:.2f}",
                met=met,
            )
