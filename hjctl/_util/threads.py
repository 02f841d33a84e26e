"""Runs a kernel over many rows: in pieces short enough for Ctrl-C, on threads where they pay."""

import threading
from collections.abc import Callable
from contextvars import copy_context
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from . import checks, progress
from .cores import usable_cores

PIECE_SECONDS = 0.01
THREAD_SECONDS = 4e-4  # the least work that repays starting a thread


def spread(run: Callable[[int, int], Any], count: int, threads: int | None = None, probe: int = 4) -> bool:
    """Calls run(first, last) over all rows. Returns whether every call returned something true.

    The first `probe` rows are timed, to size the pieces. Rows are independent, so the division
    changes no bit of the results.
    """
    if count <= probe:
        return bool(run(0, count))
    began = perf_counter()
    solved = run(0, probe)
    seconds_a_row = max(perf_counter() - began, 1e-9) / probe
    seconds = (count - probe) * seconds_a_row
    workers = 1 if seconds < 2 * THREAD_SECONDS else min(threads or usable_cores(), int(seconds / THREAD_SECONDS))
    # Short pieces balance the threads, but each one hands the GIL over.
    length = PIECE_SECONDS if workers == 1 else min(max(seconds / (32 * workers), THREAD_SECONDS), PIECE_SECONDS)
    piece = min(length / seconds_a_row, 64 * max(probe, 64))
    with progress.bar(count - probe, " points") as advance:
        return share(run, range(probe, count, int(piece) // 8 * 8 or 1), workers, advance) and bool(solved)


def share(run: Callable[[int, int], Any], starts: range, workers: int, advance: Callable[[int], object]) -> bool:
    """Calls run(first, last) for each piece, on this thread and on `workers` − 1 others."""
    # Pieces that run together lie far apart, so that threads do not fault in the same large pages.
    stride = -(-len(starts) // workers) or 1
    pending, lock, results = (first for k in range(stride) for first in starts[k::stride]), threading.Lock(), []
    errors: list[BaseException] = []

    def work() -> None:
        progress.failures.set(errors)
        try:
            while not errors:
                with lock:
                    first = next(pending, None)
                if first is None:
                    return
                last = min(first + starts.step, starts.stop)
                results.append(run(first, last))
                with lock:
                    advance(last - first)
        except BaseException as error:  # an interrupt too: the other threads must stop
            errors.append(error)

    helpers = [threading.Thread(target=work) for _ in range(min(workers, len(starts)) - 1)]
    try:
        for helper in helpers:
            helper.start()
        copy_context().run(work)
        for helper in helpers:
            helper.join()
    except BaseException as error:
        errors.append(error)
        raise
    if errors:
        raise errors[0]
    return all(results)


def over_rows(kernel: Callable[..., None], shape: tuple[int, ...], *arrays: NDArray[Any]) -> None:
    """Calls the kernel on matching rows of contiguous arrays, which begin with the batch's shape."""
    count = int(np.prod(shape))
    rows = [array.reshape(count, *array.shape[len(shape) :]) for array in arrays]
    if count:
        spread(lambda first, last: kernel(*(array[first:last] for array in rows)), count, probe=32)


def measure(kernel: Callable[..., None], name: str, x: checks.Array) -> Any:
    """One number for each point."""
    checks.require_finite(name, x)
    out = np.empty(x.shape[:-1])
    over_rows(kernel, out.shape, x, out)
    if np.isnan(out).any():
        checks.report(name, np.isnan(out) * np.int32(_native.overflow))
    return out[()]


def transform(kernel: Callable[..., None], z: checks.Array, alpha: ArrayLike) -> checks.Array:
    """A prox operator on each point."""
    weights = checks.real_array("alpha", alpha)
    checks.require_finite("z", z)
    checks.require_times("alpha", weights)
    z, weights = checks.broadcast("z", z, "alpha", weights)
    out = np.empty_like(z)
    over_rows(kernel, z.shape[:-1], z, np.broadcast_to(weights, z.shape[:-1]).copy(), out)
    checks.report("z", np.where(np.isfinite(out).all(axis=-1), 0, _native.overflow))
    return out
