"""Scans and volumes in files."""

from __future__ import annotations

import glob
import operator
import os
import shutil
import sys
import tempfile
import warnings
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _core
from ._arguments import AngleUnit, Doubles, Floats, PathName, file_angles
from ._keywords import TEMPORARY, ArrayFolder, as_texts, with_settings
from ._pictures import png_of
from ._settings import Settings

if sys.version_info >= (3, 11):
    from typing import Unpack
else:
    from typing_extensions import Unpack


# A function and its arguments, which open the same thing again.
_Recipe: TypeAlias = tuple[Callable[..., object], tuple[object, ...]]


class Stack:
    """A three-dimensional float32 array that stays in its file.

    Index it with integers and slices to read a part, or pass it to `numpy.asarray` to read it all. In a
    notebook it shows its middle frame. A pickle holds the file's path, and not its values.
    """

    dtype = np.dtype(np.float32)
    ndim = 3

    def __init__(self, stored: _core.Stack, recipe: _Recipe, keep_alive: object = None) -> None:
        self._stored = stored
        self._recipe = recipe
        self._keep_alive = keep_alive  # The temporary files that it may read.

    @property
    def shape(self) -> tuple[int, ...]:
        return self._stored.shape

    def __reduce__(self) -> _Recipe:
        return self._recipe

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Floats]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, key: Any) -> Floats:
        frames, rows, columns = _indices(key, 3)
        frame_range, row_range = _chosen(frames, self.shape[0]), _chosen(rows, self.shape[1])
        first_row = min(row_range, default=0)
        block = np.empty((max(row_range, default=0) + 1 - first_row, self.shape[2]), np.float32)
        wanted = np.array(row_range, np.intp) - first_row
        values = np.empty((len(frame_range), *block[:, columns][wanted].shape), np.float32)
        if frame_range.step == row_range.step == 1 and columns == slice(None) and values.size > 0:
            # In one call, so that a chunk of many frames is decoded once.
            self._stored.read(frame_range.start, first_row, values)
        else:
            for place, frame in enumerate(frame_range):
                self._stored.read(frame, first_row, block[None])
                values[place] = block[:, columns][wanted]
        part: Floats = values[
            tuple(slice(None) if isinstance(index, slice) else 0 for index in (frames, rows))
        ]
        return part

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("the array is in a file, so it cannot be had without a copy")
        return np.asarray(self[:], dtype)

    if not TYPE_CHECKING:  # A type checker would take every name for an attribute.

        def __getattr__(self, name: str) -> object:
            is_of_arrays = not name.startswith("_") and hasattr(np.ndarray, name)
            cure = f"; read it first, as in stack[:].{name}" if is_of_arrays else ""
            raise AttributeError(f"a Stack has no {name}{cure}")

    def __repr__(self) -> str:
        return f"<Stack of float32 in a file, with the shape {self.shape}>"

    def _repr_png_(self) -> bytes:
        return png_of(self[len(self) // 2])


class Series(Stack):
    """A `Stack` of (frame or channel, slice, row, column). A name may stand for its first index.

    Attributes:
        names: Those of the channels, or the numbers that the frames have in the scan.
    """

    ndim = 4

    def __init__(self, parts: list[Stack], names: list[str], recipe: _Recipe) -> None:
        """`parts` are the members, or one stack with the slices of each in turn."""
        super().__init__(parts[0]._stored, recipe)
        self._parts = parts
        self.names = names

    @property
    def shape(self) -> tuple[int, ...]:
        slices, rows, columns = self._parts[0].shape
        return len(self.names), slices * len(self._parts) // len(self.names), rows, columns

    def __getitem__(self, key: Any) -> Floats:
        first, *others = key if isinstance(key, tuple) and key else (key,)
        if isinstance(first, str):
            if first not in self.names:
                raise KeyError(f"there is no {first!r}; the names are {', '.join(self.names)}")
            first = self.names.index(first)
        members, slices, *plane = _indices((first, *others), 4)
        count, depth = self.shape[:2]

        def read(member: int, place: int) -> Floats:
            part, start = (
                (self._parts[member], 0) if len(self._parts) > 1 else (self._parts[0], member * depth)
            )
            return part[(start + place, *plane)]

        chosen = _chosen(members, count), _chosen(slices, depth)
        values = np.empty((*map(len, chosen), *read(0, 0).shape), np.float32)
        for i, j in np.ndindex(values.shape[:2]):
            values[i, j] = read(chosen[0][i], chosen[1][j])
        part: Floats = values[
            tuple(slice(None) if isinstance(index, slice) else 0 for index in (members, slices))
        ]
        return part

    def __repr__(self) -> str:
        return f"<Series of float32 in a file, with the shape {self.shape}>"

    def _repr_png_(self) -> bytes:
        return png_of(self[len(self) // 2, self.shape[1] // 2])


def _indices(key: Any, axes: int) -> tuple[int | slice, ...]:
    indices = list(key) if isinstance(key, tuple) else [key]
    gap = next((place for place, index in enumerate(indices) if index is Ellipsis), len(indices))
    indices[gap : gap + 1] = [slice(None)] * (axes - len(indices) + (gap < len(indices)))
    if len(indices) != axes or not all(isinstance(index, int | np.integer | slice) for index in indices):
        raise IndexError(
            f"a Stack takes up to {'three' if axes == 3 else 'four'} integers or slices; "
            "for anything else, use numpy.asarray on it"
        )
    return tuple(index if isinstance(index, slice) else operator.index(index) for index in indices)


def _chosen(index: int | slice, extent: int) -> range:
    if isinstance(index, slice):
        return range(extent)[index]
    if not -extent <= index < extent:
        raise IndexError(f"index {index} is outside an axis of {extent}")
    return range(index % extent, index % extent + 1)


class Scan:
    """A scan as `reconstruct` would take it. `open` makes one.

    Attributes:
        views: All recorded views, (view, row, column), with the axis vertical and no correction.
        flats: (frame, row, column), or None.
        darks: Likewise.
        angles: One for each view, in radians. If the file has none, they are those that fit the views.
        kind: "counts", "transmission" or "attenuation".
        pixel_size_m: The detector's pixel at the sample, in metres, or None.
        format: The name of the file's format.
        members: The names of its frames or channels, if it is a series. All else is then of one of them,
            which `frames` or `channels` chooses. With `frame_views`, `views` and `angles` are of all frames.
        assumptions: Sentences that say what had to be assumed.
    """

    def __init__(self, path: Path, given: dict[str, object]) -> None:
        self._source = path, given
        folder = tempfile.mkdtemp(TEMPORARY)
        self._arrays = ArrayFolder(Path(folder))
        weakref.finalize(self._arrays, shutil.rmtree, folder, ignore_errors=True)
        self._opened = opened = _core.Scan(os.fsencode(path), as_texts(given, self._arrays))

        def stack(stored: _core.Stack, name: str) -> Stack:
            return Stack(stored, (_stack_of_scan, (path, given, name)), self._arrays)

        self.views: Stack = stack(opened.views, "views")
        self.flats: Stack | None = stack(opened.flats, "flats") if opened.flats else None
        self.darks: Stack | None = stack(opened.darks, "darks") if opened.darks else None
        self.angles: Doubles = np.array(opened.angles)
        self.kind: str = opened.kind
        self.pixel_size_m: float | None = opened.pixel_size_m
        self.format: str = opened.format
        self.members: list[str] = opened.members
        self.assumptions: list[str] = opened.assumptions

    def __reduce__(self) -> _Recipe:
        return Scan, self._source

    def sinogram(self, row: int) -> Floats:
        """The line integrals of one slice, (view, column), as the settings choose, correct and align them.

        Stripes are still there, because they are found only together with an image.
        """
        views, rows, columns = self._opened.corrected_shape
        values = np.empty((views, columns), np.float32)
        self._opened.read_sinogram(_chosen(operator.index(row), rows).start, values)
        return values

    def __repr__(self) -> str:
        views, rows, columns = self.views.shape
        first, last = np.degrees([self.angles.min(), self.angles.max()])
        return f"<Scan, {self.format}: {views} views of {rows} x {columns}, {first:.4g}° to {last:.4g}°>"


def _stack_of_scan(path: Path, given: dict[str, object], name: str) -> object:
    return getattr(Scan(path, given), name)


def _is_pattern(path: PathName) -> bool:
    return any(letter in os.fsdecode(path) for letter in "*?[") and not Path(path).exists()


def _absolute(path: PathName) -> Path:
    return Path(glob.escape(str(Path.cwd())), path) if _is_pattern(path) else Path(path).absolute()


def _anchored(name: str, value: object) -> object:
    """A setting that names files, as an absolute path: they are read later, perhaps from another folder."""
    takes_files = name in ("angles", "center", "darks", "flats", "mask", "shifts")
    if not takes_files or not isinstance(value, str | os.PathLike) or value in ("", "none", "auto", "off"):
        return value
    return _absolute(value) if _is_pattern(value) or Path(value).exists() else value


@with_settings
def open(
    path: PathName,
    angles: ArrayLike | PathName | None = None,
    *,
    flats: ArrayLike | PathName | None = None,
    darks: ArrayLike | PathName | None = None,
    order: str | None = None,
    angle_unit: AngleUnit | None = None,
    **settings: Unpack[Settings],
) -> Scan:
    """Opens any scan that the command reads, and finds what the file leaves open, such as its angles.

    The arguments are those of `reconstruct`. No array is read whole until it is asked for.
    """
    given = {**settings, "flats": flats, "darks": darks, "order": order, **file_angles(angles, angle_unit)}
    scan = Scan(_absolute(path), {name: _anchored(name, value) for name, value in given.items()})
    for warning in scan._opened.warnings:
        warnings.warn(warning, stacklevel=2)
    return scan


def open_volume(path: PathName) -> Stack:
    """Opens a volume in any format that ResQTomo writes, as (slice, row, column).

    In one that is still being written, the slices that are missing are NaN. A file with frames or channels
    gives a `Series`.
    """
    place = Path(path).absolute()
    stored, names = _core.open_volume(os.fsencode(place))
    stack = Stack(stored, (open_volume, (place,)))
    return Series([stack], names, stack._recipe) if names else stack


def open_output(path: bytes, are_channels: bool, names: list[str]) -> Stack:
    """What a run wrote under this absolute name, which may stand for one file for each member."""
    paths = _core.member_outputs(path, are_channels, names)
    if paths == [path]:
        return open_volume(os.fsdecode(path))
    volumes = [open_volume(os.fsdecode(one)) for one in paths]
    return Series(volumes, names, (open_output, (path, are_channels, names)))
