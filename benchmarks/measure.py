"""Clocks and tables."""

from collections.abc import Callable, Iterable, Sequence
from time import perf_counter
from typing import Any

import numpy as np


def least_seconds(*calls: Callable[[], Any], budget: float = 0.1) -> list[float]:
    """The best time of each call. They take turns, so that a slow spell of the machine meets them all."""
    best = [np.inf] * len(calls)
    for _ in range(3):
        for index, call in enumerate(calls):
            spent = 0.0
            while spent < budget / 3:
                start = perf_counter()
                call()
                elapsed = perf_counter() - start
                best[index], spent = min(best[index], elapsed), spent + elapsed
    return best


def duration(seconds: float) -> str:
    size, unit = next(
        (size, unit)
        for size, unit in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"))
        if seconds >= size or size == 1e-9
    )
    return f"{seconds / size:.{int(seconds < 9.95 * size)}f} {unit}"


def timed(seconds: float, error: float) -> str:
    """A time, with its accuracy beside it."""
    return f"{duration(seconds)} ({error:.0e})".replace("0e+00", "0").replace("e-0", "e-")


def times(ratio: float) -> str:
    return f"{ratio:,.{int(ratio < 9.95)}f}×"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Prints Markdown, a row at a time."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
