"""The closed loops on which a controller is checked and timed: their starts, their targets and their lengths."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..._runtime.driver import KernelDriver
from ..._runtime.law import Law
from ..._util.checks import Array
from ...simulation import DivergedError, Setting, simulate
from ...solution import Solution, Status
from ...trajectory import Trajectory
from .reach import keeps_limits, moves_to_limits, pushed, steady_move

MOST_SAMPLES = 2000  # of a loop that has not settled, unless its delay and horizon need more
SPARE_ITERATIONS, USUAL_ITERATIONS = 1000, 4  # of a solver with constraints: in a whole loop, and for each sample more
SETTLED = 0.03  # of the error's whole range, within which it must stay for the last third of a loop
STILL = 1e-12  # of a number: a change below this is rounding
EFFORTS = 0.8, 0.5, 0.25, 0.1  # of the inputs that push the plant to its starts, as shares of their ranges
FAR_MOVES = 3  # at least, to be out of a deadline's reach, or to meet a constraint on the way
PAST = 1.4  # times as far as where an input saturates, or a limit lies
RETREATS = 1, 1 / 4, 1 / 16, 1 / 64  # of a draw, for as long as Python's loop loses the plant or is too slow
HALVINGS, MOST_REFUSALS = 40, 12  # to find a state infeasible is the slowest of solves


class Scenario(NamedTuple):
    """A closed loop as Python runs it."""

    run: Trajectory
    target: Array | None
    sensor_offset: Array | None = None


def setting_of(law: Law, target: Array | None, sensor_offset: Array | None) -> Setting:
    """The offset is in every reading but the first, from which the estimate starts."""
    if sensor_offset is None:
        return Setting(reference=target)
    return Setting(reference=target, sensor=lambda s, x: law.reading_of(x) + (s > 0) * sensor_offset)


def least_samples(law: Law) -> int:
    """In which a whole plan reaches the plant, and what it does there comes round to the plant again."""
    return math.ceil(law.horizon / law.dt - 1e-6) + 2 * law.model.delay


def lengths(law: Law, first: int = 0, lifetime: float | None = None) -> Iterator[int]:
    """The samples for which to try a loop: each count is twice the last, up to the most."""
    least, model = least_samples(law), law.model
    # Past its deadline a motion with no dynamics has ended, and equally good plans need not go on alike.
    if model.varying or (law.mode == "finite" and (model.parts.dynamics is None or not model.has_one_optimum)):
        yield least if lifetime is None else max(round(lifetime / law.dt), 1)
        return
    count, most = max(first, least), max(MOST_SAMPLES * (law.mode != "finite" or law.remembers), 2 * least)
    while count < most:
        yield count
        count *= 2
    yield most


def _errors(law: Law, run: Trajectory) -> Array:
    """The root of the cost above the target's own, which sees only the states that are to come to rest."""
    target = run.target[0]
    costs = law.model.cost_about(np.vstack([run.state, target]), target)
    return np.asarray(np.sqrt(np.abs(costs[:-1] - costs[-1])))


def _settling_samples(law: Law, run: Trajectory) -> int:
    if (np.ptp(run.state, axis=0) <= STILL * np.abs(run.state).max()).all():
        return 0
    errors = _errors(law, run)
    moving = np.abs(errors - errors[-1]) > SETTLED * np.ptp(errors) + STILL * errors.max()
    return int(np.flatnonzero(moving).max(initial=-1)) + 1


def _is_lost(law: Law, run: Trajectory) -> bool:
    errors = _errors(law, run)
    return law.model.growth(len(errors)) > 2 and not errors[-1] <= 8 * errors[: len(errors) // 2 + 1].max()


class _SpentError(Exception):
    """A loop has used up its iterations, after this many samples that went well."""


class _Budgeted(KernelDriver):
    """Far out of reach, or against constraints that conflict, one step can take a thousand times as long as usual."""

    left, steps, solved = SPARE_ITERATIONS, 0, 0  # the last counts those before the first that is not

    def step(self, reading: Array, wanted: Array | None, time: float) -> Solution:
        solution = super().step(reading, wanted, time)
        self.left += USUAL_ITERATIONS - int(solution.iterations)
        if self.left < 0:
            raise _SpentError(self.solved)
        self.solved += self.solved == self.steps and solution.status == Status.SOLVED
        self.steps += 1
        return solution


class Scenarios:
    """About one target, where None is the cost's own center.

    Each loop runs for `duration`, or else until it has settled. `lifetime` is how long a B that varies is known.
    """

    def __init__(
        self, law: Law, target: Array | None = None, duration: float | None = None, lifetime: float | None = None
    ) -> None:
        self.law, self.target, self.duration, self.lifetime = law, target, duration, lifetime
        self.center = law.model.center if target is None else target
        self.rng, self.ranges = np.random.default_rng(0), law.model.useful_ranges()
        self.corner = self.ranges * self.rng.choice([-1, 1], len(self.ranges))
        self.pieces = max(law.steps // 2, 1)

    def _settled(
        self, start: Array, target: Array | None, sensor_offset: Array | None = None, first: int = 0
    ) -> Scenario | None:
        """None if the loop loses an unstable plant, or if it is too slow to solve for even a horizon."""
        law, setting, found = self.law, setting_of(self.law, target, sensor_offset), None
        for count in lengths(law, first, self.lifetime):
            try:
                run = simulate(law, start, count * law.dt, setting, _Budgeted(law) if law.model.staged else None)
            except _SpentError as spent:
                if found is None and (count := 3 * spent.args[0] // 4) >= least_samples(law):
                    found = Scenario(simulate(law, start, count * law.dt, setting), target, sensor_offset)
                break
            except DivergedError:
                return None
            if _is_lost(law, run):
                return None
            found = Scenario(run, target, sensor_offset)
            if 3 * _settling_samples(law, run) <= 2 * count:
                break
        return found

    def _timed(self, start: Array, target: Array | None, sensor_offset: Array | None = None) -> Scenario:
        """For the duration; but with a delay, at least until the controls have shown their effect."""
        law, least = self.law, least_samples(self.law) * self.law.dt
        duration = max(self.duration or least, least if law.model.delay and not law.model.varying else 0)
        return Scenario(simulate(law, start, duration, setting_of(law, target, sensor_offset)), target, sensor_offset)

    def given(self, start: Array) -> Scenario:
        settled = self._settled(start, self.target) if self.duration is None else None
        return settled or self._timed(start, self.target)

    @cached_property
    def rest(self) -> Array:
        """Where the loop comes to rest. That is not the target if it cannot be held, or leaves some states free."""
        model, start = self.law.model, self.center
        if model.parts.dynamics is None or model.varying:
            return start
        if model.guard_role is not None and self.law.feedback.step(start, 0.0, start, None).status == Status.INFEASIBLE:
            start = model.analytic_center
        settled = self._settled(start, self.target)
        return start if settled is None else np.asarray(settled.run.state[-1])

    @cached_property
    def settling(self) -> int:
        """The samples in which the loop follows a small step of its target, to either side."""
        move = EFFORTS[-1] * steady_move(self.law, self.corner, self.pieces)
        probes = (self._settled(self.rest, self.center + side * move) for side in (1, -1))
        return max((_settling_samples(self.law, probe.run) for probe in probes if probe), default=0)

    @cached_property
    def span(self) -> int:
        """The steps for which inputs push the plant: half of the loop's time, unless an unstable mode takes over."""
        model = self.law.model
        span = 0 if model.parts.dynamics is None or model.varying else (self.settling - model.delay) // 2
        while span > self.pieces and model.growth(span) > 2:
            span //= 2
        return max(span, self.pieces)

    def _drawn(self, start: Array, target: Array | None, sensor_offset: Array | None = None) -> Scenario | None:
        if self.duration is None:
            return self._settled(start, target, sensor_offset, 2 * self.settling)
        try:
            scenario = self._timed(start, target, sensor_offset)
        except DivergedError:
            return None
        return None if _is_lost(self.law, scenario.run) else scenario

    def _offset(self, draw: Callable[[], Array]) -> Array:
        """A draw or its opposite, made smaller until at twice as far the limits can be kept and the plant held."""
        model, feedback, center = self.law.model, self.law.feedback, self.center
        unstable = model.guard_role is None and model.growth(self.law.steps) > 2
        offset, share, refusals = draw(), 1.0, 0
        for _ in range(HALVINGS if unstable or model.parts.limits else 0):
            for tried in (side for side in (offset, -offset) if keeps_limits(self.law, self.rest + 2 * side)):
                solution = feedback.step(self.rest + 2 * tried, 0.0, center, None)
                held = not unstable or model.stabilises(2 * tried, solution, center)
                if held and solution.status != Status.INFEASIBLE:
                    return tried
                refusals += solution.status == Status.INFEASIBLE
            if refusals > MOST_REFUSALS:
                break
            share /= 2 ** (1 + refusals // 4)
            offset = share * draw()
        return offset

    def _push(self, effort: float) -> Array:
        """Random inputs may cancel, so a push that is smaller than usual is scaled up."""
        law, steps = self.law, max(self.span // 2, self.pieces)
        usual = law.model.step_response(self.ranges, steps, law.dt) / (2 * math.sqrt(self.pieces))

        def draw() -> Array:
            offset = pushed(law, self.ranges * self.rng.uniform(-1, 1, (self.pieces, len(self.ranges))), steps)
            size = np.divide(np.abs(offset), usual, out=np.zeros(len(usual)), where=usual > 0).max()
            return np.asarray(effort * offset / (min(size, 1.0) or 1.0))

        return self._offset(draw)

    def _moves_to_saturation(self, move: Array) -> float:
        """How many moves of the target it takes for the control to stop growing in proportion; or 0."""
        counts = np.r_[0, 2.0 ** np.arange(-1, 11)]
        controls = [self.law.feedback.step(self.rest, 0.0, self.center + k * move, None).control for k in counts]
        sizes = np.abs(np.array(controls[1:]) - controls[0]) / np.where(self.ranges > 0, self.ranges, 1.0)
        largest = sizes.max(axis=1)
        bent = np.flatnonzero(largest[1:] < 1.9 * largest[:-1])
        return float(counts[1 + bent[0]] * largest[1 + bent[0]] / largest[bent[0]]) if len(bent) else 0.0

    def starts(self) -> Iterator[Scenario]:
        """From where random inputs push the plant: some near, and some out of reach."""
        unsensed = self.law.sensor_dim < self.law.model.n  # an observer does not know the speeds yet
        for effort in EFFORTS:
            offset = self._push(effort) / (4 if unsensed else 1)
            tries = (self._drawn(self.rest + share * offset, self.target) for share in RETREATS)
            yield next(filter(None, tries), None) or self._timed(self.rest + offset, self.target)

    def moves(self) -> Iterator[Scenario]:
        """To a target on each side that saturates the inputs and lies past the limits; and with those, back again."""
        law, step = self.law, steady_move(self.law, self.corner, self.span)
        least = 1 if law.recedes and not law.model.staged else FAR_MOVES
        for move in (step, -step) if step.any() else ():
            count = max(least, PAST * self._moves_to_saturation(move), PAST * moves_to_limits(law, self.center, move))
            tries = (self._drawn(self.rest, self.center + share * count * move) for share in RETREATS)
            if (there := next(filter(None, tries), None)) is not None:
                yield there
                returns = law.model.parts.limits or law.model.delay
                if returns and (back := self._drawn(there.run.state[-1], self.target)) is not None:
                    yield back

    def misread(self) -> Iterator[Scenario]:
        """From rest, with sensors that gain an offset. While readings fit the model, no observer's gain shows."""
        if self.law.estimator is not None:
            move = EFFORTS[2] * steady_move(self.law, self.corner, self.span)
            offset = self.law.reading_of(self._offset(lambda: move) + self._push(EFFORTS[-1]) / 4)
            tries = (self._drawn(self.rest, self.target, share * offset) for share in RETREATS)
            yield from islice(filter(None, tries), 1)

    def drawn(self) -> Iterator[Scenario]:
        """For dx/ds = −β with no constraints, a moved target shows nothing that a start does not."""
        yield from self.starts()
        if self.law.model.parts.dynamics is not None or self.law.model.parts.limits:
            yield from self.moves()

    def hardest(self) -> Scenario:
        """The drawn one whose slowest step takes the most iterations; and of those, whose steps do in all."""
        return max(self.drawn(), key=lambda each: (each.run.iterations.max(), each.run.iterations.sum()))
