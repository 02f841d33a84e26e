"""The problems that the benchmarks share."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import hjctl as hj

Array = NDArray[np.float64]

COSTS = ("½‖x‖₂²", "½‖x‖∞²", "½‖x‖₁²", "½⟨x, D⁻¹x⟩")
HAMILTONIANS = ("‖p‖₁", "‖p‖₂", "‖p‖∞", "‖p‖_D", "‖p‖_A")


def paper_problem(cost: str, hamiltonian: str, n: int) -> hj.Problem:
    """D runs from 1 to 2; A has 2 on its diagonal and 1 elsewhere."""
    d = np.linspace(1, 2, n)
    costs = [hj.SquaredNorm(2), hj.SquaredNorm(np.inf), hj.SquaredNorm(1), hj.Quadratic(1 / d)]
    sets = [hj.Ball(1, np.inf), hj.Ball(1), hj.Ball(1, 1), hj.Ellipsoid(d), hj.Ellipsoid(np.eye(n) + 1)]
    return hj.Problem(costs[COSTS.index(cost)], sets[HAMILTONIANS.index(hamiltonian)], dim=n)


def paper_points(n: int, count: int) -> tuple[Array, Array]:
    rng = np.random.default_rng(n)
    return rng.uniform(-10, 10, (count, n)), rng.uniform(0, 10, count)


@dataclass(frozen=True)
class Plant:
    """min ½‖x(T)‖² with |u| ≤ limits, from states within ±extent."""

    name: str
    a: Array
    b: Array
    limits: Array
    horizon: float
    extent: Array

    def problem(self, steps: int) -> hj.Problem:
        dynamics = hj.Linear(self.a, self.b, self.horizon / steps)
        return hj.Problem(hj.SquaredNorm(), hj.Box(-self.limits, self.limits), dynamics=dynamics)

    def states(self, count: int) -> Array:
        return np.random.default_rng(0).uniform(-1, 1, (count, len(self.a))) * self.extent


def _quadrotor() -> Plant:
    a, b = np.eye(12, k=6), np.vstack([np.zeros((8, 4)), np.diag([1.0, 100, 100, 50])])
    a[6, 4], a[7, 3] = 9.81, -9.81
    return Plant("quadrotor", a, b, np.array([5, 0.1, 0.1, 0.05]), 1.0, np.repeat([2, 0.3, 1, 1], 3))


def random_plant(n: int, m: int) -> Plant:
    """Dense, and marginally stable."""
    rng = np.random.default_rng(n)
    a = rng.normal(size=(n, n)) / np.sqrt(n)
    a -= np.linalg.eigvals(a).real.max() * np.eye(n)
    return Plant(f"random, n = {n}, m = {m}", a, rng.normal(size=(n, m)), np.ones(m), 2.0, np.full(n, 5.0))


DOUBLE_INTEGRATOR = Plant("double integrator", np.eye(4, k=2), np.eye(4)[:, 2:], np.ones(2), 3.0, np.full(4, 5.0))
QUADROTOR = _quadrotor()
