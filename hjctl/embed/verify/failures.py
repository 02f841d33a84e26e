"""Where a check went wrong."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._runtime.law import Law
from ..._util.checks import Array
from ...sets import Box
from ...sets.base import alternatives
from ...simulation import DivergedError, Setting, simulate
from ...trajectory import Trajectory
from .._files import Exported
from .built import ExportDriver

OUTSIDE = "its control is outside the control set"


def _listed(numbers: tuple[float, ...]) -> str:
    return f"[{', '.join(f'{number + 0.0:.9g}' for number in numbers)}]"


def _numbers(array: Array | None) -> tuple[float, ...] | None:
    return None if array is None else tuple(array.tolist())


@dataclass(frozen=True)
class FailedLoop:
    """A closed loop in which an export failed its check.

    Attributes
    ----------
    loop : int
        Its place among the check's loops, from 0.
    start, target : tuple of float
        A filter has no target.
    duration : float
    sensor_offset : tuple of float or None
        What was added to each reading after the first.
    cause : str
    sample : int
        Where it shows, from 0.
    input : int or None
        The one that differs most there; None if the export gave no answer.
    control, expected : float or None
        That input, from the export and from Python.
    """

    loop: int
    start: tuple[float, ...]
    target: tuple[float, ...] | None
    duration: float
    sensor_offset: tuple[float, ...] | None
    cause: str
    sample: int
    input: int | None = None
    control: float | None = None
    expected: float | None = None

    def __str__(self) -> str:
        target = "" if self.target is None else f" to the target {_listed(self.target)}"
        misread = "" if self.sensor_offset is None else f", with readings off by {_listed(self.sensor_offset)}"
        found = "it has no answer"
        if self.input is not None:
            found = f"u[{self.input}] is {self.control:.7g}, and Python gives {self.expected:.7g}"
        return (
            f"loop {self.loop}, from {_listed(self.start)}{target} for a time of {self.duration:g}{misread}:"
            f" {self.cause}. At sample {self.sample}, {found}."
        )


def verdict(failures: tuple[FailedLoop, ...], precision: str, remedy: str) -> str:
    """It names the first."""
    lines = [f"Failed in {failure}" for failure in failures[:1]] or ["Failed."]
    if others := [str(failure.loop) for failure in failures[1:]]:
        lines.append(f"Other loops that failed: {', '.join(others[:10])}{', ...' * (len(others) > 10)}.")
    rounding = f" Otherwise {remedy}." * (precision == "float32")
    return "\n".join([*lines, f"If the files are not this controller's, export it again.{rounding}"])


def outside_controls(law: Law, control: Array) -> NDArray[np.bool_]:
    """An input that is fixed, and any set but a box, holds to within rounding."""
    inside = []
    for member in alternatives(law.model.parts.controls):
        if isinstance(member, Box):
            slack = 1e-6 * np.abs(np.where(member.lower == member.upper, member.lower, 0))
            inside.append(((member.lower - slack <= control) & (control <= member.upper + slack)).all(axis=1))
        else:
            inside.append(member.contains(control, 1e-4))
    return np.asarray(~np.any(inside, axis=0))


@dataclass(frozen=True)
class Rerun:
    """One of Python's loops, which an export is to repeat."""

    index: int
    model: Trajectory
    setting: Setting
    sensor_offset: Array | None = None

    def by_export(self, law: Law, export: Exported) -> Trajectory | FailedLoop:
        driver, duration = ExportDriver(law, export), float(self.model.time[-1])
        driver.require_time("duration", duration)
        try:
            return simulate(law, self.model.state[0], duration, self.setting, driver)
        except DivergedError:
            return self._failure("its numbers overflow, or it refuses them", driver.answers)

    def _failure(self, cause: str, sample: int) -> FailedLoop:
        model = self.model
        start, target = tuple(model.state[0].tolist()), _numbers(model.target[0] if model.wanted is None else None)
        return FailedLoop(self.index, start, target, float(model.time[-1]), _numbers(self.sensor_offset), cause, sample)

    def failure(self, cause: str, control: Array, expected: Array, scales: Array, sample: int | None) -> FailedLoop:
        """With no sample, the first at which the controls differ by half of their largest difference."""
        shares = np.abs(control - expected) / np.where(scales > 0, scales, 1.0)
        k = int(np.argmax(shares.max(axis=1) >= shares.max() / 2)) if sample is None else sample
        j = int(shares[k].argmax())
        return replace(self._failure(cause, k), input=j, control=float(control[k, j]), expected=float(expected[k, j]))
