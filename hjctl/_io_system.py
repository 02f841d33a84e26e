"""A controller as a python-control system."""

from typing import Any

import numpy as np

from ._runtime.driver import KernelDriver
from ._runtime.law import Law
from ._util.checks import Array
from ._util.python_control import labels, package
from .loop import Loop
from .simulation import Reference


def controller_system(law: Law, target: bool, measured: bool, preview: Reference | None, names: dict[str, Any]) -> Any:
    """python-control calls these functions many times a step, so all that a loop remembers is in the system's state."""
    features = frozenset(["disturbance"] * bool(measured) + ["preview"] * (preview is not None))
    remembered = law.loop(features).places[1] if law.remembers else 0
    signals = [
        labels("x" if law.estimator is None else "y", law.sensor_dim),
        labels("r", law.model.n if target else 0),
        labels("d", law.disturbance_dim if measured else 0),
    ]
    wires = [name for each in signals for name in each]

    def step(time: float, state: Any, inputs: Any, warns: bool) -> tuple[Array, Array]:
        if (inputs := np.ravel(inputs)).size != len(wires):
            raise ValueError(f"the controller has {len(wires)} inputs, {wires[0]} to {wires[-1]}; got {inputs.size}")
        reading, center, d = np.split(inputs, np.cumsum([len(each) for each in signals[:2]]))
        driver = KernelDriver(law, features)
        driver.memory[:remembered] = state if remembered else ()
        loop = Loop(law, driver, warns=warns)
        loop.set_target(center if target else None)
        if preview is not None:
            loop.set_preview([np.atleast_1d(preview(time + k * law.dt)) for k in range(law.preview_rows)])
        if measured:
            loop.set_disturbance(d)
        return loop.step(reading, float(time)), driver.memory[:remembered]

    def update(time: float, state: Any, inputs: Any, _parameters: Any) -> Array:
        return step(time, state, inputs, warns=False)[1]

    def output(time: float, state: Any, inputs: Any, _parameters: Any) -> Array:
        return step(time, state, inputs, warns=True)[0]

    defaults: dict[str, Any] = {"inputs": wires, "outputs": labels("u", law.model.m)}
    if remembered:
        defaults["states"] = labels("memory", remembered)
    return package().NonlinearIOSystem(update if remembered else None, output, dt=law.dt, **(defaults | names))
