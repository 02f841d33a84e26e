"""LQ problems with limits that bind, and the forms in which the peers take them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import clarabel
import numpy as np
from scipy import sparse
from scipy.linalg import block_diag, expm, solve_discrete_are

import hjctl as hj

from .peers import clarabel_model
from .problems import DOUBLE_INTEGRATOR, QUADROTOR, Array

SAMPLES, SPEED_NOISE = 100, 0.02


@dataclass(frozen=True, eq=False)
class Regulator:
    """|u| ≤ effort and |Cx| ≤ room. The final weight is Riccati's, or else Q."""

    name: str
    a: Array
    b: Array
    dt: float
    q: Array
    r: Array
    effort: Array
    c: Array
    room: Array
    x0: Array
    steps: int
    by_riccati: bool = True

    @cached_property
    def sampled(self) -> tuple[Array, Array]:
        n, m = self.b.shape
        both = expm(np.block([[self.a, self.b], [np.zeros((m, n + m))]]) * self.dt)
        return both[:n, :n], both[:n, n:]

    @cached_property
    def controller(self) -> hj.Controller:
        cost = hj.LQ(self.q, self.r, None if self.by_riccati else self.q)
        limits = [hj.Limit(hj.Box(-self.room, self.room), self.c)] if len(self.c) else []
        plant = hj.Linear(self.a, self.b, self.dt)
        return hj.Controller(
            hj.Problem(cost, hj.Box(-self.effort, self.effort), dynamics=plant, limits=limits), self.steps * self.dt
        )

    @cached_property
    def loop(self) -> hj.Trajectory:
        """A hundred samples. Noise in the speed of each position keeps any warm start from being simply right."""
        half, rng = len(self.a) // 2, np.random.default_rng(0)
        noise = np.c_[SPEED_NOISE * rng.normal(size=(SAMPLES + 1, half)), np.zeros((SAMPLES + 1, half))]
        noise[:, self.c.any(axis=0)] = 0  # which would put a limited state outside
        return self.controller.simulate(self.x0, SAMPLES * self.dt, disturbance=lambda s, _: noise[int(s / self.dt)])

    @cached_property
    def final(self) -> Array:
        return (
            solve_discrete_are(*self.sampled, np.diag(self.q), np.diag(self.r)) if self.by_riccati else np.diag(self.q)
        )

    @cached_property
    def limits(self) -> Array:
        """Of the rows: every input, the last first; and then Cx at each step."""
        return np.r_[np.tile(self.effort, self.steps)[::-1], np.tile(self.room, self.steps)]

    @cached_property
    def least_distance(self) -> tuple[Array, Array]:
        """F and M of the rows Fx + Mw, where ½|w|² is the cost over that without limits. M starts with a triangle."""
        (a, b), weight, laws = self.sampled, self.final, []
        n, m = b.shape
        for _ in range(self.steps):
            curvature = np.diag(self.r) + b.T @ weight @ b
            gain = np.linalg.solve(curvature, b.T @ weight @ a)
            laws.insert(0, (gain, np.linalg.cholesky(np.linalg.inv(curvature))))
            weight = np.diag(self.q) + a.T @ weight @ (a - b @ gain)
        state, inputs, outputs = np.eye(n, n + self.steps * m), [], []
        for k, (gain, root) in enumerate(laws):
            inputs.append(-gain @ state + root @ np.eye(m, n + self.steps * m, n + k * m))
            state = a @ state + b @ inputs[-1]
            outputs.append(self.c @ state)
        rows = np.vstack([np.vstack(inputs)[::-1], *outputs])
        return rows[:, :n].copy(), rows[:, n:][:, ::-1].copy()

    @cached_property
    def staged(self) -> tuple[Any, Any, Any]:
        """For the unknowns (u₀, x₁, u₁, ...): the Hessian; the dynamics, whose first rows equal Ax; the limits."""
        (a, b), each = self.sampled, sparse.eye(self.steps)
        stages = [np.diag(np.r_[self.r, self.q])] * (self.steps - 1)
        hessian = block_diag(*stages, np.diag(self.r), self.final)
        dynamics = sparse.kron(each, np.c_[-b, np.eye(len(a))]) - sparse.kron(
            sparse.eye(self.steps, k=-1), np.c_[0 * b, a]
        )
        rows = sparse.kron(each, block_diag(np.diag(1 / self.effort), self.c / self.room[:, None]))
        matrices = [sparse.csc_matrix(matrix) for matrix in (np.triu(hessian), dynamics, rows)]
        for matrix in matrices:
            matrix.eliminate_zeros()
        return matrices[0], matrices[1], matrices[2]

    def clarabel(self, tol: float) -> Any:
        hessian, dynamics, rows = self.staged
        n, count = len(self.a), dynamics.shape[0]
        bounds = np.r_[np.zeros(count), np.ones(2 * rows.shape[0])]
        cones = [clarabel.ZeroConeT(count), clarabel.NonnegativeConeT(2 * rows.shape[0])]
        model = clarabel_model(
            hessian, np.zeros(rows.shape[1]), sparse.vstack([dynamics, rows, -rows]), bounds, cones, tol
        )

        def solve(x: Array) -> tuple[Array, float]:
            bounds[:n] = self.sampled[0] @ x
            model.update(b=bounds)
            found = model.solve()
            return found.x[: len(self.r)], found.solve_time

        return solve

    @cached_property
    def optimum(self) -> Array:
        """The first input at each state of the loop, by Clarabel at a tolerance of 1e-12."""
        solve = self.clarabel(1e-12)
        return np.array([solve(x)[0] for x in self.loop.state[:-1]])

    def error(self, controls: Any, samples: Any = slice(None)) -> float:
        """The largest in a first input, as a share of its limit."""
        return float(np.abs((np.nan_to_num(controls, nan=np.inf) - self.optimum[samples]) / self.effort).max())


def _cart_pole(steps: int) -> Regulator:
    a = np.array([[0, 1, 0, 0], [0, 0, -0.981, 0], [0, 0, 0, 1], [0, 0, 21.582, 0]])
    b, weights = np.array([[0.0], [1], [0], [-2]]), (np.array([10.0, 1, 10, 1]), np.array([0.1]))
    limits = np.array([5.0]), np.eye(4)[:1], np.array([0.43])
    return Regulator("cart-pole", a, b, 0.02, *weights, *limits, np.array([0, 0, 0.25, 0]), steps)


def _quadrotor(steps: int, limited: bool, by_riccati: bool = True) -> Regulator:
    weights = np.repeat([100.0, 4, 4, 1], 3), 4 * (0.5 / QUADROTOR.limits) ** 2
    rows, room = np.eye(12)[[3, 4, 6, 7, 8] * limited], np.array([0.3, 0.3, 1.5, 1.5, 1.5] * limited)
    name = "quadrotor" + ", tilt and speed" * limited + ", final weight Q" * (not by_riccati)
    x0 = np.r_[[1.5, -1] if limited else [0.4, -0.3], -2, 0, 0, 0.5, np.zeros(6)]
    return Regulator(
        name, QUADROTOR.a, QUADROTOR.b, 0.02, *weights, QUADROTOR.limits, rows, room, x0, steps, by_riccati
    )


def _planar(steps: int) -> Regulator:
    plant, weights = DOUBLE_INTEGRATOR, (np.array([1, 1, 0.1, 0.1]), np.full(2, 0.01))
    limits = plant.limits, np.eye(4)[2:], np.ones(2)
    return Regulator("double integrator", plant.a, plant.b, 0.1, *weights, *limits, np.array([4.0, -2, 0, 0.5]), steps)


def _masses(steps: int) -> Regulator:
    """Four on springs, between walls, pushed at the two ends."""
    springs = np.eye(4, k=1) + np.eye(4, k=-1) - 2 * np.eye(4)
    a, b = np.block([[0 * springs, np.eye(4)], [springs, 0 * springs]]), np.eye(8)[:, [4, 7]]
    limits, x0 = (np.full(2, 0.5), np.eye(8)[:0], np.zeros(0)), np.array([2, -1, 3, 1, 0, 1, 0, -1.0])
    return Regulator("four masses", a, b, 0.25, np.ones(8), np.ones(2), *limits, x0, steps)


REGULATORS = (
    _planar(10),
    _cart_pole(20),
    _cart_pole(50),
    _masses(30),
    _quadrotor(10, False),
    _quadrotor(20, True),
    _quadrotor(20, True, by_riccati=False),
    _quadrotor(50, True),
)
