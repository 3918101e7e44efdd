"""Time and error on real materials, beside the fastest peer and the best."""

import tempfile
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from algotom.rec.reconstruction import dfi_reconstruction

from tests.benchmarks import rivals
from tests.benchmarks.bridge import Ours
from tests.benchmarks.command import timed_reconstruction
from tests.benchmarks.quality import needs_public_data
from tests.benchmarks.rings import SLICES, full_size_scan
from tests.benchmarks.table import header, row, timed
from tests.support import large_scans, textures
from tests.support.peers import Astra
from tests.support.product import BIN

PROGRAMS = "ResQTomo", "ASTRA's FBP", "algotom's Fourier inversion", "svmbir"
FOURIER_FILTERS = None, "hann", "hamming"
WIDEST_FOR_SVMBIR = 512  # Its matrix then has 0.47 GB. At 2048² it would have 30.


def fourier_inversion(sinogram, degrees, name):
    """algotom's direct Fourier inversion, a relative of gridrec."""
    center = (sinogram.shape[1] - 1) / 2
    return dfi_reconstruction(
        sinogram, center, np.radians(degrees), filter_name=name, apply_log=False, ncore=1
    )


def best_placed_error(image, truth):
    """The least error over shifts by half pixels, since a peer may put the centre elsewhere."""
    spectrum, frequencies = np.fft.fft2(image), np.fft.fftfreq(len(image))
    shifts = [(down, across) for down in (-0.5, 0, 0.5) for across in (-0.5, 0, 0.5)]
    turns = (
        np.exp(2j * np.pi * np.add.outer(down * frequencies, across * frequencies)) for down, across in shifts
    )
    return min(rivals.clipped_error(np.fft.ifft2(spectrum * turn).real, truth) for turn in turns)


def compare(name, folder):
    """Each program's error, and its seconds for a slice. The direct methods get their best filter."""
    scan = textures.TextureScan(textures.material(name))
    path, attenuation, truth = scan.save(folder / "scan.h5"), scan.attenuation(), scan.truth[scan.middle]
    sinogram, astra = np.float32(attenuation[:, scan.middle]), Astra(scan.size, scan.degrees)
    seconds, result = timed(lambda: rivals.ours(path, "--threads=1"), 2)
    best_seconds, best = timed(lambda: rivals.run_svmbir(attenuation, scan.degrees, "transmission"), 2)
    inversions = [fourier_inversion(sinogram, scan.degrees, each) for each in FOURIER_FILTERS]
    return [
        (scan.error(result.volume[scan.middle]), seconds / scan.rows),
        (rivals.fbp_error(sinogram, scan.degrees, truth), timed(lambda: astra.fbp(sinogram, "hann"))[0]),
        (
            min(best_placed_error(image, truth) for image in inversions),
            timed(lambda: fourier_inversion(sinogram, scan.degrees, "hann"))[0],
        ),
        (scan.error(best[scan.middle]), best_seconds / scan.rows),
    ]


@needs_public_data
def small(folder):
    header("Error and time for each slice, on one thread", "Material", *PROGRAMS)
    results = {name: compare(name, folder) for name in textures.MATERIALS}
    results["geometric mean"] = np.apply_along_axis(geometric_mean, 0, list(results.values()))
    for name, figures in results.items():
        row(name.capitalize(), *(f"{error:.3f} in {1000 * seconds:.0f} ms" for error, seconds in figures))


def compare_with_stripes(scan, folder):
    """The same for the middle slice of a scan. The peers' times include algotom's removal of stripes."""
    truth, degrees = scan.truth[scan.middle], scan.degrees
    seconds, _, volume, _ = timed_reconstruction(
        BIN / "resqtomo", scan.save(folder / "scan.h5"), "--threads=1"
    )
    yield scan.error(volume[scan.middle]), seconds / scan.rows

    striped = scan.attenuation()[:, scan.middle]
    cleaning, sinogram = timed(lambda: rivals.algotom_without_stripes.__wrapped__(striped), 2)
    seconds, image = timed(lambda: Astra(scan.size, degrees).fbp(sinogram, "hann"), 1)
    yield rivals.clipped_error(image, truth), cleaning + seconds

    inversions = [timed(partial(fourier_inversion, sinogram, degrees, each), 1) for each in FOURIER_FILTERS]
    error = min(best_placed_error(image, truth) for _, image in inversions)
    yield error, cleaning + min(seconds for seconds, _ in inversions)

    if scan.size > WIDEST_FOR_SVMBIR:
        return
    rivals.run_svmbir(sinogram[:, None], degrees, max_iterations=1)  # It then has its matrix.
    seconds, volume = timed(lambda: rivals.run_svmbir(sinogram[:, None], degrees, "transmission"), 1)
    yield scan.error(volume[0]), cleaning + seconds


@needs_public_data
def full(folder):
    header("Error and time for each slice with stripes, on one thread", "Scan", *PROGRAMS)
    smaller = textures.TextureScan(list(large_scans.tiled_cement(WIDEST_FOR_SVMBIR, SLICES)), projector=Ours)
    for scan in full_size_scan(), smaller:
        figures = compare_with_stripes(scan.striped(), folder)
        row(f"Cement at {scan.size}²", *(f"{error:.3f} in {seconds:.2g} s" for error, seconds in figures))


TABLES = {table.__name__: table for table in (small, full)}


def main(*names):
    with tempfile.TemporaryDirectory() as folder:
        for name in names or TABLES:
            TABLES[name](Path(folder))
