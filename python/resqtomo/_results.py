"""What `reconstruct` returns."""

import base64
import html
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._arguments import Floats
from ._files import Stack
from ._pictures import png_of


def members_in(report: dict[str, Any]) -> list[str]:
    series = report["series"]
    return [member["name"] for member in series["members"]] if series and series["kind"] != "height" else []


class _Result:
    image: Floats | Stack
    report: dict[str, Any]

    @property
    def center(self) -> float:
        """The column of the rotation axis in the middle slice. It is NaN if that is not known, as below."""
        slices = self.report["slices"]
        return float(slices[len(slices) // 2]["center"]) if slices else math.nan

    @property
    def converged(self) -> bool:
        """Whether all slices are known to have. If `resume` finds the work done, only HDF5 can tell."""
        return {entry["stop_reason"] for entry in self.report["slices"]} == {"converged"}

    @property
    def members(self) -> list[str]:
        """The names of the channels or the numbers of the frames, along the first axis. A volume has none."""
        return members_in(self.report)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the image, which `numpy.asarray` of the result gives too."""
        return self.image.shape

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.image, dtype) if copy else np.asarray(self.image, dtype)

    def _summary(self) -> str:
        size = " x ".join(map(str, self.image.shape))
        if not self.report["slices"]:  # An earlier run had finished it, in a format that keeps no report.
            return size
        misfits = [entry["misfit"] for entry in self.report["slices"] if entry["misfit"] is not None]
        fit = f", misfit up to {max(misfits):.1f} times the noise" if misfits else ""
        return f"{size}, axis at column {self.center:.2f}, {'' if self.converged else 'not '}converged{fit}"

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._summary()}>"

    def _repr_png_(self) -> bytes:
        return png_of(self.image[(*(extent // 2 for extent in self.image.shape[:-2]), ...)])

    def _repr_html_(self) -> str:
        picture = base64.b64encode(self._repr_png_()).decode()
        lines = [self._summary()]
        for text in dict.fromkeys(self.report["warnings"] + self.report["assumptions"]):
            lines.append(
                f"{'<b>Warning:</b>' if text in self.report['warnings'] else 'Note:'} {html.escape(text)}"
            )
        return (
            f'<img src="data:image/png;base64,{picture}" alt="The middle slice"><p>{"<br>".join(lines)}</p>'
        )


@dataclass(frozen=True, eq=False, repr=False)
class Reconstruction(_Result):
    """The result of `reconstruct`. In a notebook it shows its middle slice, its warnings and its notes.

    Attributes:
        image: (row, column) for a sinogram, and (slice, row, column) for a stack or a file. A series has its
            frames or channels along a further axis, in front.
        report: What the command's `--report` holds: `settings`, `assumptions`, `warnings` and `slices`.
    """

    image: Floats
    report: dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class StoredReconstruction(_Result):
    """The result of `reconstruct` with `output`. It is like a `Reconstruction`, but stays in its file.

    Attributes:
        image: (slice, row, column), or a `Series`. It is read as it is indexed.
        report: What the command's `--report` holds.
        path: The volume's file or folder, as an absolute path.
    """

    image: Stack
    report: dict[str, Any]
    path: Path
