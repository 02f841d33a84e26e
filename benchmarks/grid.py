"""Against hj_reachability's grid solver: agreement in two dimensions, and time up to four."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import hj_reachability as reach
import jax
import jax.numpy as jnp
import numpy as np

import hjctl as hj

from .measure import duration, least_seconds, table, timed, times
from .problems import Array

T, HALF_WIDTH = 1.0, 4.0


class _Motion(reach.ControlAndDisturbanceAffineDynamics):  # type: ignore[misc]
    """dx/ds = −β + d."""

    def __init__(self, n: int, controls: Any, disturbance: Any) -> None:
        super().__init__("min", "max", controls, disturbance)
        self.eye = jnp.eye(n)

    def open_loop_dynamics(self, state: Any, time: Any) -> Any:
        return jnp.zeros_like(state)

    def control_jacobian(self, state: Any, time: Any) -> Any:
        return -self.eye

    def disturbance_jacobian(self, state: Any, time: Any) -> Any:
        return self.eye


def _on_grid(problem: hj.Problem, points: int) -> tuple[Callable[[], Any], Array]:
    """The grid's solve, at fifth order in space and third in time; and its nodes. The controls are the unit ball."""
    n, push = problem.dim, problem.disturbance
    edge, half = np.full(n, HALF_WIDTH), jnp.asarray(push.upper) if isinstance(push, hj.Box) else jnp.zeros(n)
    grid = reach.Grid.from_lattice_parameters_and_boundary_conditions(reach.sets.Box(-edge, edge), (points,) * n)
    motion = _Motion(n, reach.sets.Ball(jnp.zeros(n), 1.0), reach.sets.Box(-half, half))
    states, settings = np.asarray(grid.states, float), reach.SolverSettings.with_accuracy("very_high")
    initial = jnp.asarray(problem.cost(states))
    return lambda: np.asarray(reach.step(settings, motion, grid, 0.0, initial, -T, progress_bar=False)), states


def _inner(states: Array) -> Any:
    """The nodes that the grid's edges cannot influence."""
    return np.abs(states).max(axis=-1) <= HALF_WIDTH - 1.7 * T


def _agreement_rows() -> Iterator[list[str]]:
    targets = hj.MinOf(hj.SquaredNorm(center=[1, 1]), hj.Quadratic([2, 1], [-1, -0.5], 0.2))
    problems = {
        "convex": hj.Problem(hj.Quadratic([[2, 0.7], [0.7, 1]]), hj.Ball()),
        "`MinOf`": hj.Problem(targets, hj.Ball()),
        "game": hj.Problem(hj.Quadratic([1, 2]), hj.Ball(), disturbance=hj.Box([-0.3, -0.6], [0.3, 0.6])),
    }
    for name, problem in problems.items():
        values, differences = [], []
        for points in (51, 101, 201):
            solve, states = _on_grid(problem, points)
            values.append(solve())
            differences.append(np.abs(values[-1] - problem.value(states, T))[_inner(states)].max())
        own = np.abs(values[2][::2, ::2] - values[1])[_inner(states[::2, ::2])].max()
        yield [name, *(f"{number:.1e}" for number in (*differences, own))]


def _timing_rows() -> Iterator[list[str]]:
    for n, points in ((2, 101), (3, 61), (4, 31)):
        problem = hj.Problem(hj.SquaredNorm(), hj.Ball(), n)
        solve, states = _on_grid(problem, points)
        exact, ours = np.maximum(np.linalg.norm(states, axis=-1) - T, 0) ** 2 / 2, partial(problem.value, states, T)
        errors = [np.abs(call() - exact)[_inner(states)].max() for call in (ours, solve)]
        seconds = least_seconds(ours, solve)
        cells = [timed(*pair) for pair in zip(seconds, errors, strict=True)]
        yield [
            str(n),
            f"{points}{'⁰¹²³⁴'[n]}",
            *cells,
            times(seconds[1] / seconds[0]),
            duration(seconds[0] / exact.size),
        ]


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    header = ["Problem", "51² nodes", "101²", "201²", "The grid's own change, 101² to 201²"]
    table("The largest difference from the grid", header, _agreement_rows())
    table("Every node of a grid", ["n", "Nodes", "hjctl", "hj_reachability", "Lead", "hjctl, a node"], _timing_rows())
