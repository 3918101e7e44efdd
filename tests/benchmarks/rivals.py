"""What our images are compared with: the peers, and release 2f9c865 of ResQTomo.

They take minutes and do not depend on today's code, so each result is kept under a digest of its input.
"""

import functools
import hashlib
import inspect
import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import svmbir

from tests.support.peers import Astra
from tests.support.product import ROOT, read_volume, reconstruct
from tests.support.scans import relative_error
from tests.support.textures import radii

CACHE = ROOT / "build/benchmark-cache"
RELEASE_COMMIT = "2f9c865"
FILTERS = ["ram-lak", "shepp-logan", "cosine", "hamming", "hann"]


def kept(function):
    """Keeps a function's results on disk, by its source and its arguments. A path stands for its contents."""

    @functools.wraps(function)
    def look_up(*arguments):
        digest = hashlib.sha256(inspect.getsource(function).encode())
        for argument in arguments:
            if isinstance(argument, Path):
                digest.update(argument.read_bytes())
            elif isinstance(argument, np.ndarray):
                digest.update(str(argument.shape).encode() + argument.tobytes())
            else:
                digest.update(repr(argument).encode())
        path = CACHE / f"{function.__name__}-{digest.hexdigest()[:16]}.pickle"
        if not path.exists():
            CACHE.mkdir(parents=True, exist_ok=True)
            unfinished = path.with_suffix(f".{os.getpid()}")
            unfinished.write_bytes(pickle.dumps(function(*arguments)))
            unfinished.replace(path)
        return pickle.loads(path.read_bytes())

    return look_up


def release_program():
    """The release's command: the one that RESQTOMO_RELEASE names, or else one that is built once from git."""
    if named := os.environ.get("RESQTOMO_RELEASE"):
        return Path(named)
    source = ROOT / f"build/release-{RELEASE_COMMIT}"
    program = source / "build/bin/resqtomo"
    if not program.exists():
        print(f"Building release {RELEASE_COMMIT} in {source}", file=sys.stderr)
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE_COMMIT])
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        options = ["-DCMAKE_BUILD_TYPE=Release", "-DRESQTOMO_BUILD_APP=ON", "-DRESQTOMO_BUILD_GUI=OFF"]
        for command in (
            ["cmake", "-S", source, "-B", source / "build", "-GNinja", "--log-level=WARNING", *options],
            ["ninja", "-C", source / "build", "-j", str(len(os.sched_getaffinity(0))), "resqtomo"],
        ):
            subprocess.run(command, stdout=sys.stderr, check=True)
    return program


def ours(scan, *flags):
    """The result of today's build, which is never kept."""
    with tempfile.TemporaryDirectory() as folder:
        return reconstruct(scan, folder, *flags)


@kept
def release(scan, *flags):
    with tempfile.TemporaryDirectory() as folder:
        return reconstruct(scan, folder, *flags, program=release_program())


@kept
def release_sinogram(scan, *flags):
    """The first corrected sinogram that the release makes of a scan, and the axis that it finds."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sinogram.h5"
        flags = *flags, "--method", "fbp", "--sinogram", path
        result = reconstruct(scan, folder, *flags, program=release_program())
        return read_volume(path)[0], result.slice["center"]


def run_svmbir(attenuation, degrees, weight_type="unweighted"):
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
