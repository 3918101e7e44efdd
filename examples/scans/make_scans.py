"""Simulates the three scans of the manual's guides, in the present folder. It needs tifffile and mrcfile.

scan.h5      a synchrotron scan in Data Exchange
neutron/     a full turn as one TIFF for each view, with open-beam and dark frames, and no angles
tilts.mrc    an electron tilt series with a horizontal axis and displaced views, and tilts.rawtlt
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import mrcfile
import numpy as np
import tifffile

import resqtomo


def simulate(path: Path, flags: str) -> resqtomo.Scan:
    subprocess.run(
        [sys.executable, "-m", "resqtomo", "simulate", "--quiet", "-o", path, *flags.split()], check=True
    )
    return resqtomo.open(path, plain=True)


def write_neutron_folder(scan: resqtomo.Scan, folder: Path) -> None:
    folder.mkdir()
    for prefix, frames in ("view", scan.views), ("ob", scan.flats), ("dc", scan.darks):
        for number, frame in enumerate(frames or ()):
            tifffile.imwrite(folder / f"{prefix}_{number:04}.tif", frame.astype(np.uint16))


def write_tilt_series(scan: resqtomo.Scan, path: Path) -> None:
    """Dark-field images grow with the thickness, so they are line integrals as they stand."""
    views = np.stack([scan.sinogram(row) for row in range(scan.views.shape[1])], axis=1)
    views = np.pad(views, ((0, 0), (0, 0), (16, 16)))
    rng = np.random.default_rng(0)
    displaced = np.array([np.roll(view, rng.integers(-4, 5), axis=1).T for view in views])
    with mrcfile.new(path, np.ascontiguousarray(displaced)) as file:
        file.voxel_size = 20  # Ångström
    np.savetxt(path.with_suffix(".rawtlt"), np.degrees(scan.angles), "%.2f")


def main() -> None:
    simulate(Path("scan.h5"), "--phantom textured --size 128 --rows 12 --views 120 --stripes 0.01")
    with tempfile.TemporaryDirectory() as folder:
        flags = "--phantom random --size 128 --rows 8 --views 121 --angles 0..360 --photons 2000 --spots 0.05"
        write_neutron_folder(simulate(Path(folder, "neutron.h5"), flags), Path("neutron"))
        flags = "--phantom random --size 64 --rows 40 --views 71 --angles=-70..70"
        write_tilt_series(simulate(Path(folder, "tilts.h5"), flags), Path("tilts.mrc"))


if __name__ == "__main__":
    main()
