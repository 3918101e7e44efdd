"""The removal of stripes, beside the latest release and algotom: its time, and the error that it leaves."""

import functools
import tempfile
from pathlib import Path

from tests.benchmarks import rivals
from tests.benchmarks.bridge import Ours
from tests.benchmarks.command import timed_reconstruction
from tests.benchmarks.quality import figures, needs_public_data
from tests.benchmarks.releases import LATEST, release_program
from tests.benchmarks.table import header, row, timed
from tests.support import large_scans, textures
from tests.support.product import BIN, reconstruct
from tests.support.scans import save_exchange
from tests.support.textures import TextureScan

# The targets. Each is the largest ratio of our figure to the one that it names.
TIME_OVER_RELEASE = 0.15
STRIPED_OVER_CLEAN = 1.15
ERROR_OVER_RELEASE = 1.03

SLICES = 16


@functools.cache
def full_size_scan():
    """ASTRA would take hours on the fine grid, so our Joseph pair projects it, which no solve here uses."""
    return TextureScan(list(large_scans.tiled_cement(2048, SLICES)), views=1500, projector=Ours)


@needs_public_data
def speed(path):
    header(
        f"{SLICES} slices of 2048² with 1500 views and stripes, from file to file on one thread",
        *("Run", "Seconds a slice", "MiB", f"Over {LATEST}", ""),
    )
    scan = full_size_scan().striped()
    scan.save(path)

    def measure(program, *flags):
        seconds, mebibytes, *_ = timed_reconstruction(program, path, "--threads=1", *flags)
        return seconds / SLICES, round(mebibytes)

    fbp = "--method=fbp"
    theirs = measure(release_program(LATEST), fbp, "--rings=on")
    ours, plain = measure(BIN / "resqtomo", fbp, "--rings=on"), measure(BIN / "resqtomo", fbp)
    row("`fbp --rings on`", *ours, ours[0] / theirs[0], met=ours[0] <= TIME_OVER_RELEASE * theirs[0])
    row(f"The same with {LATEST}", *theirs, 1, "")
    row("`fbp`", *plain, plain[0] / theirs[0], "")
    sinogram = scan.attenuation()[:, 0]
    seconds = timed(lambda: rivals.algotom_without_stripes.__wrapped__(sinogram), 2)[0]
    row("algotom's filter alone", seconds, "", seconds / theirs[0], "")


def scans():
    """Each clean scan with its striped copy."""
    for name in textures.MATERIALS:
        scan = TextureScan(textures.material(name))
        yield name.capitalize(), scan, scan.striped()
        if scan.rows > 1:
            yield f"{name.capitalize()}, the same stripes in all rows", scan, scan.striped(True)
    scan = TextureScan([large_scans.wound_cell(1024)], projector=Ours)
    yield "Wound cell, one slice of 1024²", scan, scan.striped()
    yield "Cement at 2048²", full_size_scan(), full_size_scan().striped()


@needs_public_data
def errors(path):
    header(
        "Relative error with stripes",
        *(
            "Scan",
            "Clean",
            "Striped",
            "`--rings off`",
            LATEST,
            "algotom and FBP",
            "Over clean",
            f"Over {LATEST}",
            "",
        ),
    )

    def error(scan, *flags, program=BIN / "resqtomo"):
        flags = "--center", scan.center, "--slices", scan.middle, *flags
        return scan.error(reconstruct(scan.save(path), path.parent, *flags, program=program).image)

    for name, clean, striped in scans():
        sound, ours, left = error(clean), error(striped), error(striped, "--rings=off")
        theirs = error(striped, program=release_program(LATEST))
        filtered = rivals.algotom_without_stripes(striped.attenuation()[:, clean.middle])
        save_exchange(path, filtered, clean.degrees)
        flags = "--kind=attenuation", "--plain", "--method=fbp", "--filter=hann", "--center", clean.center
        peer = rivals.clipped_error(reconstruct(path, path.parent, *flags).image, clean.truth[clean.middle])
        met = ours <= ERROR_OVER_RELEASE * theirs and ours <= STRIPED_OVER_CLEAN * sound
        row(
            name,
            *figures(sound, ours, left, theirs, peer),
            *figures(ours / sound, ours / theirs, digits=2),
            met=met,
        )


TABLES = {table.__name__: table for table in (speed, errors)}


def main(*names):
    with tempfile.TemporaryDirectory() as folder:
        for name in names or TABLES:
            TABLES[name](Path(folder) / "scan.h5")
