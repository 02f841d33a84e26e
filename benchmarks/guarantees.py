"""Against hj_reachability's grid solver: a safe set in four dimensions, and the value of a game with dynamics."""

from collections.abc import Iterator
from time import perf_counter
from typing import Any

import hj_reachability as reach
import jax
import jax.numpy as jnp
import numpy as np

import hjctl as hj

from .measure import duration, table
from .problems import Array

# Two carts on a spring, between walls. The force is on the first, and the disturbance on the second.
CARTS = np.array([[0, 0, 1, 0], [0, 0, 0, 1], [-2, 2, -0.5, 0.5], [2, -2, 0.5, -0.5]])
GRIDS = {0.0: (21,), 0.1: (15, 21)}  # the nodes on a side, for each size of disturbance
EDGE, SETTLED = np.array([1.3, 1.3, 3.2, 3.2]), 4.0


class _Plant(reach.ControlAndDisturbanceAffineDynamics):  # type: ignore[misc]
    """With one input in [−1, 1], which takes the value up to stay safe, or down in a game."""

    def __init__(self, plant: hj.Linear, push: float, modes: tuple[str, str]) -> None:
        super().__init__(*modes, *(reach.sets.Box(jnp.array([-size]), jnp.array([size])) for size in (1.0, push)))
        self.a, self.b, self.e = (jnp.asarray(part) for part in (plant.A, plant.B, plant.E))

    def open_loop_dynamics(self, state: Any, time: Any) -> Any:
        return self.a @ state

    def control_jacobian(self, state: Any, time: Any) -> Any:
        return self.b

    def disturbance_jacobian(self, state: Any, time: Any) -> Any:
        return self.e


def _grid(edge: Array, points: int) -> Any:
    return reach.Grid.from_lattice_parameters_and_boundary_conditions(
        reach.sets.Box(-edge, edge), (points,) * len(edge)
    )


def _margins(plant: hj.Linear, push: float, points: int, x: Array) -> tuple[Array, float]:
    """The least distance to a wall, at these states; and the time of the solve, without its compilation."""
    grid, motion = _grid(EDGE, points), _Plant(plant, push, ("max", "min"))
    settings = reach.SolverSettings.with_accuracy(
        "high", hamiltonian_postprocessor=reach.solver.backwards_reachable_tube
    )
    initial = 1 - jnp.abs(grid.states[..., :2]).max(axis=-1)
    reach.step(settings, motion, grid, 0.0, initial, -1e-3, progress_bar=False).block_until_ready()
    start = perf_counter()
    values = reach.step(settings, motion, grid, 0.0, initial, -SETTLED, progress_bar=False).block_until_ready()
    return np.asarray(jax.vmap(lambda state: grid.interpolate(values, state))(x)), perf_counter() - start


def _safe_rows() -> Iterator[list[str]]:
    plant = hj.Linear(CARTS, [0, 0, 1, 0], 0.05, E=[0, 0, 0, 1])
    x = np.random.default_rng(0).uniform(-1, 1, (4000, 4)) * [1, 1, 3, 3]
    for push, sides in GRIDS.items():
        start = perf_counter()
        walls, pushes = hj.Limit(hj.Box(-1, 1), np.eye(2, 4)), hj.Box(-push, push) if push else None
        guard = hj.SafetyFilter(plant, hj.Box(-1, 1), walls, 3.0, disturbance=pushes)
        built = perf_counter()
        ours = guard.contains(x)
        own = f"{duration(built - start)} + {duration((perf_counter() - built) / len(x))} a state"
        for points in sides:
            margins, seconds = _margins(plant, push, points, x)
            covered, beyond = (ours & (margins >= 0)).sum() / (margins >= 0).sum(), (margins[ours] < 0).mean()
            deepest = max(-margins[ours].min(), 0)
            yield [
                f"{push:g}",
                f"{points}⁴",
                f"{covered:.1%}",
                f"{beyond:.1%}, by {deepest:.2f}",
                own,
                duration(seconds),
            ]


def _game_rows() -> Iterator[list[str]]:
    plant = hj.Linear([[0, 1], [-1, -0.3]], [0, 1], 0.005, E=[0, 1])
    problem = hj.Problem(hj.Quadratic([1, 0.5]), hj.Box(-1, 1), dynamics=plant, disturbance=hj.Box(-0.4, 0.4))
    settings, last = reach.SolverSettings.with_accuracy("very_high"), None
    for points in (51, 101, 201):
        grid, thin = _grid(np.full(2, 5.0), points), np.s_[:: (points - 1) // 50, :: (points - 1) // 50]
        states, motion = np.asarray(grid.states, float), _Plant(plant, 0.4, ("min", "max"))
        values = reach.step(settings, motion, grid, 0.0, jnp.asarray(problem.cost(states)), -1.0, progress_bar=False)
        inner = np.abs(states[thin]).max(axis=-1) < 2.1
        found = np.asarray(values)[thin][inner]
        own = "" if last is None else f"{np.abs(found - last).max():.1e}"
        yield [f"{points}²", f"{np.abs(found - problem.value(states[thin][inner], 1.0)).max():.1e}", own]
        last = found


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    table("A game's value", ["Nodes", "Largest difference", "The grid's own change"], _game_rows())
    jax.config.update("jax_enable_x64", False)
    header = ["Disturbance", "Nodes", "Of the grid's set, certified", "Of ours, outside the grid's", "hjctl", "Grid"]
    table("The safe set of two carts", header, _safe_rows())
