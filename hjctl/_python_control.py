"""Conversions to python-control, which is imported only here."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from .controller import Controller
    from .simulation import Trajectory


def _package() -> Any:
    try:
        import control
    except ImportError:
        raise ImportError("this needs python-control: install hjctl with its 'control' extra") from None
    return control


def _labels(letter: str, count: int) -> list[str]:
    return [f"{letter}[{i}]" for i in range(count)]


def controller_system(controller: "Controller", target: bool, names: dict[str, Any]) -> Any:
    """python-control calls an output function many times a step, so this one keeps no state."""
    n, m = controller.problem.dim, controller.problem.control_dim

    def output(time: float, _state: Any, inputs: Any, _parameters: Any) -> Any:
        return controller(inputs[:n], float(time), target=inputs[n:] if target else None)

    defaults = {"inputs": _labels("x", n) + (_labels("r", n) if target else []), "outputs": _labels("u", m)}
    return _package().NonlinearIOSystem(None, output, dt=controller.dt, **(defaults | names))


def time_response(run: "Trajectory") -> Any:
    n, m = run.state.shape[1], run.control.shape[1]
    inputs = np.vstack([run.control, run.control[-1:] if len(run.control) else np.zeros((1, m))])
    return _package().TimeResponseData(
        run.time,
        run.state.T,
        run.state.T,
        inputs.T,
        issiso=False,
        output_labels=_labels("x", n),
        state_labels=_labels("x", n),
        input_labels=_labels("u", m),
        sysname="hjctl",
        title="Closed loop",
    )
