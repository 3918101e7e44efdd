"""Bounded iterative tomographic reconstruction on a CPU.

`reconstruct` does the whole job, for a file or for arrays, and `stitch` for scans at several heights.
`assess` measures a slice's resolution and noise, and `open` reads a scan. `Projector` is the matched
projector pair, and `solve` takes any least-squares problem with bounds. Angles are in radians. They all
release the GIL, and raise `ValueError` on bad input. `resqtomo.torch` has the projector for PyTorch.
"""

from ._assessment import Assessment, assess
from ._core import version as __version__
from ._files import Scan, Series, Stack, open_volume
from ._files import open as open
from ._projector import Projector, TransposedProjector
from ._reconstruction import SliceIterate, reconstruct, stitch
from ._results import Reconstruction, StoredReconstruction
from ._settings import Settings
from ._solver import Iterate, Solution, solve

# `open` is left out, so that `from resqtomo import *` does not hide Python's own.
__all__ = [
    "Assessment",
    "Iterate",
    "Projector",
    "Reconstruction",
    "Scan",
    "Series",
    "Settings",
    "SliceIterate",
    "Solution",
    "Stack",
    "StoredReconstruction",
    "TransposedProjector",
    "__version__",
    "assess",
    "open_volume",
    "reconstruct",
    "solve",
    "stitch",
]
