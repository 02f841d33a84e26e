"""Conversions to python-control, which is imported only here."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._checks import Array


def _package() -> Any:
    try:
        import control
    except ImportError:
        raise ImportError("this needs python-control: install hjctl with its 'control' extra") from None
    return control


def _labels(letter: str, count: int) -> list[str]:
    return [f"{letter}[{i}]" for i in range(count)]


def controller_system(
    controller: Callable[..., Array], n: int, m: int, dt: float, target: bool, names: dict[str, Any]
) -> Any:
    """python-control calls an output function many times a step, so this one keeps no state."""

    def output(time: float, _state: Any, inputs: Any, _parameters: Any) -> Any:
        return controller(inputs[:n], float(time), target=inputs[n:] if target else None)

    defaults = {"inputs": _labels("x", n) + (_labels("r", n) if target else []), "outputs": _labels("u", m)}
    return _package().NonlinearIOSystem(None, output, dt=dt, **(defaults | names))


def time_response(time: Array, state: Array, control: Array) -> Any:
    n, m = state.shape[1], control.shape[1]
    inputs = np.vstack([control, control[-1:] if len(control) else np.zeros((1, m))])
    return _package().TimeResponseData(
        time,
        state.T,
        state.T,
        inputs.T,
        issiso=False,
        output_labels=_labels("x", n),
        state_labels=_labels("x", n),
        input_labels=_labels("u", m),
        sysname="hjctl",
        title="Closed loop",
    )
