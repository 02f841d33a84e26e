"""The arrays and settings of a batch of solves."""

from dataclasses import fields
from typing import Any

import numpy as np

from .. import _native
from ..solution import Solution, Status
from . import checks
from .checks import Array

METHODS = ("auto", "bregman", "paper")
_WHOLE = ("iterations", "status", "choice")


def settings(method: str = "auto", tol: float | None = None, max_iterations: int | None = None) -> _native.Settings:
    return _native.Settings(
        checks.one_of("method", method, METHODS),
        0.0 if tol is None else checks.number("tol", tol, above=0),
        0 if max_iterations is None else checks.whole_number("max_iterations", max_iterations),
    )


def check_out(out: Solution, like: Solution, shape: tuple[int, ...], *inputs: Array) -> None:
    """Each of the caller's arrays must be like those of an empty batch, with this shape in front."""
    if not isinstance(out, Solution):
        raise TypeError(f"out must be a Solution that holds arrays, got {type(out).__name__}")
    taken = list(inputs)
    for name in (field.name for field in fields(Solution)):
        array, model = getattr(out, name), getattr(like, name)
        if array is None:
            continue
        if model is None:
            raise ValueError(f"out.{name} must be None: this problem gives no {name}")
        wanted = (*shape, *model.shape[1:])
        if not isinstance(array, np.ndarray) or array.dtype != model.dtype or array.shape != wanted:
            raise ValueError(f"out.{name} must be an array of {model.dtype} with shape {wanted}")
        if not array.flags.carray:
            raise ValueError(f"out.{name} must be writable, aligned and C-contiguous")
        if any(np.may_share_memory(array, other) for other in taken):
            raise ValueError(f"out.{name} overlaps an input or another output")
        taken.append(array)


def unwrap(solution: Solution) -> Solution:
    """Plain numbers in the place of a single point's arrays with no axes."""
    for name in ("value", "gap", "violation", *_WHOLE):
        array: Any = getattr(solution, name)
        if array is not None:
            setattr(solution, name, Status(int(array)) if name == "status" else array.item())
    return solution
