"""Writes one small scan for each HDF5 filter that the wheel and the archive bundle, into a new folder."""

import sys
from pathlib import Path

import h5py
import hdf5plugin
import numpy as np

from tests.support.scans import SHEPP_LOGAN, half_turn, line_integrals

FILTERS = {
    "blosc": hdf5plugin.Blosc(),
    # With a checksum it is decoded by the plugin, and not by our own code.
    "blosc-checked": {**hdf5plugin.Blosc(), "fletcher32": True},
    "bitshuffle": hdf5plugin.Bitshuffle(),
    "bzip2": hdf5plugin.BZip2(),
    "lz4": hdf5plugin.LZ4(),
    "lzf": {"compression": "lzf"},
}

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    degrees = half_turn(90)
    row = np.uint16(10_000 * np.exp(-0.03 * line_integrals(SHEPP_LOGAN, 128, degrees)))
    for name, options in FILTERS.items():
        with h5py.File(folder / f"{name}.h5", "w") as file:
            file.create_dataset(
                "exchange/data", data=np.stack([row] * 4, axis=1), chunks=(8, 4, 128), **options
            )
            file["exchange/data_white"] = np.full((1, 4, 128), 10_000, np.uint16)
            file["exchange/theta"] = degrees
