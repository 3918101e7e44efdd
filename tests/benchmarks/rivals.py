"""What our images are compared with: the peers, and release 2f9c865 of ResQTomo.

They take minutes and do not depend on today's code, so each result is kept under a digest of its input.
"""

import tempfile
from pathlib import Path

import numpy as np
import svmbir

from tests.benchmarks.releases import CACHE, FIRST, kept, release_program
from tests.support.peers import Astra
from tests.support.product import read_volume, reconstruct
from tests.support.scans import relative_error
from tests.support.textures import radii

FILTERS = ["ram-lak", "shepp-logan", "cosine", "hamming", "hann"]


def ours(scan, *flags):
    """The result of today's build, which is never kept."""
    with tempfile.TemporaryDirectory() as folder:
        return reconstruct(scan, folder, *flags)


@kept
def release(scan, *flags):
    with tempfile.TemporaryDirectory() as folder:
        return reconstruct(scan, folder, *flags, program=release_program(FIRST))


@kept
def release_sinogram(scan, *flags):
    """The first corrected sinogram that the release makes of a scan, and the axis that it finds."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sinogram.h5"
        flags = *flags, "--method", "fbp", "--sinogram", path
        result = reconstruct(scan, folder, *flags, program=release_program(FIRST))
        return read_volume(path)[0], result.slice["center"]


def run_svmbir(attenuation, degrees, weight_type="unweighted", **options):
    """The volume from line integrals given as (view, row, column). All else is left at svmbir's defaults.

    It builds a matrix on the first call for a geometry, and keeps it in the cache.
    """
    return svmbir.recon(
        np.float32(attenuation),
        np.radians(degrees),
        weight_type=weight_type,
        svmbir_lib_path=str(CACHE),
        num_threads=1,
        verbose=0,
        **options,
    ).transpose(0, 2, 1)


svmbir_volume = kept(run_svmbir)


def clipped_error(image, truth):
    """A peer's error, after it is given what our default knows: no value is negative or outside the disc."""
    return relative_error(np.maximum(image, 0) * (radii(len(truth)) <= len(truth) / 2), truth)


@kept
def fbp_error(sinogram, degrees, truth):
    """ASTRA's filtered back-projection, with the filter that suits this scan best."""
    astra = Astra(len(truth), degrees)
    return min(clipped_error(astra.fbp(sinogram, name), truth) for name in FILTERS)


@kept
def sirt_error(sinogram, degrees, truth):
    """ASTRA's SIRT at its best tenth iteration, up to 400."""
    errors = []
    for image in Astra(len(truth), degrees).sirt(sinogram, 400):
        errors.append(clipped_error(image, truth))
        if errors[-1] > min(errors):
            break
    return min(errors)


@kept
def algotom_without_stripes(sinogram):
    """algotom's `remove_all_stripe`, with its defaults."""
    from algotom.prep.removal import remove_all_stripe  # It takes seconds to load.

    return remove_all_stripe(np.float32(sinogram))
