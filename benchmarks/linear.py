"""Linear dynamics, against DAQP, OSQP and Clarabel; and growth with the horizon."""

import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import expm

import hjctl as hj

from . import peers
from .measure import duration, least_seconds, table, timed
from .peers import PEERS, race
from .problems import DOUBLE_INTEGRATOR, QUADROTOR, Array, Plant, random_plant

PLANTS = (DOUBLE_INTEGRATOR, QUADROTOR, random_plant(4, 1), random_plant(8, 2), random_plant(12, 4))


def condense(plant: Plant, steps: int) -> tuple[Array, Array]:
    """F and G of x(T) = Fx + Gv, with the inputs v in units of their limits."""
    n, m = plant.b.shape
    both = expm(np.block([[plant.a, plant.b * plant.limits], [np.zeros((m, n + m))]]) * plant.horizon / steps)
    powers = [np.linalg.matrix_power(both[:n, :n], k) for k in range(steps + 1)]
    return powers[-1], np.hstack([power @ both[:n, n:] for power in powers[-2::-1]])


def _row(plant: Plant, steps: int, warm: bool) -> list[str]:
    problem, (free, g) = plant.problem(steps), condense(plant, steps)
    a, b = condense(replace(plant, horizon=plant.horizon / steps), 1)
    controller = hj.Controller(problem, plant.horizon, mode="receding")
    memory, horizon = controller.warm_start(), plant.horizon
    starts = plant.states(max(100 // steps, 2) if warm else 800 // steps + 12)
    states = np.vstack([controller.simulate(x0, 2 * horizon).state for x0 in starts]) if warm else starts

    def cost(plans: Any) -> Any:
        return 0.5 * ((states @ free.T + np.clip(np.nan_to_num(plans), -1, 1) @ g.T) ** 2).sum(axis=1)

    def ours(x: Array) -> Any:
        return controller(x, 0.0, warm=memory) if warm else problem.solve(x, horizon)

    def plan(x: Array) -> Array:
        """A controller gives the first input only: the best plan from where that leads follows it."""
        if not warm:
            return ours(x).plan
        first = ours(x)
        return np.vstack([first, problem.solve(a @ x + b @ (first / plant.limits), horizon - controller.dt).plan])

    achieved = cost([(plan(x) / plant.limits).ravel() for x in states])
    return [plant.name, str(steps), *race(ours, achieved, peers.candidates(free, g, warm), states, cost)]


def _growth() -> Iterator[list[str]]:
    for plant in (DOUBLE_INTEGRATOR, QUADROTOR):
        for steps in (10, 100, 1000):
            states = plant.states(100)
            tracemalloc.start()
            problem = plant.problem(steps)
            problem.solve(states[0], plant.horizon)
            memory = tracemalloc.get_traced_memory()[0]
            tracemalloc.stop()
            solve = partial(problem.solve, states, plant.horizon, threads=1)
            solution, seconds = solve(), least_seconds(solve)[0] / len(states)
            passes = solution.iterations.mean() + 1
            yield [
                plant.name,
                str(steps),
                timed(seconds, (solution.gap / (1 + solution.value)).max()),
                f"{passes:.1f}",
                duration(seconds / passes / steps),
                f"{memory / steps:,.0f}",
            ]


def main() -> None:
    for warm, title in ((False, "Cold solves"), (True, "Warm solves, in a closed loop")):
        rows = (_row(plant, steps, warm) for plant in PLANTS for steps in (20, 100))
        table(title, ["Plant", "K", "hjctl", *PEERS, "Lead"], rows)
    table("Growth with the horizon", ["Plant", "K", "A solve", "Passes", "A pass, over K", "Bytes, over K"], _growth())
