"""One call from Python, for dx/ds = −β, against the solvers that can express each pair."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import clarabel
import daqp
import numpy as np

import hjctl as hj

from . import peers
from .measure import least_seconds, table, times
from .peers import PEERS, Solver, race
from .problems import COSTS, HAMILTONIANS, Array, paper_points, paper_problem

T = 5.0


def _nearest(n: int, cost: str, hamiltonian: str) -> Iterator[tuple[str, Solver]]:
    """Solvers from x to β."""
    eye, zero, ones = np.eye(n), np.zeros((n, n)), np.ones((n, 1))
    if hamiltonian == "‖p‖₁":
        yield from peers.candidates(eye, -T * eye, warm=False)
    elif hamiltonian == "‖p‖∞":  # unknowns (β, s), with |β| ≤ s and Σs ≤ 1
        rows = np.block([[eye, -eye], [-eye, -eye], [0 * ones.T, ones.T]])
        hessian, pull = np.block([[T * T * eye, zero], [zero, zero]]), np.vstack([-T * eye, zero])
        yield from peers.inequality_candidates(hessian, pull, rows, np.r_[np.zeros(2 * n), 1], n)
    else:
        root = np.linalg.inv(np.linalg.cholesky(eye + 1 if hamiltonian == "‖p‖_A" else eye))
        for tol in (1e-6, 1e-8):
            yield "Clarabel", _conic(cost, root, tol)


def _conic(cost: str, root: Array, tol: float) -> Solver:
    """‖root·β‖ ≤ 1. For the max norm the unknowns are (β, r), with |x − tβ| ≤ r."""
    n, ball = len(root), np.vstack([np.zeros(len(root)), -root])
    unit, eye = np.r_[1, np.zeros(n)], np.eye(n)
    if cost == COSTS[0]:
        model = peers.clarabel_model(T * T * eye, np.ones(n), ball, unit, [clarabel.SecondOrderConeT(n + 1)], tol)
    else:
        rows = np.c_[np.vstack([-T * eye, T * eye, ball]), np.r_[-np.ones(2 * n), np.zeros(n + 1)]]
        cones = [clarabel.NonnegativeConeT(2 * n), clarabel.SecondOrderConeT(n + 1)]
        model = peers.clarabel_model(np.zeros((n + 1, n + 1)), unit[::-1], rows, np.ones(3 * n + 1), cones, tol)

    def solve(x: Array) -> Any:
        model.update(**{"q": -T * x} if cost == COSTS[0] else {"b": np.concatenate([-x, x, unit])})
        return model.solve().x[:n]

    return solve


def _peer_row(n: int, cost: str, hamiltonian: str) -> list[str]:
    problem, states = paper_problem(cost, hamiltonian, n), paper_points(n, 50)[0]

    def achieved(controls: Any) -> Any:
        return problem.cost(states - T * problem.controls.project(np.nan_to_num(controls)))

    own = achieved(problem.solve(states, T).control)
    cells = race(lambda x: problem.solve(x, T), own, _nearest(n, cost, hamiltonian), states, achieved)
    return [cost, hamiltonian, str(n), *cells]


def _repeat(call: Callable[[], Any]) -> None:
    for _ in range(1000):
        call()


def _latency_rows() -> Iterator[list[str]]:
    problem, x = hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), 4), np.array([7.0, -1, -9, 3])
    controller, model = hj.Controller(problem, T, 0.001), daqp.Model()
    data = T * T * np.eye(4), -T * x, np.zeros((0, 4)), np.ones(4), -np.ones(4)
    model.setup(*data)
    calls = {
        "`daqp.solve`": lambda: daqp.solve(*data)[0],
        "DAQP's `update` and `solve`, on a kept workspace": lambda: (model.update(f=data[1]), model.solve()[0])[1],
        "`controller(x, time)`": lambda: controller(x, 0.0),
        "`problem.solve(x, t)`": lambda: problem.solve(x, T).control,
    }
    *seconds, loop = least_seconds(
        *(partial(_repeat, call) for call in calls.values()), partial(controller.simulate, x), budget=0.5
    )
    best = min(seconds[:2])
    for (name, call), total in zip(calls.items(), seconds, strict=True):
        yield [
            name,
            f"{total * 1e3:.2f} µs",
            f"{np.abs(call() - np.clip(x / T, -1, 1)).max():.0e}",
            times(best / total),
        ]
    error = np.abs(controller.simulate(x).control - np.clip(x / T, -1, 1)).max()
    yield [
        "A sample of `controller.simulate`",
        f"{loop / 5e-3:.2f} µs",
        f"{error:.0e}",
        times(best / 1000 / (loop / 5000)),
    ]


def main() -> None:
    table("One call at n = 4", ["Call", "Time", "Error in the control", "Against DAQP"], _latency_rows())
    pairs = [(COSTS[j], HAMILTONIANS[h]) for j, h in ((0, 0), (0, 2), (0, 1), (0, 4), (1, 4))]
    rows = (_peer_row(n, *pair) for pair in pairs for n in (4, 16))
    table("The paper's pairs, a call at a time", ["J", "H", "n", "hjctl", *PEERS, "Lead"], rows)
