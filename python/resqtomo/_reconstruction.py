from __future__ import annotations

import json
import os
import tempfile
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import (
    Doubles,
    Floats,
    angle_array,
    as_keywords,
    keyword_errors,
    real_array,
    remark_on_degrees,
    wants_to_stop,
)

_FOR_FILES = {
    "bit_depth",
    "dataset",
    "overwrite",
    "part",
    "preview",
    "quick",
    "report",
    "resume",
    "scratch",
    "survey",
}
_IMAGES = {"lower", "upper", "support", "mask"}
_LISTS = {"center", "shifts"}


@dataclass(frozen=True)
class SliceIterate:
    """What the callback of `reconstruct` gets. `image` is a copy, and `index` is the slice's row."""

    image: Floats
    index: int
    iteration: int
    objective: float
    kkt_residual: float


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """The result of `reconstruct`.

    Attributes:
        image: (row, column) for a sinogram, and (slice, row, column) for a stack.
        report: What the command's `--report` holds: `settings`, `assumptions`, `warnings` and `slices`.
    """

    image: Floats
    report: dict[str, Any]

    @property
    def center(self) -> float:
        """The column of the rotation axis in the middle slice."""
        slices = self.report["slices"]
        return float(slices[len(slices) // 2]["center"])

    @property
    def converged(self) -> bool:
        return all(entry["stop_reason"] == "converged" for entry in self.report["slices"])


def _radians(angles: ArrayLike, unit: str | None) -> Doubles:
    array = angle_array(angles)
    if unit not in (None, "radians", "degrees"):
        raise ValueError(f'angle_unit is {unit!r}; it must be "radians" or "degrees"')
    if unit is None:
        remark_on_degrees(array, 'pass angle_unit="degrees"', 3)
    radians = np.radians(array) if unit == "degrees" else array
    if 0 < (span := np.degrees(np.ptp(radians))) <= 2 * np.pi:
        warnings.warn(
            f"The angles span only {span:.3g} degrees; check that they were not converted twice.",
            stacklevel=3,
        )
    return radians


def _as_scan(array: Floats, views: int, order: str | None) -> Floats:
    """(view, row, column)"""
    if array.ndim not in (2, 3) or array.size == 0:
        raise ValueError(f"sinogram has the shape {array.shape}; it must be (view, column), or a stack")
    if array.ndim == 2:
        array = array[:, None]
    elif order is None and array.shape[0] == array.shape[1] == views > 1:
        raise ValueError(
            f'both of the first two axes have {views} items; pass order="theta:y:x" or "y:theta:x"'
        )
    elif order not in (None, "theta:y:x", "y:theta:x"):
        raise ValueError(f'order is {order!r}; it must be "theta:y:x" or "y:theta:x"')
    elif order == "y:theta:x" or (order is None and array.shape[1] == views):
        array = np.ascontiguousarray(array.swapaxes(0, 1))
    if len(array) != views:
        raise ValueError(f"sinogram has {len(array)} views, but there are {views} angles")
    return array


def _references(given: ArrayLike | None, name: str, scan: Floats, is_stack: bool) -> Floats | None:
    if given is None:
        return None
    frames, frame_shape = real_array(given, np.float32, name), scan.shape[1 if is_stack else 2 :]
    if frames.ndim == 0:
        frames = np.full(frame_shape, frames)
    if frame_shape not in (frames.shape, frames.shape[1:]) or frames.size == 0:
        raise ValueError(
            f"{name} has the shape {frames.shape}; it must be {frame_shape}, or a stack of those"
        )
    return frames.reshape(-1, *scan.shape[1:])


def _text(name: str, value: Any, folder: Path) -> str:
    """A keyword's value as the text of its flag. An array goes through a file in the folder."""
    if isinstance(value, slice):
        return ":".join("" if part is None else str(part) for part in (value.start, value.stop, value.step))
    if isinstance(value, os.PathLike) or np.ndim(value) == 0:
        return "none" if value is None else str(value)
    if name in _LISTS:
        np.savetxt(folder / name, real_array(value, np.float64, name))
    elif name in _IMAGES:
        array = np.atleast_2d(real_array(value, np.float32, name))
        sizes = " ".join(map(str, array.shape[::-1]))
        header = f"NRRD0004\ntype: float\ndimension: {array.ndim}\nsizes: {sizes}\n"
        header += "endian: little\nencoding: raw\n\n"
        with (folder / name).open("wb") as file:
            file.write(header.encode())
            array.tofile(file)
    else:
        return ",".join(_text(name, item, folder) for item in value)
    return str(folder / name)


def reconstruct(
    sinogram: ArrayLike,
    angles: ArrayLike,
    *,
    flats: ArrayLike | None = None,
    darks: ArrayLike | None = None,
    order: Literal["theta:y:x", "y:theta:x"] | None = None,
    angle_unit: Literal["radians", "degrees"] | None = None,
    config: str | os.PathLike[str] | None = None,
    callback: Callable[[SliceIterate], object] | None = None,
    **settings: Any,
) -> Reconstruction:
    """Does what `resqtomo reconstruct` does, for arrays. It needs no setting.

    Args:
        sinogram: (view, column), or a stack. It may hold counts, transmission or attenuation; `kind` says
            which if the values do not show it.
        angles: One for each view.
        flats: The open beam: a number, one frame, or a stack of frames.
        darks: Likewise, without beam.
        order: Whether a stack is (view, row, column) or (row, view, column). By default the axis with as many
            items as `angles` holds the views.
        angle_unit: That of `angles`. By default radians, with a warning if they look like degrees.
        config: A settings file or an earlier HDF5 result. Keywords override it.
        callback: Gets each `SliceIterate`, on another thread, one call at a time. Returning True ends that
            slice with its present image.
        **settings: The command's flags, with underscores: `upper=0.01`, `center=295.9`, `rings="off"`,
            `pixel_size="0.65um"`. `lower`, `upper`, `support`, `mask`, `center` and `shifts` may be arrays.
            `lower=None` lifts the bound of 0; any other None means the default.
    """
    if misplaced := _FOR_FILES & settings.keys():
        raise ValueError(f"{min(misplaced)} is for the command's files; here the result is returned")
    radians = _radians(angles, angle_unit)
    array = real_array(sinogram, np.float32, "sinogram")
    scan, is_stack = _as_scan(array, len(radians), order), array.ndim == 3
    stored_type = np.asarray(sinogram).dtype
    volume = np.empty(0, np.float32)
    one_at_a_time = threading.Lock()

    def allocate(slices: int, size: int) -> Floats:
        nonlocal volume
        volume = np.empty((slices, size, size), np.float32)
        return volume

    def observe(index: int, iteration: int, objective: float, residual: float, values: bytearray) -> bool:
        image = np.frombuffer(values, np.float32).reshape(volume.shape[1:])
        with one_at_a_time:
            state = SliceIterate(image, index, iteration, objective, residual)
            return callback is not None and wants_to_stop(callback, state)

    with tempfile.TemporaryDirectory() as folder, keyword_errors(folder):
        texts = {
            name: _text(name, value, Path(folder))
            for name, value in settings.items()
            if value is not None or name in ("lower", "upper")
        }
        text = _core.reconstruct(
            scan,
            float(np.iinfo(stored_type).max) if stored_type.kind in "iu" else None,
            _references(flats, "flats", scan, is_stack),
            _references(darks, "darks", scan, is_stack),
            radians,
            os.fspath(config or ""),
            texts,
            allocate,
            None if callback is None else observe,
        )
    report = json.loads(text)
    for name, value in report["settings"].items():
        if value == str(Path(folder, name)):
            report["settings"][name] = "array"
    for key in "assumptions", "warnings":
        report[key] = [as_keywords(sentence) for sentence in report[key]]
    for warning in report["warnings"]:
        warnings.warn(warning, stacklevel=2)
    return Reconstruction(volume if is_stack else volume[0], report)
