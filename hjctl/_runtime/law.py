"""A feedback law as the kernels hold it. Simulation and export need no more of a controller than this."""

import math
from functools import cached_property

import numpy as np

from .. import _native
from .._description import Description
from .._design.guarantees.guards import require_guard_size
from .._design.models import Estimator, Model, adjustable_model
from .._design.models.estimator import require_fit
from .._util import batches, checks
from .._util.checks import Array
from .._util.threads import spread
from ..observer import Observer
from ..solution import Solution

MODES = ("finite", "receding", "min_time", "stable")
ADJUSTABLE = ("preview", "limits", "disturbance")
MAX_PREVIEW = 2**24  # numbers

Features = frozenset[str]


def require_features(adjustable: object) -> Features:
    words = [adjustable] if isinstance(adjustable, str) else adjustable
    if not isinstance(words, list | tuple | set | frozenset):
        raise TypeError(f"adjustable must be a list of words among {ADJUSTABLE}, got {adjustable!r:.60}")
    return frozenset(ADJUSTABLE[checks.one_of("word in adjustable", word, ADJUSTABLE)] for word in words)


def _listed(state: Array) -> str:
    return f"[{', '.join(f'{value + 0.0:.12g}' for value in state)}]"


class Law:
    """See `Controller`, which has checked what does not depend on the model."""

    def __init__(
        self,
        model: Model,
        horizon: float,
        dt: float,
        mode: str,
        min_horizon: float,
        stretch: float,
        tol: float | None,
        max_iterations: int | None,
        observer: Observer | None,
    ) -> None:
        self._given, self.observer = model, observer
        self.horizon, self.dt, self.mode = horizon, dt, mode
        self.min_horizon, self.stretch, self.tol, self.max_iterations = min_horizon, stretch, tol, max_iterations
        self._settings = batches.settings(tol=tol, max_iterations=max_iterations)
        model.kernel.require_served(self._settings, min_time=mode == "min_time")
        self._least_steps = model.plan_length("min_horizon", min_horizon)
        self.steps = model.plan_length("horizon", horizon)
        if observer is not None and model.parts.dynamics is not None:
            require_fit(observer, model.parts.dynamics)
        self.model = self._loop_model(model)
        self.feedback = self.feedback_of(self.model.kernel_for_law(self.steps, self.recedes))
        self.center_unchecked, self._warned = True, False
        self.estimator = None if observer is None else Estimator(observer, self.model, self.steps)
        self._loops: dict[Features, _native.Loop] = {}
        self.remembers = self.loop().history > 0

    def _loop_model(self, model: Model) -> Model:
        if self.mode in ("stable", "filter"):
            return model.guarded("tracks" if self.mode == "stable" else "filters_input", self.steps)
        if model.parts.robust:
            require_guard_size(model.inner.parts.tubes.unscaled, self.steps)
        near_steps = self._least_steps if self.mode == "min_time" else self.steps
        model = model.for_loop(self.steps, near_steps, ends=self.mode == "finite")
        return model.guarded("filters_law", self.steps) if model.parts.robust else model

    @property
    def kernel_mode(self) -> str:
        """A guard that stands alone has no time to go."""
        return "receding" if self.mode in ("stable", "filter") else self.mode

    @property
    def recedes(self) -> bool:
        return self.mode == "receding"

    @property
    def sensor_dim(self) -> int:
        return self.model.n if self.estimator is None else len(self.estimator.C)

    def reading_of(self, x: Array) -> Array:
        """What perfect sensors give, at one state or at each row."""
        return x if self.estimator is None else x @ self.estimator.C.T

    @cached_property
    def disturbance_dim(self) -> int:
        return int(self.model.true_model.disturbance_gain(self.dt).shape[1])

    @property
    def preview_rows(self) -> int:
        """The most: for this sample, the delay, and the horizon."""
        return 1 + self.model.delay + (self.steps if self.steps >= 0 else int(self.horizon / self.dt + 0.5))

    @cached_property
    def response(self) -> Array:
        """To a measured disturbance, as in hjctl_features. A loop with no offset keeps none for that either."""
        offset_free = self.observer is not None and self.observer.offset_free
        return self.model.disturbance_response(self.estimator.C if self.estimator is not None and offset_free else None)

    @cached_property
    def adjustable(self) -> "Law":
        """The same law, on a model whose boxes can all be changed."""
        if self.model.guard_role is not None and not np.isnan(self.model.inner.parts.system.fixed).all():
            raise ValueError("limits cannot be changed under a guarantee with an input that is fixed")
        if (model := adjustable_model(self._given)) is self._given:
            return self
        settings = self.min_horizon, self.stretch, self.tol, self.max_iterations, self.observer
        return Law(model, self.horizon, self.dt, self.mode, *settings)

    def serving(self, features: Features) -> "Law":
        return self.adjustable if "limits" in features else self

    def build_loop(self, kernel: _native.Problem, features: Features) -> _native.Loop:
        """Of a law that serves these features."""
        model, estimator, rows = self.model, self.estimator, self.preview_rows * ("preview" in features)
        if rows and self.mode in ("stable", "filter"):
            raise ValueError(f"a preview does not serve the mode {self.mode!r}, whose plans end at rest")
        if rows * model.n >= MAX_PREVIEW:
            raise ValueError(
                f"a preview of {rows} samples of {model.n} states is over the limit of {MAX_PREVIEW} numbers"
            )
        response = self.response if "disturbance" in features else None
        feedback = self.feedback if kernel is self.feedback.problem else self.feedback_of(kernel)
        arguments = feedback, self.dt, rows, model.ramp() if rows else None, "limits" in features, response
        if estimator is None:
            return _native.Loop(*arguments, None)
        return estimator.stable_loop(lambda sensors: _native.Loop(*arguments, sensors))

    def loop(self, features: Features = frozenset(), time: float = 0.0) -> _native.Loop:
        """With these features, and tables that serve every step up to this time."""
        law = self.serving(features)
        feedback, loop = law.feedback_until(time), self._loops.get(features)
        if loop is None or loop.feedback.problem is not feedback.problem:
            self._loops[features] = loop = law.build_loop(feedback.problem, features)
        return loop

    def check_equilibrium(self, target: Array | None = None, time: float = math.inf) -> None:
        """Warns, once, if a loop that is to rest at the target by this time cannot. None is the cost's own center."""
        if self._warned or (target is None and not self.center_unchecked):
            return
        if self.mode == "finite" and time < self.horizon:
            return
        self.center_unchecked &= target is not None
        target = self.model.center if target is None else target
        if (nearest := self.model.nearest_equilibrium(target)) is not None:
            self._warned, self.center_unchecked = True, False
            checks.warn(
                f"the target {_listed(target)} is no equilibrium of the plant, so the loop cannot rest there; the"
                f" nearest one is {_listed(nearest)}. Aim at that, or give a weight of 0 to the states that are to"
                " follow",
                UserWarning,
            )

    def feedback_of(self, kernel: _native.Problem) -> _native.Feedback:
        mode = MODES.index(self.kernel_mode)
        return _native.Feedback(kernel, mode, self.horizon, self.min_horizon, self.stretch, self._settings)

    def last_start(self, time: float) -> float:
        """When a whole horizon would start, to end where the plan made at this time does."""
        step = int(time / self.dt + 0.5)
        if self.mode == "finite" and step < self.steps:
            step = max(step + self._least_steps - self.steps, 0)
        return step * self.dt

    def feedback_until(self, time: float) -> _native.Feedback:
        """One whose tables serve every call up to this time."""
        feedback = self.feedback
        if self.model.varying:
            kernel = self.model.kernel_for(self.steps, self.last_start(time))
            if kernel is not feedback.problem:
                self.feedback = feedback = self.feedback_of(kernel)
        return feedback

    def solve_rows(
        self, x: Array, time: Array, target: Array | None, previous: Array | None = None, wanted: Array | None = None
    ) -> Solution:
        """A cold solve at each row, whatever its status."""
        feedback = self.feedback_until(float(time.max(initial=0)))
        solution = _native.empty_solution(feedback.problem, x.shape[:-1], -1)
        spread(
            _native.ControlBatch(feedback, x, time, target, solution, wanted).after(previous), x.size // self.model.n
        )
        return solution

    def cold_start(self) -> Array:
        return np.zeros(self.feedback.warm_size)


class HasLaw(Description):
    """What can be simulated, exported and timed."""

    _law: Law


def law_of(controller: object) -> Law:
    if not isinstance(controller, HasLaw):
        raise TypeError(f"controller must be a Controller or a SafetyFilter, got {controller!r:.60}")
    return controller._law
