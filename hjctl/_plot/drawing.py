"""Matplotlib, if it is installed; and the names in a picture."""

from collections.abc import Sequence
from typing import Any

from .._util.printable import printable


def pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("pictures need Matplotlib: install hjctl with its 'plot' extra") from None
    return pyplot


def signal_names(name: str, given: Sequence[str] | None, letter: str, count: int) -> list[str]:
    if given is not None and (isinstance(given, str) or len(given) != count):
        raise ValueError(f"{name} must be a list of {count} names")
    if given is None:
        return [f"{letter}{k + 1}" for k in range(count)]
    return ["\n".join(map(printable, str(label).split("\n"))).replace("$", r"\$") for label in given]
