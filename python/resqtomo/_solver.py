from __future__ import annotations

import operator
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import Doubles, real_array, wants_to_stop
from ._projector import Projector

if TYPE_CHECKING:
    from scipy.sparse import sparray, spmatrix
    from scipy.sparse.linalg import LinearOperator

_Product: TypeAlias = Callable[[bytearray], Doubles]

_ENDINGS = {
    "converged": (1, "The KKT residual is within the tolerance."),
    "iteration_limit": (0, "The limit of iterations was reached."),
    "stopped": (-2, "The callback stopped the run."),
    "lost_definiteness": (-1, "Rounding allows no further progress."),
    "basis_limit": (-1, "The basis is full, and restarts no longer help."),
}


@dataclass(frozen=True)
class Iterate:
    """What the callback of `solve` gets. `x` is a copy, and obeys the bounds."""

    x: Doubles
    nit: int
    cost: float
    optimality: float


@dataclass(frozen=True, eq=False)
class Solution(Mapping[str, Any]):
    """The result of `solve`. Like that of `scipy.optimize.lsq_linear`, it is also a mapping.

    Attributes:
        x: The solution, flat. It obeys the bounds exactly, however the run ended.
        cost: `|Ax - b|^2 / 2`, with any regularisation.
        fun: `Ax - b`.
        optimality: The KKT residual, relative to `|A'b|`.
        active_mask: -1 where `x` is on its lower bound, 1 on its upper, and 0 elsewhere.
        nit: The number of iterations.
        status: 1 converged, 0 out of iterations, -1 no progress is possible, -2 stopped by the callback.
        message: The same in words.
        success: Whether it converged.
        method: The one that made the last iterate; with no iteration, the one asked for.
    """

    x: Doubles
    cost: float
    fun: Doubles
    optimality: float
    active_mask: NDArray[np.int_]
    nit: int
    status: int
    message: str
    success: bool
    method: str

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __iter__(self) -> Iterator[str]:
        return (field.name for field in fields(self))

    def __len__(self) -> int:
        return len(fields(self))


@dataclass(frozen=True)
class _Task:
    """All but the operator, as src/solve.cpp reads it."""

    b: Doubles
    lower: Doubles
    upper: Doubles
    start: Doubles
    tikhonov: float
    smooth: float
    total_variation: float
    grid_rows: int
    method: str
    tolerance: float | None
    max_iterations: int
    observer: Callable[[int, float, float, bytearray], bool] | None


@dataclass(frozen=True)
class _Operator:
    shape: tuple[int, int]
    run: Callable[[_Task], dict[str, Any]]
    single_precision: bool = False
    products: tuple[_Product, _Product] | None = None  # The caller's own, which may be no pair.


def _operator(a: Any) -> _Operator:
    if isinstance(a, Projector):
        return _Operator(a.shape, lambda task: _core.solve_projector(a._pair, task), True)
    if hasattr(a, "matvec"):
        rows, columns = a.shape

        def through(function: Callable[[Doubles], ArrayLike]) -> _Product:
            def product(vector: bytearray) -> Doubles:
                try:
                    return real_array(function(np.frombuffer(vector)), np.float64, "a product with A")
                except NotImplementedError as error:
                    raise ValueError("A needs rmatvec, the product with its transpose") from error

            return product

        pair = through(a.matvec), through(a.rmatvec)
        single = getattr(a, "dtype", None) == np.float32
        return _Operator(
            (rows, columns), lambda task: _core.solve_functions(rows, columns, *pair, task), single, pair
        )
    matrix = a.tocsr() if hasattr(a, "tocsr") else real_array(a, np.float64, "A")
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise ValueError(
            f"A has the shape {matrix.shape}; it must be a matrix with at least one row and column"
        )
    shape = (matrix.shape[0], matrix.shape[1])
    if isinstance(matrix, np.ndarray):
        return _Operator(shape, lambda task: _core.solve_dense(matrix, task))
    matrix.check_format()
    starts, indices = (np.ascontiguousarray(array, np.int64) for array in (matrix.indptr, matrix.indices))
    values = real_array(matrix.data, np.float64, "A")
    return _Operator(shape, lambda task: _core.solve_sparse(shape[1], starts, indices, values, task))


def _remark_on_transpose(forward: _Product, backward: _Product, columns: int) -> None:
    x = np.random.default_rng(0).standard_normal(columns)
    y = forward(bytearray(x.tobytes())).flatten()
    square, through = y @ y, x @ backward(bytearray(y.tobytes())).ravel()
    if abs(through - square) > 1e-4 * square:
        warnings.warn(
            f"rmatvec is not the transpose of matvec, so x is no optimum: for a random x, "
            f"|Ax|^2 is {square:g} but x'A'Ax is {through:g}.",
            stacklevel=3,
        )


def _vector(value: ArrayLike, name: str, length: int, image_shape: tuple[int, int] | None) -> Doubles:
    array = real_array(value, np.float64, name)
    if array.shape in ((), (1,)) and name != "b":
        return np.full(length, array)
    if array.shape not in ((length,), (length, 1), image_shape):
        other = f" or {image_shape}" if image_shape else ""
        raise ValueError(f"{name} has the shape {array.shape}; for this A it must be ({length},){other}")
    return array.ravel()


def solve(
    A: ArrayLike | sparray | spmatrix | LinearOperator | Projector,
    b: ArrayLike,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    *,
    x0: ArrayLike | None = None,
    method: Literal["auto", "active-set", "lagrangian"] = "auto",
    tolerance: float | None = None,
    max_iterations: int = 10_000,
    tikhonov: float = 0,
    smooth: float = 0,
    total_variation: float = 0,
    grid_rows: int | None = None,
    callback: Callable[[Iterate], object] | None = None,
) -> Solution:
    """Minimises `|Ax - b|^2 / 2` subject to `lower <= x <= upper`, in double precision, by ResQPASS.

    Args:
        A: A dense array, a sparse matrix, a `LinearOperator` with `rmatvec`, or a `Projector`. With a
            `Projector`, `b` may be a sinogram, and the bounds and `x0` images.
        b: The right-hand side.
        lower: A number, or one for each variable. None or infinity means no bound.
        upper: Likewise.
        x0: Where to start; by default zero. It is moved into the bounds first.
        method: "active-set" is the paper's, for few active bounds. "lagrangian" is for many.
        tolerance: For the relative KKT residual; 0 runs all iterations. It bounds the gradient, not the
            error of `x`. Left out, it is 1e-8 together with a test that no scaling of the columns affects,
            and a small problem ends with an exact solve. An operator that computes in float32 gets 1e-5.
        max_iterations: The limit.
        tikhonov: The weight of `|x|^2 / 2`.
        smooth: The weight of `|Dx|^2 / 2`, where `D` is the forward difference along both axes of a grid.
        total_variation: The weight of the sum of `|Dx|`.
        grid_rows: The rows of that grid; by default a `Projector`'s, or else 1.
        callback: Gets each `Iterate`. Returning True stops the run.
    """
    if method not in ("auto", "active-set", "lagrangian"):
        raise ValueError(f'method is {method!r}; it must be "auto", "active-set" or "lagrangian"')
    if hasattr(lower, "lb") or (isinstance(lower, tuple) and len(lower) == 2 and upper is None):
        raise ValueError("lower looks like SciPy's bounds; pass lower and upper apart, as numbers or arrays")
    a = _operator(A)
    rows, columns = a.shape
    image, sinogram = (A.image_shape, A.sinogram_shape) if isinstance(A, Projector) else (None, None)

    def observe(iteration: int, objective: float, residual: float, x: bytearray) -> bool:
        return callback is not None and wants_to_stop(
            callback, Iterate(np.frombuffer(x), iteration, objective, residual)
        )

    task = _Task(
        b=_vector(b, "b", rows, sinogram),
        lower=_vector(-np.inf if lower is None else lower, "lower", columns, image),
        upper=_vector(np.inf if upper is None else upper, "upper", columns, image),
        start=np.empty(0) if x0 is None else _vector(x0, "x0", columns, image),
        tikhonov=float(tikhonov),
        smooth=float(smooth),
        total_variation=float(total_variation),
        grid_rows=(image[0] if image else 1) if grid_rows is None else operator.index(grid_rows),
        method=method,
        tolerance=(1e-5 if a.single_precision else None) if tolerance is None else float(tolerance),
        max_iterations=operator.index(max_iterations),
        observer=None if callback is None else observe,
    )
    if not np.isfinite(task.start).all():
        raise ValueError("x0 must be finite")
    result = a.run(task)
    if a.products:
        _remark_on_transpose(*a.products, columns)
    x = np.frombuffer(result["x"])
    status, message = _ENDINGS[result["stop_reason"]]
    return Solution(
        x=x,
        cost=result["objective"],
        fun=np.frombuffer(result["residual"]),
        optimality=result["kkt_residual"],
        active_mask=np.where(x <= task.lower, -1, np.where(x >= task.upper, 1, 0)),
        nit=result["iterations"],
        status=status,
        message=message,
        success=status > 0,
        method=result["method"],
    )
