"""Long work in pieces: short enough for Ctrl-C, and with a progress bar where one is asked for."""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

_shown = ContextVar("shown", default=False)
# In a thread that shares some work, the errors of all: any one of them stops it.
failures: ContextVar[Sequence[BaseException]] = ContextVar("failures", default=())


def raise_if_cancelled() -> None:
    if failures.get():
        raise CancelledError


@contextmanager
def shown(wanted: bool = True) -> Iterator[None]:
    """Within this, the outermost long work draws a bar, if standard error is a terminal."""
    token = _shown.set(wanted)
    try:
        yield
    finally:
        _shown.reset(token)


@contextmanager
def bar(total: int | None, unit: str) -> Iterator[Callable[[int], object]]:
    """Gives a function to call with each amount of work done."""
    if not (_shown.get() and sys.stderr.isatty()):
        yield lambda _: None
        return
    from tqdm import tqdm

    with shown(False), tqdm(total=total, unit=unit, unit_scale=True, delay=0.5, leave=False) as meter:
        yield meter.update


def pieces(count: int, advance: Callable[[int], object]) -> Iterator[tuple[int, int]]:
    """Ranges that cover `count` items, and grow while each takes less than a few milliseconds."""
    first, size = 0, 8
    while first < count:
        raise_if_cancelled()
        last, began = min(first + size, count), perf_counter()
        yield first, last
        advance(last - first)
        first, size = last, min(4 * size, 65536) if perf_counter() - began < 0.005 else max(size // 2, 1)
