from __future__ import annotations

import operator
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import Doubles, Floats, angle_array, real_array, remark_on_degrees

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


class Projector:
    """A matched pair of parallel-beam projections, with no stored matrix. Threads may share one.

    An image is `size` wide, with row 0 on top. With `x = column - (size-1)/2` and `y = (size-1)/2 - row`,
    a point lands on detector column `center + x cos(angle) + y sin(angle)`, as in ASTRA.

    Args:
        size: The width of the image. A pixel is one detector column wide.
        angles: In radians, in any order.
        columns: The width of the detector; by default `size`.
        center: The column of the rotation axis, from 0; by default `(columns-1)/2`.
        kind: "joseph" equals ASTRA's `linear`, "fourier" is faster on large images, and "auto" is the faster.
        support: With "disc", pixels outside the inscribed circle are read and written as zero.
        shifts: One for each view, in columns: the axis of view `v` lies at column `center + shifts[v]`.
    """

    def __init__(
        self,
        size: int,
        angles: ArrayLike,
        columns: int | None = None,
        center: float | None = None,
        *,
        kind: Literal["joseph", "fourier", "auto"] = "joseph",
        support: Literal["square", "disc"] = "square",
        shifts: ArrayLike | None = None,
    ) -> None:
        if support not in ("square", "disc"):
            raise ValueError(f'support is {support!r}; it must be "square" or "disc"')
        if kind not in ("joseph", "fourier", "auto"):
            raise ValueError(f'kind is {kind!r}; it must be "joseph", "fourier" or "auto"')
        self._size = operator.index(size)
        self._columns = self._size if columns is None else operator.index(columns)
        self._angles = angle_array(angles).copy()
        self._angles.flags.writeable = False
        self._support = support
        if center is not None and np.ndim(center) != 0:
            raise ValueError(f"center has the shape {np.shape(center)}; it must be one number")
        self._shifts = None if shifts is None else _shift_array(shifts, len(self._angles))
        self._pair = _core.Projector(
            self._size,
            self._angles,
            self._columns,
            center,
            kind,
            support == "disc",
            np.empty(0) if self._shifts is None else self._shifts,
        )
        remark_on_degrees(self._angles, "pass np.radians(angles), and otherwise angles % (2 * np.pi)", 2)

    @property
    def size(self) -> int:
        return self._size

    @property
    def columns(self) -> int:
        return self._columns

    @property
    def angles(self) -> Doubles:
        return self._angles

    @property
    def center(self) -> float:
        return self._pair.center

    @property
    def shifts(self) -> Doubles | None:
        """Each view's shift, or None if none were given."""
        return self._shifts

    @property
    def kind(self) -> str:
        return self._pair.name

    @property
    def image_shape(self) -> tuple[int, int]:
        return self.size, self.size

    @property
    def sinogram_shape(self) -> tuple[int, int]:
        return len(self.angles), self.columns

    @property
    def shape(self) -> tuple[int, int]:
        """That of the matrix which it stands for."""
        return len(self.angles) * self.columns, self.size**2

    def forward(self, image: ArrayLike, out: Floats | None = None) -> Floats:
        """The line integrals, in pixel lengths, of an image or of a stack (slice, row, column).

        The result is float32, (view, column) or (slice, view, column). Contiguous float32 is not copied.
        """
        return _apply(self._pair.forward, "image", image, self.image_shape, out, self.sinogram_shape)

    def backward(self, sinogram: ArrayLike, out: Floats | None = None) -> Floats:
        """The transpose of `forward`, for a sinogram or a stack (slice, view, column)."""
        return _apply(self._pair.backward, "sinogram", sinogram, self.sinogram_shape, out, self.image_shape)

    def fbp(self, sinogram: ArrayLike, out: Floats | None = None, *, filter: str = "shepp-logan") -> Floats:
        """Filtered back-projection, which undoes `forward`.

        `filter` is "ramp", "shepp-logan", "cosine", "hamming", "hann" or "parzen".
        """
        function = partial(self._pair.fbp, str(filter))
        return _apply(function, "sinogram", sinogram, self.sinogram_shape, out, self.image_shape)

    def __matmul__(self, image: ArrayLike) -> Floats:
        """`forward`. A flattened image gives a flattened sinogram, as with the matrix."""
        return _product(self.forward, self.image_shape, image)

    @property
    def T(self) -> TransposedProjector:
        """The transpose, so that `projector.T @ sinogram` is `backward`."""
        return TransposedProjector(self)

    def as_linear_operator(self) -> LinearOperator:
        """The pair for SciPy, on flattened arrays. It computes in float32, and gives float64 for float64."""
        from scipy.sparse.linalg import LinearOperator

        return LinearOperator(
            self.shape,
            matvec=partial(_apply_flat, self.forward, self.image_shape),
            rmatvec=partial(_apply_flat, self.backward, self.sinogram_shape),
            dtype=np.float32,
        )

    def __reduce__(self) -> tuple[object, ...]:
        make: Callable[..., Projector] = Projector
        return partial(make, kind=self.kind, support=self._support, shifts=self.shifts), (
            self.size,
            self.angles,
            self.columns,
            self.center,
        )

    def __repr__(self) -> str:
        shifted = "" if self.shifts is None else f", shifts of up to {np.abs(self.shifts).max():.3g}"
        return (
            f"<Projector {self.kind}: {self.size} x {self.size} pixels, {len(self.angles)} views of "
            f"{self.columns} columns, center {self.center:g}{shifted}>"
        )


class TransposedProjector:
    """What `Projector.T` gives."""

    def __init__(self, projector: Projector) -> None:
        self.T = projector

    @property
    def shape(self) -> tuple[int, int]:
        return self.T.shape[::-1]

    def __matmul__(self, sinogram: ArrayLike) -> Floats:
        """`Projector.backward`. A flattened sinogram gives a flattened image."""
        return _product(self.T.backward, self.T.sinogram_shape, sinogram)

    def __repr__(self) -> str:
        return f"{self.T!r}.T"


def _shift_array(shifts: ArrayLike, views: int) -> Doubles:
    """A copy that cannot be changed."""
    array = real_array(shifts, np.float64, "shifts").copy()
    if array.shape != (views,):
        raise ValueError(f"shifts has the shape {array.shape}; give one number for each of the {views} views")
    array.flags.writeable = False
    return array


def _product(function: Callable[[ArrayLike], Floats], shape: tuple[int, int], given: ArrayLike) -> Floats:
    if np.shape(given) == (shape[0] * shape[1],):
        return function(np.reshape(given, shape)).ravel()
    return function(given)


def _apply(
    function: Callable[[Floats, Floats], None],
    name: str,
    given: ArrayLike,
    given_shape: tuple[int, int],
    out: Floats | None,
    result_shape: tuple[int, int],
) -> Floats:
    source = real_array(given, np.float32, name)
    if source.shape[-2:] != given_shape:
        raise ValueError(
            f"{name} has the shape {source.shape}; it must be {given_shape}, or a stack of those"
        )
    shape = (*source.shape[:-2], *result_shape)
    if out is None:
        out = np.empty(shape, np.float32)
    elif (
        not isinstance(out, np.ndarray)
        or out.shape != shape
        or out.dtype != np.float32
        or not out.flags.carray
        or np.may_share_memory(out, source)
    ):
        raise ValueError(
            f"out must be a writable, contiguous float32 array of the shape {shape}, apart from {name}"
        )
    for index in np.ndindex(source.shape[:-2]):  # Ctrl-C acts between the slices.
        function(source[index], out[index])
    return out


def _apply_flat(
    function: Callable[[ArrayLike], Floats], shape: tuple[int, int], x: NDArray[Any]
) -> NDArray[Any]:
    return function(np.asarray(x).reshape(shape)).ravel().astype(np.result_type(x, np.float32), copy=False)
