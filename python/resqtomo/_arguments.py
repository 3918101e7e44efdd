"""What the entry points do alike with their arguments."""

import os
import warnings
from collections.abc import Callable
from typing import Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float32]
Doubles: TypeAlias = NDArray[np.float64]
PathName: TypeAlias = str | os.PathLike[str]
AngleUnit: TypeAlias = Literal["radians", "degrees"]
_Real = TypeVar("_Real", np.float32, np.float64)
_State = TypeVar("_State")


def real_array(value: ArrayLike, dtype: type[_Real], name: str) -> NDArray[_Real]:
    """A contiguous array of the type; the same array if it is one."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked values; fill them first")
    array = np.asarray(value)
    if array.dtype.kind not in "buif":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}")
    return np.require(array, np.dtype(dtype), ["C", "A", "E"]).view(dtype)


def angle_array(angles: ArrayLike) -> Doubles:
    array = real_array(angles, np.float64, "angles")
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"angles has the shape {array.shape}; give a list with one angle for each view")
    return array


def remark_on_degrees(radians: Doubles, cure: str, stacklevel: int) -> None:
    """Warns of a span over two turns that would be at most two turns in degrees."""
    if 4 * np.pi + 0.1 < (span := np.ptp(radians)) <= 730:
        warnings.warn(
            f"The angles span {span:g} radians; if they are degrees, {cure}.", stacklevel=stacklevel + 1
        )


def in_radians(angles: ArrayLike, unit: str | None, stacklevel: int) -> Doubles:
    array = angle_array(angles)
    if unit not in (None, "radians", "degrees"):
        raise ValueError(f'angle_unit is {unit!r}; it must be "radians" or "degrees"')
    if unit is None:
        remark_on_degrees(array, 'pass angle_unit="degrees"', stacklevel + 1)
    radians = np.radians(array) if unit == "degrees" else array
    if 0 < (span := np.degrees(np.ptp(radians))) <= 2 * np.pi:
        warnings.warn(
            f"The angles span only {span:.3g} degrees; check that they were not converted twice.",
            stacklevel=stacklevel + 1,
        )
    return radians


def file_angles(angles: ArrayLike | PathName | None, unit: str | None) -> dict[str, object]:
    """The settings that give a file's scan these angles. Text is taken as by the command."""
    if angles is None or isinstance(angles, str | os.PathLike):
        return {"angles": angles, "angle_unit": unit}
    return {"angles": in_radians(angles, unit, 3), "angle_unit": "radians"}


def wants_to_stop(callback: Callable[[_State], object], state: _State) -> bool:
    """As in SciPy, a callback stops a run by returning True or by raising StopIteration."""
    try:
        answer = callback(state)
    except StopIteration:
        return True
    return isinstance(answer, bool | np.bool_) and bool(answer)
