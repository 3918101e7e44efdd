"""Time and error on real materials, beside the fastest peer and the best."""

import tempfile
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from algotom.rec.reconstruction import dfi_reconstruction

from tests.benchmarks import rivals
from tests.benchmarks.table import header, row, timed
from tests.support import textures
from tests.support.peers import Astra
from tests.support.product import DATA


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
    inversions = [fourier_inversion(sinogram, scan.degrees, each) for each in (None, "hann", "hamming")]
    return [
        (scan.error(result.volume[scan.middle]), seconds / scan.rows),
        (rivals.fbp_error(sinogram, scan.degrees, truth), timed(lambda: astra.fbp(sinogram, "hann"))[0]),
        (
            min(best_placed_error(image, truth) for image in inversions),
            timed(lambda: fourier_inversion(sinogram, scan.degrees, "hann"))[0],
        ),
        (scan.error(best[scan.middle]), best_seconds / scan.rows),
    ]


def main():
    if not DATA.is_dir():
        print("\n`peers` needs the public scans; set RESQTOMO_DATA to their folder.")
        return
    programs = "ResQTomo", "ASTRA's FBP", "algotom's Fourier inversion", "svmbir"
    header("Error and time for each slice, on one thread", "Material", *programs)
    with tempfile.TemporaryDirectory() as folder:
        results = {name: compare(name, Path(folder)) for name in textures.MATERIALS}
    results["geometric mean"] = np.apply_along_axis(geometric_mean, 0, list(results.values()))
    for name, figures in results.items():
        row(name.capitalize(), *(f"{error:.3f} in {1000 * seconds:.0f} ms" for error, seconds in figures))
