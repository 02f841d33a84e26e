"""An export, compiled for the host."""

import ctypes
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _native
from ..._runtime.law import Law
from ..._util import checks
from ..._util.checks import Array
from ...simulation import Setting, simulate
from ...solution import Solution, Status
from ...trajectory import Trajectory
from .._files import Exported
from . import tools

_SHOWN = {status.value: status for status in Status}


@lru_cache(maxsize=16)
def _library(name: str, header: bytes, source: bytes, compiler: tuple[str, ...]) -> ctypes.CDLL:
    size = f'#include "{name}.h"\n' + tools.c_function("hjctl_size", f"sizeof({name}_controller)")
    return tools.host_library(compiler, {f"{name}.h": header, f"{name}.c": source, "_size.c": size.encode()})


class ExportDriver:
    """Runs the export's files, as they are now."""

    def __init__(self, law: Law, export: Exported) -> None:
        files = export.header.read_bytes(), export.source.read_bytes()
        self.library = _library(export.name, *files, tuple(tools.host_compiler()))
        self.model, self.dt, self.export = law.model, law.dt, export
        self.answers = 0  # the steps that have given one
        real = ctypes.c_float if export.precision == "float32" else ctypes.c_double
        self.dtype, self.most = np.dtype(real), float(np.finfo(np.dtype(real)).max)
        self.memory, self.saved = ((ctypes.c_double * (self.library.hjctl_size() // 8 + 1))() for _ in range(2))
        filters = law.mode == "filter"
        self._step, self._readings = self._function("filter" if filters else "step"), {}
        self._step.argtypes = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p if filters else real, ctypes.c_void_p]
        limited, several = law.feedback.problem.staged, law.feedback.problem.several
        for word in ("value", "gap", "iterations", *["violation"] * limited, *["choice"] * several):
            self._readings[word] = function = self._function(word)
            function.restype = ctypes.c_int if word in ("iterations", "choice") else real
        self._function("init")(self.memory)

    def _function(self, call: str) -> Any:
        return self.library[f"{self.export.name}_{call}"]

    def _narrowed(self, array: Array) -> NDArray[Any]:
        """What is too large stays finite, since an infinite reading would count as missing."""
        if not np.abs(array).max() <= self.most:
            array = np.where(np.isfinite(array), array.clip(-self.most, self.most), array)
        return array.astype(self.dtype)

    def require_time(self, name: str, time: float) -> None:
        if (lifetime := self.export.duration) is not None and time > lifetime + self.dt / 2:
            raise ValueError(f"{name} is {time:g}, but B was exported for a duration of {lifetime:g}")

    def step(self, reading: Array, wanted: Array | None, time: float) -> Solution:
        self.require_time("time", time)
        narrow, u = self._narrowed(reading), np.empty(self.model.m, self.dtype)
        asked = None if wanted is None else self._narrowed(wanted)
        ctypes.memmove(self.saved, self.memory, ctypes.sizeof(self.memory))
        status = self._step(
            self.memory, narrow.ctypes.data, time if asked is None else asked.ctypes.data, u.ctypes.data
        )
        found = {word: function(self.memory) for word, function in self._readings.items()}
        if _native.answered[status]:
            self.answers += 1
        else:
            ctypes.memmove(self.memory, self.saved, ctypes.sizeof(self.memory))
        return Solution(control=u.astype(float), status=_SHOWN.get(status, status), **found)

    def require(self, feature: str) -> None:
        if feature not in self.export.adjustable:
            raise ValueError(f"this export has no setter for that: export it with adjustable=[{feature!r}]")

    def _inward(self, lower: Array, upper: Array) -> tuple[NDArray[Any], NDArray[Any]]:
        """So that a control at its limit is within the true one, wherever the box is wide enough for that."""
        low, high = self._narrowed(lower), self._narrowed(upper)
        inner_low = np.where(low < lower, np.nextafter(low, high), low)
        inner_high = np.where(high > upper, np.nextafter(high, low), high)
        return np.minimum(inner_low, inner_high), np.maximum(inner_low, inner_high)

    def call(self, setter: str, *arguments: Any) -> int:
        if setter.endswith("limits"):
            arguments = (*arguments[:-2], *self._inward(*arguments[-2:]))
        with np.errstate(over="ignore"):
            given = [item.astype(self.dtype).ctypes if isinstance(item, np.ndarray) else item for item in arguments]
        return int(self._function(setter)(self.memory, *given))

    def state(self) -> Array:
        x = np.empty(self.model.n, self.dtype)
        self._function("state")(self.memory, x.ctypes)
        return x.astype(float)


def simulate_export(law: Law, export: Exported, x0: ArrayLike, duration: float | None, setting: Setting) -> Trajectory:
    """See `Export.simulate`. It gives no warning."""
    driver = ExportDriver(law, export)
    driver.require_time("duration", law.horizon if duration is None else checks.number("duration", duration, least=0))
    return simulate(law, x0, duration, setting, driver)
