"""Turns the arguments that name a scan into what the compiled half takes."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import AngleUnit, Doubles, Floats, PathName, file_angles, in_radians, real_array
from ._files import Scan
from ._mapped import MappedViews, map_behind


def _as_scan(array: NDArray[Any], views: int, order: str | None) -> NDArray[Any]:
    """(view, row, column)"""
    if array.size == 0:
        raise ValueError(f"sinogram has the shape {array.shape}, so it is empty")
    if array.ndim not in (2, 3):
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
        array = array.swapaxes(0, 1)
    if len(array) != views:
        raise ValueError(f"sinogram has {len(array)} views, but there are {views} angles")
    return array


def _references(given: ArrayLike | None, name: str, scan: NDArray[Any], is_stack: bool) -> Floats | None:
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


def _array_scan(
    stored: NDArray[Any], radians: Doubles, flats: Any, darks: Any, order: str | None
) -> _core.ArrayScan:
    mapped = map_behind(stored)
    array = stored if mapped else real_array(stored, np.float32, "sinogram")
    views, is_stack = _as_scan(array, len(radians), order), array.ndim == 3
    return _core.ArrayScan(
        MappedViews(views, mapped) if mapped else np.ascontiguousarray(views),
        float(np.iinfo(stored.dtype).max) if stored.dtype.kind in "iu" else None,
        _references(flats, "flats", views, is_stack),
        _references(darks, "darks", views, is_stack),
        radians,
    )


def _series_scan(
    stored: NDArray[Any],
    angles: ArrayLike,
    angle_unit: AngleUnit | None,
    flats: Any,
    darks: Any,
    order: str | None,
) -> _core.ArrayScan:
    names = (order or "frame:theta:y:x").split(":")
    wanted = ["channel" if "channel" in names else "frame", "theta", "y", "x"]
    if sorted(names) != sorted(wanted):
        raise ValueError(f"order is {order!r}; for four axes, name theta, y, x and frame or channel")
    axes = [names.index(name) for name in wanted]
    members = stored.transpose(axes)
    radians = in_radians(np.ravel(angles), angle_unit, 4)
    if members.size == 0 or len(radians) not in (members.shape[1], members.shape[0] * members.shape[1]):
        raise ValueError(
            f"sinogram has {members.shape[1]} views in each of {len(members)} {wanted[0]}s, but there are "
            f'{len(radians)} angles; if its axes are others, pass order, such as "theta:y:x:channel"'
        )
    table = np.broadcast_to(radians.reshape(-1, members.shape[1]), members.shape[:2])

    def of_member(frames: Any, member: int) -> Any:
        return np.transpose(frames, axes)[member] if np.ndim(frames) == 4 else frames

    scans = [
        _array_scan(views, table[i].copy(), of_member(flats, i), of_member(darks, i), "theta:y:x")
        for i, views in enumerate(members)
    ]
    return _core.ArrayScan(scans, wanted[0] == "channel")


def source_of(
    sinogram: ArrayLike | PathName,
    angles: ArrayLike | PathName | None,
    flats: ArrayLike | PathName | None,
    darks: ArrayLike | PathName | None,
    order: str | None,
    angle_unit: AngleUnit | None,
    settings: dict[str, object],
) -> tuple[bytes | _core.ArrayScan, bool]:
    """The scan, and whether it is a stack. For a file, the other arguments are added to the `settings`."""
    if isinstance(sinogram, Scan):
        raise ValueError("give the path of the scan, or arrays such as scan.views with scan.angles")
    if isinstance(sinogram, str | os.PathLike):
        settings |= {"flats": flats, "darks": darks, "order": order, **file_angles(angles, angle_unit)}
        return os.fsencode(sinogram), True
    if angles is None or isinstance(angles, str | os.PathLike):
        raise ValueError("an array needs its angles; give one for each view, in radians")
    stored = np.asanyarray(sinogram)
    if stored.ndim == 4:
        return _series_scan(stored, angles, angle_unit, flats, darks, order), True
    return _array_scan(stored, in_radians(angles, angle_unit, 3), flats, darks, order), stored.ndim == 3
