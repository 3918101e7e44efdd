from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float32]
_Doubles: TypeAlias = NDArray[np.float64]
_Product: TypeAlias = Callable[[bytearray], _Doubles]

version: str

class Projector:
    def __init__(
        self, size: int, angles: _Doubles, columns: int, center: float | None, kind: str, disc: bool, /
    ) -> None: ...
    @property
    def center(self) -> float: ...
    @property
    def name(self) -> str: ...
    def forward(self, source: _Floats, target: _Floats, /) -> None: ...
    def backward(self, source: _Floats, target: _Floats, /) -> None: ...
    def fbp(self, filter: str, source: _Floats, target: _Floats, /) -> None: ...

def solve_dense(matrix: _Doubles, task: object, /) -> dict[str, Any]: ...
def solve_sparse(
    columns: int, starts: NDArray[np.int64], indices: NDArray[np.int64], values: _Doubles, task: object, /
) -> dict[str, Any]: ...
def solve_functions(
    rows: int, columns: int, forward: _Product, adjoint: _Product, task: object, /
) -> dict[str, Any]: ...
def solve_projector(projector: Projector, task: object, /) -> dict[str, Any]: ...
def reconstruct(
    views: _Floats,
    integer_limit: float | None,
    flats: _Floats | None,
    darks: _Floats | None,
    angles: _Doubles,
    config: str,
    settings: dict[str, str],
    allocate: Callable[[int, int], _Floats],
    observer: Callable[[int, int, float, float, bytearray], bool] | None,
    /,
) -> str: ...
