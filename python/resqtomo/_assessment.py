from __future__ import annotations

import os
import sys
import tempfile
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import AngleUnit, Floats, PathName
from ._keywords import TEMPORARY, ArrayFolder, as_texts, read_report, with_settings
from ._progress import progress_bar
from ._settings import Settings
from ._sources import source_of

if sys.version_info >= (3, 11):
    from typing import Unpack
else:
    from typing_extensions import Unpack

_FOR_VOLUMES = {"bit_depth", "part", "quick", "range", "resume", "survey", "uncertainty", "unexplained"}


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """The result of `assess`. It prints as the command's text, and in a notebook it shows its sheet.

    Attributes:
        image: The slice, as `reconstruct` gives it.
        sd: Each pixel's standard deviation from noise.
        report: What the command's `--report` holds.
    """

    image: Floats
    sd: Floats
    report: dict[str, Any]
    _summary: str = field(default="")
    _sheet: bytes = field(default=b"")

    @property
    def regions(self) -> list[dict[str, Any]]:
        """For each region its `mean` and `sd`, those of back-projection, and the `bias` against that."""
        return list(self.report["regions"])

    @property
    def recovery(self) -> list[dict[str, Any]]:
        """For each `shape`, `diameter` and `contrast` that was inserted, the `share` that came back."""
        return list(self.report["recovery"])

    @property
    def methods(self) -> str:
        """A paragraph for the methods of a paper."""
        return str(self.report["methods"])

    def __repr__(self) -> str:
        return self._summary

    def _repr_png_(self) -> bytes:
        return self._sheet


def _region_text(region: object) -> str:
    match region:
        case str():
            return region
        case (slice(step=None) as rows, slice(step=None) as columns):
            return ",".join(
                ":".join("" if end is None else str(end) for end in (side.start, side.stop))
                for side in (columns, rows)
            )
    raise ValueError(f'a region is {region!r}; give "X0:X1,Y0:Y1", or numpy.s_[Y0:Y1, X0:X1]')


@with_settings
def assess(
    sinogram: ArrayLike | PathName,
    angles: ArrayLike | PathName | None = None,
    *,
    regions: Iterable[str | tuple[slice, slice]] = (),
    flats: ArrayLike | PathName | None = None,
    darks: ArrayLike | PathName | None = None,
    order: str | None = None,
    angle_unit: AngleUnit | None = None,
    config: PathName | None = None,
    progress: bool | None = None,
    **settings: Unpack[Settings],
) -> Assessment:
    """Does what `resqtomo assess` does: it measures what the middle one of `slices` resolves, and its noise.

    Args:
        sinogram: This and the others are as for `reconstruct`.
        regions: Each is the command's "X0:X1,Y0:Y1", or an index of the image, `numpy.s_[Y0:Y1, X0:X1]`. By
            default they are three squares in an even part.
        **settings: Those of the run. `report` and `preview` name files for the figures and for the sheet.
    """
    given: dict[str, object] = dict(settings)
    if misplaced := {name for name in _FOR_VOLUMES if given.get(name) not in (None, False)}:
        raise ValueError(f"{min(misplaced)} is for a volume, and assess takes one slice; leave it out")
    source, _ = source_of(sinogram, angles, flats, darks, order, angle_unit, given)
    boxes = [_region_text(region) for region in ([regions] if isinstance(regions, str) else regions)]
    with tempfile.TemporaryDirectory(TEMPORARY) as folder, progress_bar(progress) as listener:
        texts, sheet = as_texts(given, ArrayFolder(Path(folder))), Path(folder, "sheet.png")
        text, lines, size, *images = _core.assess(
            source, os.fsencode(config or ""), texts, boxes, os.fsencode(sheet), listener
        )
        picture = sheet.read_bytes()
    report = read_report(text, folder)
    for warning in report["warnings"]:
        warnings.warn(warning, stacklevel=2)
    image, sd = (np.frombuffer(values, np.float32).reshape(size, size) for values in images)
    return Assessment(image, sd, report, "\n".join(lines), picture)
