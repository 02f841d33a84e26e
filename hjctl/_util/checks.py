"""Turns users' arguments into what the kernels read, or names what is wrong with them."""

import math
import operator
import sys
import warnings
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..solution import ConvergenceWarning, Status
from .resources import PACKAGE

Array = NDArray[np.float64]
MAX_DIM: int = _native.max_dim
WHOLE_TOL = 1e-6  # how far a quotient of two times may lie from its count of samples
_SHORT_OF = {Status.ITERATION_LIMIT: "the iteration limit", Status.INACCURATE: "the limit of precision"}


def real_array(name: str, value: ArrayLike) -> Array:
    """A C-contiguous float64 array, which is `value` itself if that already is one."""
    if type(value) is not np.ndarray and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array of numbers") from None
    if array.dtype.kind not in "fiub":
        if array.dtype.kind == "O" and not any(item is None or isinstance(item, str) for item in array.flat):
            try:
                return array.astype(np.float64, order="C")
            except (TypeError, ValueError, OverflowError):
                pass
        found = "complex numbers" if array.dtype.kind == "c" else f"{value!r:.60}"
        raise TypeError(f"{name} must hold real numbers, got {found}")
    array = np.asarray(array, np.float64, "C")
    return array if array.flags.aligned else array.copy()


def place(index: tuple[int, ...]) -> str:
    """Where in a batch, for a message."""
    return f" in row {index[0] if len(index) == 1 else index}" if index else ""


def first_index(faults: NDArray[np.bool_]) -> tuple[int, ...]:
    return tuple(int(i) for i in np.unravel_index(np.argmax(faults), faults.shape))


def require_finite(name: str, array: Array, row_axes: int = 1) -> None:
    # The extremes show any NaN or infinity, with no array as large as the input.
    if array.size and not (math.isfinite(array.min()) and math.isfinite(array.max())):
        index = first_index(~np.isfinite(array))
        raise ValueError(f"{name} must be finite, got {array[index]}{place(index[: array.ndim - row_axes])}")


def require_times(name: str, array: Array) -> None:
    require_finite(name, array, row_axes=0)
    if array.size and array.min() < 0:
        index = first_index(array < 0)
        raise ValueError(f"{name} must be at least 0, got {float(array[index])}{place(index)}")


def number(
    name: str, value: Any, *, least: float = -math.inf, above: float = -math.inf, infinite: bool = False
) -> float:
    array = real_array(name, value)
    if array.ndim or isinstance(value, bool):
        raise TypeError(f"{name} must be one number, got {value!r:.60}")
    result = float(array)
    if not (math.isfinite(result) or (infinite and result == math.inf)):
        raise ValueError(f"{name} must be {'a number' if infinite else 'finite'}, got {result}")
    if result < least:
        raise ValueError(f"{name} must be at least {least:g}, got {result:g}")
    if result <= above:
        raise ValueError(f"{name} must be greater than {above:g}, got {result:g}")
    return result


def whole_number(name: str, value: Any, least: int = 1, most: int = 2**31 - 2, *, hint: str = "") -> int:
    """An integer, or a float that is one but for rounding, such as 1e4 or 0.3 / 0.1. `hint` ends a refusal."""
    value = value[()] if isinstance(value, np.ndarray) else value
    if isinstance(value, float | np.floating) and math.isfinite(value):
        exact, last_bit = float(value), abs(float(np.spacing(value)))
        if abs(exact - round(exact)) <= max(WHOLE_TOL * min(abs(exact), 1), 2 * last_bit):
            value = round(exact)
    if isinstance(value, bool | np.bool_ | np.ndarray) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, got {value!r:.60}{hint}")
    result = operator.index(value)
    if result < least:
        raise ValueError(f"{name} must be at least {least}, got {result}")
    if result > most:
        raise ValueError(f"{name} is {result}, over the limit of {most}")
    return result


def suggestion(word: object, known: Collection[str]) -> str:
    """The end of a message about an unknown word."""
    close = get_close_matches(str(word).lower(), {name.lower(): name for name in known}, n=1)
    if close:
        return f"did you mean {next(name for name in known if name.lower() == close[0])!r}?"
    return "expected one of " + ", ".join(map(repr, known))


def one_of(name: str, value: Any, known: tuple[str, ...]) -> int:
    """The value's position among the known words."""
    if not isinstance(value, str) or value not in known:
        raise ValueError(f"unknown {name} {value!r:.60}; {suggestion(value, known)}")
    return known.index(value)


def table(name: str, value: ArrayLike, ndims: Collection[int], expected: str, *, infinite: bool = False) -> Array:
    """A read-only copy of problem data, whose last axis is within the dimension limit."""
    array = real_array(name, value)
    if array.ndim not in ndims or array.size == 0:
        raise ValueError(f"{name} must be {expected}, got shape {array.shape}")
    if array.ndim and array.shape[-1] > MAX_DIM:
        raise ValueError(f"{name} has dimension {array.shape[-1]}, over the limit of {MAX_DIM}")
    if infinite and np.isnan(array).any():
        raise ValueError(f"{name} must be a number or infinite, got nan")
    if not infinite:
        require_finite(name, array)
    array = array.copy()
    array.flags.writeable = False
    return array


def optional_vector(name: str, value: ArrayLike | None) -> Array | None:
    return None if value is None else table(name, value, (1,), "a vector")


def symmetric(name: str, value: ArrayLike) -> Array:
    """A symmetric matrix, its diagonal, or one number for a multiple of the identity."""
    array = table(name, value, (0, 1, 2), "a matrix, or a vector for its diagonal")
    if array.ndim == 2:
        if array.shape[0] != array.shape[1]:
            raise ValueError(f"{name} must be square, got shape {array.shape}")
        roots = np.sqrt(np.abs(array.diagonal()))
        if (np.abs(array - array.T) > 1e-8 * np.outer(roots, roots)).any():
            raise ValueError(f"{name} must be symmetric")
    return array


def whole_matrix(weight: Array, n: int) -> Array:
    """What `symmetric` gave, as n × n."""
    return weight if weight.ndim == 2 else np.diag(np.broadcast_to(weight, n))


def square(name: str, value: ArrayLike) -> Array:
    matrix = table(name, value, (2,), "a square matrix")
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be a square matrix, got shape {matrix.shape}")
    return matrix


def shape_hint(name: str, matrix: Array, rows: int | None, columns: int | None) -> str:
    """The end of a message about a matrix that should have these sizes, where None is any."""
    turned = matrix.shape[::-1]
    if matrix.ndim == 2 and rows in (None, turned[0]) and columns in (None, turned[1]):
        return f"; {name} has shape {matrix.shape}, and its transpose {turned} would fit: is it transposed?"
    wanted = rows or len(matrix), columns or (matrix.shape[1] if matrix.ndim == 2 else 1)
    return f"; {name} has shape {matrix.shape}, where {wanted} would fit"


def input_matrix(name: str, value: ArrayLike, rows: int) -> Array:
    """A plant's B, where a vector is one column."""
    matrix = table(name, value, (1, 2), f"a matrix with {rows} rows")
    if len(matrix) != rows:
        hint = shape_hint(name, matrix, rows, None)
        raise ValueError(f"{name} must have {rows} rows, as A has shape {rows, rows}{hint}")
    return matrix.reshape(rows, -1)


def common_dim(**dims: int | None) -> int | None:
    """The dimension on which the named things agree, if any has one."""
    known = [(name, dim) for name, dim in dims.items() if dim is not None]
    for name, dim in known[1:]:
        if dim != known[0][1]:
            raise ValueError(f"{name} has dimension {dim}, but {known[0][0]} has {known[0][1]}")
    return known[0][1] if known else None


def length(array: Array | None) -> int | None:
    return None if array is None or array.ndim == 0 else int(array.shape[-1])


def points(name: str, value: ArrayLike, dim: int | None) -> Array:
    """An array of shape (..., dim), not yet checked to be finite."""
    array = real_array(name, value)
    if array.ndim == 0 or array.shape[-1] == 0 or dim not in (None, array.shape[-1]):
        n = dim or "n"
        raise ValueError(f"{name} must have shape ({n},) or (..., {n}), got {array.shape}")
    if array.shape[-1] > MAX_DIM:
        raise ValueError(f"{name} has dimension {array.shape[-1]}, over the limit of {MAX_DIM}")
    return array


def state(name: str, value: ArrayLike, dim: int) -> Array:
    """One finite vector."""
    array = real_array(name, value)
    if array.shape != (dim,):
        raise ValueError(f"{name} must have shape ({dim},), got {array.shape}")
    require_finite(name, array)
    return array


def vector(name: str, value: ArrayLike, dim: int) -> Array:
    """Like `state`, but a single entry may be given as a number."""
    array = real_array(name, value)
    return state(name, array.reshape(1) if array.ndim == 0 and dim == 1 else array, dim)


def states(name: str, value: ArrayLike, dim: int) -> Array:
    """One or more finite rows."""
    array = points(name, value, dim).reshape(-1, dim)
    if not len(array):
        raise ValueError(f"{name} must hold at least one state")
    require_finite(name, array)
    return array


def broadcast(x_name: str, x: Array, t_name: str, t: Array) -> tuple[Array, Array]:
    """x with one t for each row, or with a single t for all."""
    if t.ndim == 0 or t.shape == x.shape[:-1]:
        return x, t
    try:
        shape = np.broadcast_shapes(x.shape[:-1], t.shape)
    except ValueError:
        raise ValueError(
            f"{t_name} has shape {t.shape}, which does not broadcast against the {x.shape[:-1]} rows of {x_name}"
        ) from None
    x = np.ascontiguousarray(np.broadcast_to(x, (*shape, x.shape[-1])))
    return x, np.ascontiguousarray(np.broadcast_to(t, shape))


def previous_inputs(value: ArrayLike | None, count: int, m: int, shape: tuple[int, ...]) -> Array | None:
    """The `count` inputs last applied, as (count, m) for a whole batch of this shape, or as one such for each row."""
    if value is None:
        return None
    array = np.atleast_1d(real_array("previous", value))
    rows = (max(count, 1), m)
    if array.shape == (m,) or (count <= 1 and array.shape == (*shape, m)):
        array = np.repeat(array[..., None, :], rows[0], axis=-2)
    if array.shape not in (rows, (*shape, *rows)):
        each = f", or {(*shape, *rows) if count > 1 else (*shape, m)} for each row of x" * bool(shape)
        own = f" or {rows}, oldest first" * (count > 1)
        raise ValueError(f"previous must have shape ({m},){own}{each}; got {np.shape(value)}")
    require_finite("previous", array, row_axes=2)
    return array if count else None


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise TypeError(f"{name} must be True or False, got {value!r:.60}")
    return value


def row_map(name: str, value: ArrayLike, most: int) -> Array:
    """A matrix, where a vector is one row."""
    matrix = np.atleast_2d(table(name, value, (0, 1, 2), "a matrix, or a vector for one row"))
    if len(matrix) > most:
        raise ValueError(f"{name} has {len(matrix)} rows, over the limit of {most}")
    return matrix


def unsolved(status: NDArray[np.int32]) -> NDArray[np.bool_]:
    """A missing reading is no fault of the solve."""
    return np.asarray((status != Status.SOLVED) & (status != Status.MISSING_READING))


def report(name: str, status: NDArray[np.int32]) -> None:
    """Raises for rows with no answer, and warns once for rows that are infeasible or short of the tolerance."""
    if not status.any():
        return
    if (failed := ~_native.answered[status]).any():
        index = first_index(failed)
        if status[index] in (_native.overflow, _native.invalid_input):  # what was valid here grew in the kernel
            raise ValueError(
                f"{name} is too large{place(index)}: the answer overflows float64, as it soon does for an unstable"
                " plant that its inputs cannot hold"
            )
        raise ValueError(f"{name} has no answer{place(index)}: the solver's status is {status[index]}")
    if (infeasible := status == Status.INFEASIBLE).any():
        first = f", the first{place(first_index(infeasible))}" * (status.ndim > 0)
        warn(
            f"{np.count_nonzero(infeasible)} of {status.size} solves cannot keep the hard limits{first}; the"
            " control is admissible, and misses them by as little as it can"
        )
    if (short := unsolved(status) & ~infeasible).any():
        index = first_index(short)
        warn(
            f"{np.count_nonzero(short)} of {status.size} solves stopped short of the tolerance, the first"
            f"{place(index)} at {_SHORT_OF[Status(status[index])]}; the control is admissible, and the gap bounds the"
            " error"
        )


def warn(message: str, category: type[Warning] = ConvergenceWarning) -> None:
    """Warns from the first frame outside the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and Path(frame.f_code.co_filename).is_relative_to(PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
