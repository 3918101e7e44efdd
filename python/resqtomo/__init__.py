"""Bounded iterative tomographic reconstruction on a CPU.

`reconstruct` does the whole job, `Projector` is the matched projector pair, and `solve` takes any
least-squares problem with bounds. Angles are in radians. All three release the GIL, and raise `ValueError` on
bad input.
"""

from ._core import version as __version__
from ._projector import Projector
from ._reconstruction import Reconstruction, SliceIterate, reconstruct
from ._solver import Iterate, Solution, solve

__all__ = [
    "Iterate",
    "Projector",
    "Reconstruction",
    "SliceIterate",
    "Solution",
    "__version__",
    "reconstruct",
    "solve",
]
