"""An export, compiled for the host."""

import ctypes
import shutil
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..._checks import Array
from ..._law import Law
from ...trajectory import Trajectory
from .._files import Written
from . import tools


class Built:
    """The export as a shared library."""

    def __init__(self, export: Written, folder: Path) -> None:
        name = export.name
        for path in (export.header, export.source):
            shutil.copy(path, folder)
        (folder / "_size.c").write_text(
            f'#include "{name}.h"\nint hjctl_size(void) {{ return sizeof({name}_controller); }}\n'
        )
        tools.run(
            [*tools.host_compiler(), "-O2", "-shared", "-fPIC", f"{name}.c", "_size.c", "-lm", "-o", "c.so"], folder
        )
        library = ctypes.CDLL(str(folder / "c.so"))
        real = ctypes.c_float if export.precision == "float32" else ctypes.c_double
        self.dtype, self.state = np.dtype(real), (ctypes.c_double * (library.hjctl_size() // 8 + 1))()
        calls = (library[f"{name}_{call}"] for call in ("init", "set_target", "step", "value"))
        self.init, self.set_target, self.step, self.value = calls
        self.step.argtypes, self.value.restype = [ctypes.c_void_p, ctypes.c_void_p, real, ctypes.c_void_p], real

    def loop(self, law: Law, model: Trajectory, target: Array | None) -> tuple[Array, Array, Array, NDArray[np.int_]]:
        """The states, controls, values and statuses of a loop like the model, on the plant as Python has it."""
        state, control = model.state.copy(), np.empty(model.control.shape, self.dtype)
        value, status = np.empty(len(control)), np.empty(len(control), int)
        feedback = law.feedback_until(float(model.time[max(len(control) - 1, 0)]))
        self.init(self.state)
        if target is not None:
            self.set_target(self.state, target.astype(self.dtype).ctypes)
        for k, time in enumerate(model.time[:-1]):
            x = state[k].astype(self.dtype)
            status[k] = self.step(self.state, x.ctypes.data, time, control[k].ctypes.data)
            value[k], state[k + 1] = self.value(self.state), state[k]
            feedback.hold(k, law.dt, state[k + 1], control[k].astype(float))
        return state, control.astype(float), value, status
