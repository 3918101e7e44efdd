from collections.abc import Callable
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float32]
_Doubles: TypeAlias = NDArray[np.float64]
_Product: TypeAlias = Callable[[bytearray], _Doubles]

version: str

class Projector:
    def __init__(
        self,
        size: int,
        angles: _Doubles,
        columns: int,
        center: float | None,
        kind: str,
        disc: bool,
        shifts: _Doubles,
        /,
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

class Stack:
    @property
    def shape(self) -> tuple[int, int, int]: ...
    def read(self, first_frame: int, first_row: int, target: _Floats, /) -> None: ...

class Scan:
    views: Stack
    flats: Stack | None
    darks: Stack | None
    angles: list[float]
    kind: str
    pixel_size_m: float | None
    format: str
    members: list[str]
    assumptions: list[str]
    warnings: list[str]
    corrected_shape: tuple[int, int, int]
    def __init__(self, path: bytes, settings: dict[str, bytes], /) -> None: ...
    def read_sinogram(self, row: int, target: _Floats, /) -> None: ...

class ArrayScan:
    @overload
    def __init__(self, members: list[ArrayScan], are_channels: bool, /) -> None: ...
    @overload
    def __init__(
        self,
        views: _Floats | Callable[[int, int, int, int], _Floats],
        integer_limit: float | None,
        flats: _Floats | None,
        darks: _Floats | None,
        angles: _Doubles,
        /,
    ) -> None: ...

def fields() -> list[dict[str, Any]]: ...
def open_volume(path: bytes, /) -> tuple[Stack, list[str]]: ...
def member_outputs(path: bytes, are_channels: bool, names: list[str], /) -> list[bytes]: ...
def write_png(path: str, image: _Floats, /) -> None: ...
def reconstruct(
    scan: bytes | ArrayScan,
    output: bytes,
    config: bytes,
    settings: dict[str, bytes],
    allocate: Callable[[list[int]], _Floats],
    observer: Callable[[int, int, float, float, bytearray, int], bool] | None,
    listener: Callable[[str, int, int], None] | None,
    /,
) -> str: ...
def reconstruct_file(
    scan: bytes | list[bytes],
    output: bytes,
    config: bytes,
    settings: dict[str, bytes],
    listener: Callable[[str, int, int], None] | None,
    /,
) -> str: ...
def assess(
    scan: bytes | ArrayScan,
    config: bytes,
    settings: dict[str, bytes],
    regions: list[str],
    sheet: bytes,
    listener: Callable[[str, int, int], None] | None,
    /,
) -> tuple[str, list[str], int, bytearray, bytearray]: ...
def part_volume(output: bytes, config: bytes, settings: dict[str, bytes], /) -> bytes: ...
