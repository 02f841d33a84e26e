"""Many closed loops, from many initial states, with seeded disturbances."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import simulation
from ._runtime.law import law_of
from ._util import checks, progress
from ._util.checks import Array
from ._util.cores import usable_cores
from ._util.threads import share
from .controller import Controller
from .safety import SafetyFilter
from .trajectory import Trajectory

Scenario = Callable[[np.random.Generator], Mapping[str, Any]]
_WORLD = tuple(item.name for item in fields(simulation.Setting))
_TASKS = 64  # at most, for an executor


@dataclass(frozen=True, eq=False)
class _Design:
    """All that defines the runs. Run k draws from stream k of the seed, wherever it is computed."""

    controller: Controller | SafetyFilter
    duration: float | None
    scenario: Scenario | None
    noise: Array
    sensor_noise: Array
    seed: int
    policy: Any

    def simulate(self, index: int, x0: Array) -> Trajectory:
        streams = np.random.SeedSequence(self.seed, spawn_key=(index,)).spawn(3)
        drawn, disturbances, errors = map(np.random.default_rng, streams)
        world = {} if self.scenario is None else self.scenario(drawn)
        if not isinstance(world, Mapping):
            raise TypeError(f"scenario must return a dict of arguments for simulate, got {world!r:.60}")
        for name in world:
            checks.one_of("key from scenario", name, _WORLD)
        setting, law = simulation.Setting(**{"policy": self.policy, **world}), law_of(self.controller)
        if (self.noise.any() and setting.disturbance is not None) or (
            self.sensor_noise.any() and setting.sensor is not None
        ):
            raise ValueError(
                "noise and sensor_noise cannot join a scenario's own disturbance or sensor: add them there"
            )

        def disturbance(s: float, x: Array) -> Array:
            return self.noise * disturbances.standard_normal(len(self.noise))

        def see(s: float, x: Array) -> Array:
            return law.reading_of(x) + self.sensor_noise * errors.standard_normal(len(self.sensor_noise))

        if self.noise.any():
            setting = replace(setting, disturbance=disturbance)
        if self.sensor_noise.any():
            setting = replace(setting, sensor=see)
        return simulation.simulate(law, x0, self.duration, setting)

    def outcomes(self, first: int, states: Array) -> Array:
        """A row for each run: the unsolved steps, the final cost, the effort, both violations, and the final state."""
        rows = np.full((len(states), 5 + states.shape[1]), np.nan)
        for index, (row, x0) in enumerate(zip(rows, states, strict=True), first):
            try:
                run = self.simulate(index, x0)
            except simulation.DivergedError:
                row[0] = 0
                continue
            effort = self.controller.dt * np.square(run.control).sum()
            cost = law_of(self.controller).model.cost_about(run.state[-1], run.target[-1])
            if run.wanted is not None:
                cost = self.controller.dt * run.value[:-1].sum()
            violations = run.violation or 0.0, run.soft_violation or 0.0
            row[:] = np.count_nonzero(checks.unsolved(run.status)), cost, effort, *violations, *run.state[-1]
        return rows


@dataclass(frozen=True, eq=False)
class Campaign:
    """The outcomes of N closed loops. A run that diverged has NaN in its results.

    Attributes
    ----------
    initial_state, final_state : (N, n) arrays
    final_cost : (N,) array
        J of the true final state; with an `LQ` cost, ½yᵀQy; and for a safety filter, ∫½‖u − wanted‖² ds.
    effort : (N,) array
        ∫‖u‖² ds.
    unsolved : (N,) array
        How many of the run's solves stopped short of the tolerance, or could not keep the hard limits.
    violation, soft_violation : (N,) arrays or None
        The run's largest violation of a hard constraint, and of a soft one, if the problem has such a one.
    """

    initial_state: Array
    final_state: Array
    final_cost: Array
    effort: Array
    unsolved: NDArray[np.int64]
    _design: _Design = field(repr=False)
    violation: Array | None = None
    soft_violation: Array | None = None

    @property
    def diverged(self) -> NDArray[np.bool_]:
        return np.isnan(self.final_cost)

    @property
    def worst(self) -> int:
        """The first run that diverged, or else the one with the largest final cost."""
        return int(np.argmax(self.final_cost))

    def replay(self, index: int) -> Trajectory:
        """One run again, whole, with the same disturbances."""
        index = checks.whole_number("index", index, least=0, most=len(self.initial_state) - 1)
        return self._design.simulate(index, self.initial_state[index])

    def __str__(self) -> str:
        ended, infeasible = ~self.diverged, " or could not keep the limits" * (self.violation is not None)
        lines = [
            f"{len(ended)} runs: {np.count_nonzero(self.diverged)} diverged, and {np.count_nonzero(self.unsolved)} had"
            f" solves that stopped short{infeasible}. The worst is run {self.worst}."
        ]
        if ended.any():
            soft = self.soft_violation
            if soft is not None and self.violation is not None and not soft[ended].any():
                soft = None  # the hard ones' figures are then of all the constraints
            hard, width = ("violation", 12) if soft is None else ("hard violation", 15)
            lines.append(" " * width + "".join(f"{title:>11}" for title in ("least", "median", "95%", "largest")))
            for name, values in (
                ("final cost", self.final_cost),
                ("effort", self.effort),
                (hard, self.violation),
                ("soft violation", soft),
            ):
                if values is not None:
                    figures = np.percentile(values[ended], [0, 50, 95, 100])
                    lines.append(f"{name:<{width}}" + "".join(f"{figure:>11.3g}" for figure in figures))
        return "\n".join(lines)


def _deviations(name: str, value: ArrayLike, n: int) -> Array:
    array = checks.real_array(name, value)
    array = checks.state(name, np.full(n, array) if array.ndim == 0 else array, n)
    checks.number(name, array.min(), least=0)
    return array.copy()


def campaign(
    controller: Controller | SafetyFilter,
    x0: ArrayLike,
    duration: float | None = None,
    *,
    noise: ArrayLike = 0.0,
    sensor_noise: ArrayLike = 0.0,
    scenario: Scenario | None = None,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    policy: simulation.Signal | ArrayLike | None = None,
) -> Campaign:
    """Simulates the controller from each row of x0. The results do not depend on how the work is split.

    Parameters
    ----------
    noise, sensor_noise : float or vector
        The standard deviations of Gaussian noise, drawn once a sample: in the disturbance, and in what the controller
        sees, which with an observer is its readings.
    scenario : function (rng) → dict, optional
        Gives a run's own keyword arguments for `simulate`, from that run's own generator.
    threads : int, optional
        The most threads to use; by default, every core.
    executor : concurrent.futures.Executor, optional
        Runs the work instead: a process pool, or a Dask client's `get_executor()`.
    policy : optional
        For a `SafetyFilter`, unless the scenario gives one.
    """
    law = law_of(controller)
    n = law.model.n
    if scenario is not None and not callable(scenario):
        raise TypeError(f"scenario must be a function, got {scenario!r:.60}")
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, got {executor!r:.60}; for Dask, use client.get_executor()"
        )
    states = checks.states("x0", x0, n).copy()
    design = _Design(
        controller,
        None if duration is None else checks.number("duration", duration, least=0),
        scenario,
        _deviations("noise", noise, law.disturbance_dim),
        _deviations("sensor_noise", sensor_noise, law.sensor_dim),
        checks.whole_number("seed", seed, least=0, most=2**128),
        policy,
    )
    rows = np.empty((len(states), 5 + n))
    if scenario is None:
        law.check_equilibrium(None, (design.duration or controller.horizon) - controller.dt / 2)

    def run_here(first: int, last: int) -> None:
        rows[first:last] = design.outcomes(first, states[first:last])

    with progress.bar(len(states), " runs") as advance:
        if executor is None:
            workers = usable_cores() if threads is None else checks.whole_number("threads", threads)
            share(run_here, range(len(states)), workers, advance)
        else:
            size = -(-len(states) // _TASKS)
            tasks = {executor.submit(design.outcomes, k, states[k : k + size]): k for k in range(0, len(states), size)}
            try:
                for task in as_completed(tasks):
                    rows[tasks[task] : tasks[task] + size] = task.result()
                    advance(len(task.result()))
            finally:
                for task in tasks:
                    task.cancel()
    is_soft = [limit.soft is not None for limit in law.model.parts.limits]
    hard, soft = None if all(is_soft) else rows[:, 3], rows[:, 4] if any(is_soft) else None
    return Campaign(states, rows[:, 5:], rows[:, 1], rows[:, 2], rows[:, 0].astype(np.int64), design, hard, soft)
