"""The peers, in each formulation and setting that might be their fastest.

A solver maps x to v. It is set up once, outside the clock, and reuses its workspace and factors.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import clarabel
import daqp
import numpy as np
import osqp
from scipy import sparse

from .measure import least_seconds, timed, times
from .problems import Array

Solver = Callable[[Array], Any]
PEERS = ("DAQP", "OSQP", "Clarabel")
ACCURACY = 1e-6  # a peer's setting counts if its cost is this near to the best, relative to 1 + φ


def _daqp(free: Array, g: Array, warm: bool, ridge: float) -> Solver:
    """Condensed. A singular Hessian takes DAQP's proximal steps, or else a small ridge."""
    count, pull, model = g.shape[1], g.T @ free, daqp.Model()
    inactive = None if warm else np.zeros(count, np.intc)
    model.setup(g.T @ g + ridge * np.eye(count), np.zeros(count), np.zeros((0, count)), np.ones(count), -np.ones(count))

    def solve(x: Array) -> Any:
        model.update(f=pull @ x, sense=inactive)
        return model.solve()[0]

    return solve


def _lifted(g: Array) -> tuple[Any, Any]:
    """The Hessian, and the rows y − Gv, for the unknowns (v, y)."""
    n, count = g.shape
    return sparse.diags(np.r_[np.zeros(count), np.ones(n)], format="csc"), sparse.csc_matrix(np.c_[-g, np.eye(n)])


def _osqp(free: Array, g: Array, warm: bool, tol: float, lifted: bool) -> Solver:
    (n, count), model = g.shape, osqp.OSQP()
    settings = {"eps_abs": tol, "eps_rel": tol, "warm_starting": warm, "verbose": False, "max_iter": 20000}
    upper, pull = np.ones(count + n * lifted), g.T @ free
    lower = -upper
    if lifted:
        hessian, rows = _lifted(g)
        model.setup(
            hessian,
            np.zeros(count + n),
            sparse.vstack([sparse.eye(count, count + n), rows], "csc"),
            lower,
            upper,
            **settings,
        )
    else:
        model.setup(
            sparse.csc_matrix(g.T @ g), np.zeros(count), sparse.eye(count, format="csc"), lower, upper, **settings
        )

    def solve(x: Array) -> Any:
        if lifted:
            lower[count:] = upper[count:] = free @ x
            model.update(l=lower, u=upper)
        else:
            model.update(q=pull @ x)
        return model.solve(raise_error=False).x[:count]

    return solve


def clarabel_model(hessian: Any, linear: Array, rows: Any, bounds: Array, cones: list[Any], tol: float) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.presolve_enable, settings.max_threads = False, False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tol
    return clarabel.DefaultSolver(sparse.csc_matrix(hessian), linear, sparse.csc_matrix(rows), bounds, cones, settings)


def _clarabel(free: Array, g: Array, tol: float) -> Solver:
    """Lifted. An interior-point method has no warm start."""
    (n, count), (hessian, rows) = g.shape, _lifted(g)
    box, bounds = sparse.eye(count, count + n), np.ones(n + 2 * count)
    cones = [clarabel.ZeroConeT(n), clarabel.NonnegativeConeT(2 * count)]
    model = clarabel_model(hessian, np.zeros(count + n), sparse.vstack([rows, box, -box]), bounds, cones, tol)

    def solve(x: Array) -> Any:
        bounds[:n] = free @ x
        model.update(b=bounds)
        return model.solve().x[:count]

    return solve


def candidates(free: Array, g: Array, warm: bool) -> Iterator[tuple[str, Solver]]:
    """For min ½‖Fx + Gv‖² over |v| ≤ 1."""
    for ridge in (0, 1e-9, 1e-7):
        yield "DAQP", _daqp(free, g, warm, ridge)
    for tol in (1e-4, 1e-6, 1e-8):
        for lifted in (True, False) if g.shape[1] <= 100 else (True,):
            yield "OSQP", _osqp(free, g, warm, tol, lifted)
    for tol in (1e-6, 1e-8):
        yield "Clarabel", _clarabel(free, g, tol)


def inequality_candidates(
    hessian: Array, pull: Array, rows: Array, bounds: Array, n: int
) -> Iterator[tuple[str, Solver]]:
    """For min ½zᵀ·hessian·z + zᵀ·pull·x over rows·z ≤ bounds. The first n unknowns are the answer."""
    count, lower, inactive = len(hessian), np.full(len(rows), -1e30), np.zeros(len(rows), np.intc)
    for ridge in (0, 1e-7):
        active = daqp.Model()
        active.setup(hessian + ridge * np.eye(count), np.zeros(count), rows, bounds, lower)
        yield "DAQP", lambda x, model=active: (model.update(f=pull @ x, sense=inactive), model.solve()[0][:n])[1]
    for tol in (1e-4, 1e-6, 1e-8):
        admm, settings = osqp.OSQP(), {"eps_abs": tol, "eps_rel": tol, "warm_starting": False, "verbose": False}
        admm.setup(sparse.csc_matrix(hessian), np.ones(count), sparse.csc_matrix(rows), lower, bounds, **settings)
        yield "OSQP", lambda x, model=admm: (model.update(q=pull @ x), model.solve(raise_error=False).x[:n])[1]
        conic = clarabel_model(hessian, np.ones(count), rows, bounds, [clarabel.NonnegativeConeT(len(rows))], tol)
        yield "Clarabel", lambda x, model=conic: (model.update(q=pull @ x), model.solve().x[:n])[1]


def _each(solve: Solver, states: Array) -> list[Any]:
    return [solve(x) for x in states]


def race(
    ours: Solver, achieved: Array, rivals: Iterable[tuple[str, Solver]], states: Array, cost: Callable[[Any], Array]
) -> list[str]:
    """Cells for hjctl, for each peer's fastest setting that is accurate, and for the lead over the best."""
    runs = [(name, partial(_each, solve, states)) for name, solve in rivals]
    costs = [achieved, *(cost(np.array(run())) for _, run in runs)]
    best = np.min(costs, axis=0)
    own_error, *errors = (((each - best) / (1 + best)).max() for each in costs)
    kept = [(name, run, error) for (name, run), error in zip(runs, errors, strict=True) if error <= ACCURACY]
    own, *theirs = np.array(least_seconds(partial(_each, ours, states), *(run for _, run, _ in kept))) / len(states)
    cells = dict.fromkeys(PEERS, "–") | {name: "inaccurate" for name, _ in runs}
    for seconds, (name, _, error) in sorted(zip(theirs, kept, strict=True), key=lambda item: -item[0]):
        cells[name] = timed(seconds, error)
    return [timed(own, own_error), *cells.values(), times(min(theirs) / own)]
