"""Conversions to python-control, which is imported only here."""

from typing import Any

import numpy as np

from .checks import Array


def package() -> Any:
    try:
        import control
    except ImportError:
        raise ImportError("this needs python-control: install hjctl with its 'control' extra") from None
    return control


def labels(letter: str, count: int) -> list[str]:
    return [f"{letter}[{i}]" for i in range(count)]


def time_response(time: Array, state: Array, control: Array) -> Any:
    n, m = state.shape[1], control.shape[1]
    inputs = np.vstack([control, control[-1:] if len(control) else np.zeros((1, m))])
    return package().TimeResponseData(
        time,
        state.T,
        state.T,
        inputs.T,
        issiso=False,
        output_labels=labels("x", n),
        state_labels=labels("x", n),
        input_labels=labels("u", m),
        sysname="hjctl",
        title="Closed loop",
    )
