"""A controller while it runs."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._runtime.driver import Driver, KernelDriver
from ._runtime.law import Law
from ._util import checks
from ._util.checks import Array
from .limits import RateLimit, row_count
from .sets import Box, Set
from .solution import Solution, Status


def _sides(name: str, region: Set, dim: int, lower: ArrayLike, upper: ArrayLike) -> tuple[Array, Array]:
    if not isinstance(region, Box):
        raise ValueError(f"only a Box can be changed, but {name} is a {type(region).__name__}")
    box = Box(lower, upper)
    checks.common_dim(**{name: dim, "the new box": box.dim})
    return np.full(dim, box.lower), np.full(dim, box.upper)


class Running:
    """What a controller and a filter share while they run."""

    def __init__(self, law: Law, driver: Driver | None = None, *, warns: bool = True) -> None:
        self.solution: Solution | None = None
        self._law, self._warns, self._driver = law, warns, driver or KernelDriver(law)
        self._name, self._shape = "x" if law.estimator is None else "y", (law.sensor_dim,)

    def _step(self, x: ArrayLike, wanted: Array | None, time: float) -> Solution:
        name, x = self._name, checks.real_array(self._name, x)
        if x.shape != self._shape:
            if x.ndim or self._shape != (1,):
                checks.state(name, x, *self._shape)
            x = x.reshape(1)
        solution = self._driver.step(x, wanted, time)
        if solution.status != Status.SOLVED and (self._warns or not _native.answered[solution.status]):
            if self._law.estimator is None:
                checks.require_finite(name, x)
            checks.report(name, np.asarray(solution.status, np.int32))
        return solution

    def _call(self, name: str, setter: str, *arguments: Any) -> None:
        if self._driver.call(setter, *arguments) != Status.SOLVED:
            raise ValueError(f"{name} is too large for the controller's precision")

    def set_control_limits(self, lower: ArrayLike, upper: ArrayLike) -> None:
        """Changes the controls, which must be a Box."""
        parts = self._law.model.parts
        sides = _sides("controls", parts.controls, parts.m, lower, upper)
        self._driver.require("limits")
        self._call("a limit", "set_control_limits", *sides)

    def set_limits(self, index: int, lower: ArrayLike, upper: ArrayLike) -> None:
        """Changes the Box of the problem's limits[index], which may be a RateLimit."""
        parts = self._law.model.parts
        if (index := checks.whole_number("index", index, least=0)) >= len(parts.limits):
            raise ValueError(f"index is {index}, but the problem has {len(parts.limits)} limits, numbered from 0")
        limit = parts.limits[index]
        sides = _sides(f"limits[{index}]", limit.set, row_count(limit, parts.n, parts.m), lower, upper)
        if isinstance(limit, RateLimit):
            RateLimit(Box(*sides))
        self._driver.require("limits")
        self._call("a limit", "set_limits", index, *sides)

    def set_disturbance(self, d: ArrayLike | None) -> None:
        """A measured disturbance, which enters through E and is taken as constant from now on. None is 0."""
        d = None if d is None else checks.vector("d", d, self._law.disturbance_dim)
        self._driver.require("disturbance")
        self._call("d", "set_disturbance", d)

    def set_applied(self, u: ArrayLike) -> None:
        """What was sent to the plant in the place of the last control; before the first step, what it has had so far.

        It bears on an observer, a delay and a rate.
        """
        u = checks.vector("u", u, self._law.model.m)
        if self._law.remembers:
            self._call("u", "set_applied", u)


class FilterLoop(Running):
    """A safety filter while it runs. `SafetyFilter.start` and its export's `start` make one.

    It remembers its last good plan, and its inputs. A call that raises changes nothing.

    Attributes
    ----------
    solution : Solution or None
        Of the last step.
    """

    def filter(self, x: ArrayLike, wanted: ArrayLike) -> Array:
        """The admissible input nearest to `wanted` after which the limits can be kept for ever."""
        self.solution = self._step(x, checks.vector("wanted", wanted, self._law.model.m), 0.0)
        return np.array(self.solution.control)


class Loop(Running):
    """All that a controller carries from one sample to the next. `Controller.start` and `Export.start` make one.

    It mirrors an export call for call. A call that raises changes nothing.

    Attributes
    ----------
    solution : Solution or None
        All that the last step found, apart from its plan.
    """

    def __init__(self, law: Law, driver: Driver | None = None, *, warns: bool = True) -> None:
        super().__init__(law, driver, warns=warns)
        self._target: Array | None = None
        self._steps_on_target, self._previews = 0, False

    def step(self, x: ArrayLike, time: float = 0.0) -> Array:
        """The control at state x and clock time `time`. It starts warm from the last step.

        With an observer, x is the readings, of which any may be NaN for missing.
        """
        if not (isinstance(time, float) and 0 <= time < math.inf):
            time = checks.number("time", time, least=0)
        solution = self._step(x, None, time)
        if (
            self._warns
            and not self._previews
            and (self._target is None or self._steps_on_target == self._law.steps > 0)
        ):
            self._law.check_equilibrium(self._target, time if self._target is None else math.inf)
        self.solution, self._steps_on_target = solution, self._steps_on_target + 1
        return np.array(solution.control)

    def set_target(self, target: ArrayLike | None) -> None:
        """Moves the cost's center, and ends any preview; None puts it back.

        With several targets, the first moves and the others follow.
        """
        target = None if target is None else checks.state("target", target, self._law.model.n).copy()
        self._call("target", "set_target", target)
        if target is None or self._target is None or self._previews or (target != self._target).any():
            self._target, self._steps_on_target, self._previews = target, 0, False

    def set_preview(self, rows: ArrayLike) -> None:
        """The center at the next step and at those after it, up to the end of the delay and the horizon.

        Each step uses up a row, and the last one holds.
        """
        rows, most = checks.points("rows", rows, self._law.model.n), self._law.preview_rows
        if rows.ndim > 2:
            raise ValueError(f"rows must be a matrix, with a row for each sample, got shape {rows.shape}")
        if len(rows := checks.states("rows", rows, self._law.model.n)) > most:
            raise ValueError(f"rows has {len(rows)} samples, over the {most} that this controller looks at")
        self._driver.require("preview")
        self._call("rows", "set_preview", rows, len(rows))
        self._previews = True

    @property
    def state(self) -> Array | None:
        """The observer's estimate at the last step; or None, while there is none."""
        if self._law.estimator is None or np.isnan(estimate := self._driver.state()).any():
            return None
        return estimate

    def set_state(self, x: ArrayLike) -> None:
        """Tells the observer the state at the next step, which that step's readings then correct."""
        if self._law.estimator is None:
            raise ValueError("set_state needs an observer: with none, each step is given the state")
        self._call("x", "set_state", checks.vector("x", x, self._law.model.n))
