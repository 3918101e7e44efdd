"""Turns keywords into the text of the command's flags."""

import hashlib
import io
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ._arguments import real_array
from ._settings import Settings

_Function = TypeVar("_Function")

# The ending of a folder of arrays that lasts only for one call. Messages do not name the files in it.
TEMPORARY = ".resqtomo"

_IMAGES = {"lower", "upper", "support", "mask", "flats", "darks"}
_LISTS = {"center", "shifts", "angles"}

# The keywords of TomoPy, ASTRA and scikit-image, in lower case and without underscores.
_HINTS = {
    (
        "algorithm",
        "type",
    ): 'leave it out for the iterative method, or pass method="fbp" in place of gridrec or FBP',
    ("numiter", "iterations", "niter", "iterationscount"): (
        "the run stops once it has converged; strength sets the smoothing, and max_iterations is only a limit"
    ),
    ("ncore", "numthreads", "numworkers"): "pass threads",
    ("nchunk", "numblock", "indblock"): "the work is divided by itself; memory sets its budget",
    ("regpar", "regdata"): "the weight is chosen from the scan; strength multiplies it, and weight states it",
    ("filtername", "filtertype", "filterpar"): 'pass method="fbp" with filter',
    ("minconstraint", "nonneg", "positivity"): "pass lower, which is 0 by default",
    ("maxconstraint",): "pass upper",
    ("theta", "projectionangles"): "pass angles, in radians",
    (
        "rotcenter",
        "rotationaxis",
        "cor",
        "centeroffset",
        "centre",
    ): "pass center, a column from 0, or let it be found",
    ("sinogramorder",): 'pass order="y:theta:x"',
    ("numgridx", "numgridy", "outputsize"): "pass size",
    ("circle", "ratio"): 'pass support="disc" or "square"',
    ("flat",): "pass flats",
    ("dark",): "pass darks",
    (
        "initrecon",
        "gpuindex",
        "accelerated",
        "options",
        "extraoptions",
    ): "leave it out; help(resqtomo.reconstruct) lists the settings",
}


def with_settings(function: _Function) -> _Function:
    """Adds the list of settings to a function's help."""
    _, heading, entries = (Settings.__doc__ or "").partition("Settings:")
    indent = (function.__doc__ or "").rpartition("\n")[2]  # Python 3.13 takes it out of docstrings.
    function.__doc__ = f"{function.__doc__ or ''}".rstrip() + f"\n\n{indent}{heading}{entries}"
    return function


def refuse_foreign(settings: Mapping[str, object]) -> None:
    for name in settings:
        for names, hint in _HINTS.items():
            if name.lower().replace("_", "") in names:
                raise ValueError(f'there is no setting "{name}"; {hint}')


class ArrayFolder:
    """Where arrays go, for the settings that take them as files. The folder is made when it is first needed.

    A file is named after its content and is never rewritten, so a run that names it can be resumed.
    """

    def __init__(self, path: Path) -> None:
        self.path = path

    def keep(self, name: str, value: Any) -> str:
        content = io.BytesIO()
        if name in _LISTS:
            np.savetxt(content, real_array(value, np.float64, name))
        else:
            array = np.atleast_2d(real_array(value, np.float32, name))
            sizes = " ".join(map(str, array.shape[::-1]))
            header = f"NRRD0004\ntype: float\ndimension: {array.ndim}\nsizes: {sizes}\n"
            content.write(f"{header}endian: little\nencoding: raw\n\n".encode())
            content.write(array.data)
        file = self.path / hashlib.sha256(content.getbuffer()).hexdigest()[:12] / name
        if not file.exists():
            file.parent.mkdir(parents=True, exist_ok=True)
            unfinished = file.with_suffix(f".{os.getpid()}")
            unfinished.write_bytes(content.getbuffer())
            unfinished.replace(file)
        return str(file)


def _text(name: str, value: Any, arrays: ArrayFolder) -> str:
    if isinstance(value, range):
        return ",".join(map(str, value))
    if isinstance(value, slice):
        return ":".join("" if part is None else str(part) for part in (value.start, value.stop, value.step))
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if np.ndim(value) == 0:
        return "none" if value is None else str(value)
    if name in _LISTS | _IMAGES:
        return arrays.keep(name, value)
    return ",".join(_text(name, item, arrays) for item in value)


def as_texts(settings: Mapping[str, object], arrays: ArrayFolder) -> dict[str, bytes]:
    """None lifts a bound, and otherwise means the default. They are bytes, since a file's name may be any."""
    refuse_foreign(settings)
    return {
        name: os.fsencode(_text(name, value, arrays))
        for name, value in settings.items()
        if value is not None or name in ("lower", "upper")
    }


def read_report(text: str, temporary: str) -> dict[str, Any]:
    """The files of arrays in that temporary folder are gone, so they are not named."""
    report: dict[str, Any] = json.loads(text)
    for name, value in report["settings"].items():
        if str(value).startswith(temporary):
            report["settings"][name] = "array"
    return report
