from __future__ import annotations

import json
import os
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import AngleUnit, Floats, PathName, file_angles, wants_to_stop
from ._files import open_output
from ._keywords import TEMPORARY, ArrayFolder, as_texts, read_report, refuse_foreign, with_settings
from ._progress import progress_bar
from ._results import Reconstruction, StoredReconstruction, members_in
from ._settings import Settings
from ._sources import source_of

if sys.version_info >= (3, 11):
    from typing import Unpack
else:
    from typing_extensions import Unpack

# The settings that act only on a run from a file to a file.
_FROM_FILE_TO_FILE = {
    "bit_depth",
    "part",
    "preview",
    "range",
    "report",
    "resume",
    "survey",
    "uncertainty",
    "unexplained",
}


@dataclass(frozen=True)
class SliceIterate:
    """What the callback of `reconstruct` gets. `image` is a copy, and `index` is the slice's row."""

    image: Floats
    index: int
    iteration: int
    objective: float
    kkt_residual: float


def _refuse_misplaced(
    settings: dict[str, object], from_file: bool, to_file: bool, has_callback: bool
) -> None:
    refuse_foreign(settings)
    misplaced = set() if from_file and to_file else _FROM_FILE_TO_FILE
    misplaced = (
        misplaced | (set() if from_file else {"dataset", "scratch"}) | (set() if to_file else {"overwrite"})
    )
    if given := {name for name in misplaced if settings.get(name) is not None}:
        cure = "also pass output" if from_file else "give the path of a scan, and output"
        raise ValueError(f"{min(given)} is for the command's files; {cure}")
    if from_file and to_file and has_callback:
        raise ValueError("callback cannot follow a run from a file to a file; leave it or output out")


def _announced(report: dict[str, Any]) -> dict[str, Any]:
    for warning in report["warnings"]:
        warnings.warn(warning, stacklevel=3)
    return report


def _stored(target: bytes, report: dict[str, Any]) -> StoredReconstruction:
    path = Path(os.fsdecode(target)).absolute()
    # A part is one file, even of a series that has one for each member.
    names = [] if path.exists() else members_in(report)
    are_channels = bool(names) and report["series"]["kind"] == "channel"
    return StoredReconstruction(open_output(os.fsencode(path), are_channels, names), report, path)


class _Memory:
    """Takes the volume and the iterates from the compiled run."""

    def __init__(self, callback: Callable[[SliceIterate], object] | None) -> None:
        self.volume: Floats = np.empty(0, np.float32)
        self.observer = None if callback is None else self._observe
        self._callback = callback
        self._one_at_a_time = threading.Lock()

    def allocate(self, shape: list[int]) -> Floats:
        self.volume = np.empty(shape, np.float32)
        return self.volume

    def _observe(
        self, index: int, iteration: int, objective: float, residual: float, values: bytearray, columns: int
    ) -> bool:
        pixels = np.frombuffer(values, np.float32)
        state = SliceIterate(pixels.reshape(-1, columns), index, iteration, objective, residual)
        with self._one_at_a_time:
            return self._callback is not None and wants_to_stop(self._callback, state)


@overload
def reconstruct(
    sinogram: ArrayLike | PathName,
    angles: ArrayLike | PathName | None = None,
    *,
    output: None = None,
    flats: ArrayLike | PathName | None = None,
    darks: ArrayLike | PathName | None = None,
    order: str | None = None,
    angle_unit: AngleUnit | None = None,
    config: PathName | None = None,
    callback: Callable[[SliceIterate], object] | None = None,
    progress: bool | None = None,
    **settings: Unpack[Settings],
) -> Reconstruction: ...
@overload
def reconstruct(
    sinogram: ArrayLike | PathName,
    angles: ArrayLike | PathName | None = None,
    *,
    output: PathName,
    flats: ArrayLike | PathName | None = None,
    darks: ArrayLike | PathName | None = None,
    order: str | None = None,
    angle_unit: AngleUnit | None = None,
    config: PathName | None = None,
    callback: Callable[[SliceIterate], object] | None = None,
    progress: bool | None = None,
    **settings: Unpack[Settings],
) -> StoredReconstruction: ...
@with_settings
def reconstruct(
    sinogram: ArrayLike | PathName,
    angles: ArrayLike | PathName | None = None,
    *,
    output: PathName | None = None,
    flats: ArrayLike | PathName | None = None,
    darks: ArrayLike | PathName | None = None,
    order: str | None = None,
    angle_unit: AngleUnit | None = None,
    config: PathName | None = None,
    callback: Callable[[SliceIterate], object] | None = None,
    progress: bool | None = None,
    **settings: Unpack[Settings],
) -> Reconstruction | StoredReconstruction:
    """Does what `resqtomo reconstruct` does, and gives the same image. It needs no setting.

    Args:
        sinogram: The path of any scan that the command reads. Or an array: (view, column), a stack, or a
            stack for each frame or channel. It may hold counts, transmission or attenuation; `kind` says
            which if the values do not show it.
        angles: One for each view. A file's scan needs none, and also takes the command's text, such as
            "0..360". For an array of four axes, there may be a row of angles for each frame.
        output: Write the volume there slice by slice, so that it need not fit in memory. The ending picks the
            format. Settings that are arrays are then kept in a folder beside it, for `resume` and `config`.
        flats: The open beam: one frame or a stack of frames. For an array also a number, and for a file also
            a path or a pattern.
        darks: Likewise, without beam.
        order: Whether a stack is "theta:y:x" or "y:theta:x". By default the axis with as many items as
            `angles` holds the views. A file takes any order. Four axes are by default "frame:theta:y:x"; name
            them in any order, with "channel" for elements or energies.
        angle_unit: That of `angles`. An array is by default in radians, with a warning if it looks like
            degrees.
        config: A settings file or an earlier HDF5 result. Keywords override it.
        callback: Gets each `SliceIterate`, on another thread, one call at a time. Returning True ends that
            slice with its present image. A run from a file to a file takes none.
        progress: Whether to show a bar. By default there is one in a terminal and in a notebook.
        **settings: The command's flags, with underscores. `lower=None` lifts the lower bound; any other None
            means the default.
    """
    given: dict[str, object] = dict(settings)
    from_file = isinstance(sinogram, str | os.PathLike)
    _refuse_misplaced(given, from_file, output is not None, callback is not None)
    source, is_stack = source_of(sinogram, angles, flats, darks, order, angle_unit, given)

    memory, target, settings_file = _Memory(callback), os.fsencode(output or ""), os.fsencode(config or "")
    with tempfile.TemporaryDirectory(TEMPORARY) as folder, progress_bar(progress) as listener:
        texts = as_texts(given, ArrayFolder(Path(f"{Path(output).absolute()}.arrays" if output else folder)))
        if isinstance(source, bytes) and target:
            text = _core.reconstruct_file(source, target, settings_file, texts, listener)
            target = _core.part_volume(target, settings_file, texts)
        else:
            text = _core.reconstruct(
                source, target, settings_file, texts, memory.allocate, memory.observer, listener
            )
    report = _announced(read_report(text, folder))
    if target:
        return _stored(target, report)
    return Reconstruction(memory.volume if is_stack else memory.volume[..., 0, :, :], report)


@with_settings
def stitch(
    scans: Sequence[PathName],
    output: PathName,
    *,
    angles: ArrayLike | PathName | None = None,
    flats: ArrayLike | PathName | None = None,
    darks: ArrayLike | PathName | None = None,
    order: str | None = None,
    angle_unit: AngleUnit | None = None,
    config: PathName | None = None,
    progress: bool | None = None,
    **settings: Unpack[Settings],
) -> StoredReconstruction:
    """Does what `resqtomo stitch` does: it makes one volume of scans at several heights.

    `scans` are their paths, or that of one file with an entry for each. The other arguments are those of
    `reconstruct`. The report's `series` has the row at which each scan begins.
    """
    paths = [os.fsencode(scan) for scan in ([scans] if isinstance(scans, str | os.PathLike) else scans)]
    given = {**settings, "flats": flats, "darks": darks, "order": order, **file_angles(angles, angle_unit)}
    target, settings_file = os.fsencode(output), os.fsencode(config or "")
    texts = as_texts(given, ArrayFolder(Path(f"{Path(output).absolute()}.arrays")))
    with progress_bar(progress) as listener:
        report = json.loads(_core.reconstruct_file(paths, target, settings_file, texts, listener))
    return _stored(_core.part_volume(target, settings_file, texts), _announced(report))
