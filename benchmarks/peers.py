"""The peers on min ½‖Fx + Gv‖² over |v| ≤ 1, in each formulation and setting that might be their fastest.

A solver maps x to v. It is set up once, outside the clock, and reuses its workspace and factors.
"""

from collections.abc import Callable, Iterator
from typing import Any

import clarabel
import daqp
import numpy as np
import osqp
from scipy import sparse

from .problems import Array

Solver = Callable[[Array], Array]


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
        model.setup(hessian, np.zeros(count + n), sparse.vstack([sparse.eye(count, count + n), rows], "csc"), lower, upper, **settings)
    else:
        model.setup(sparse.csc_matrix(g.T @ g), np.zeros(count), sparse.eye(count, format="csc"), lower, upper, **settings)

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
    for ridge in (0, 1e-9, 1e-7):
        yield "DAQP", _daqp(free, g, warm, ridge)
    for tol in (1e-4, 1e-6, 1e-8):
        for lifted in (True, False) if g.shape[1] <= 100 else (True,):
            yield "OSQP", _osqp(free, g, warm, tol, lifted)
    for tol in (1e-6, 1e-8):
        yield "Clarabel", _clarabel(free, g, tol)
