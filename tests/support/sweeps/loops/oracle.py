"""Where a loop must rest: a steady-state QP on the true plant, in plain units. It uses nothing of hjctl."""

import warnings

import cvxpy as cp
import numpy as np

from .case import require

ACCURACY = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}


def within(values, lower, upper):
    """The constraints of the sides that are finite."""
    lower, upper = np.atleast_1d(lower, upper)
    low, high = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
    return [*(values[index] >= lower[index] for index in low), *(values[index] <= upper[index] for index in high)]


def admissible(u, controls):
    if controls.ball:
        return [cp.norm(u - controls.center) <= controls.radius]
    return within(u, controls.lower, controls.upper)


def solved(cost, constraints, **settings):
    problem = cp.Problem(cp.Minimize(cost), constraints)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # short of ACCURACY, it is still far finer than the judge
        try:
            problem.solve(cp.CLARABEL, **settings)
        except cp.SolverError:
            return False
    return problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)


def best_rest(design, scenario, phase):
    """The steady (x, u), within the controls and the hard limits, of least ½|x − target|²_Q + Σ ½·w·distance².

    Only the weighted rows of x are unique. A trace of weight on u picks one input among those that share a job.
    """
    A, B, constant = scenario.true_plant(design.plant, phase)
    x, u, lightest = cp.Variable(len(A)), cp.Variable(B.shape[1]), design.weights.min()
    sizes = np.linalg.norm(np.hstack([A - np.eye(len(A)), B]), axis=1)
    constraints = [cp.multiply(1 / sizes, A @ x + B @ u + constant - x) == 0, *admissible(u, phase.controls)]
    cost = (design.weights / lightest) @ cp.square(design.weighted @ x - phase.target) + 1e-8 * cp.sum_squares(u)
    for bound in phase.bounds:
        output = bound.row[None] @ x
        if bound.soft is not None:
            excess = cp.Variable(1)
            output, cost = output - excess, cost + bound.soft / lightest * cp.sum_squares(excess)
        constraints += within(output, bound.lower, bound.upper)
    require(solved(cost, constraints, **ACCURACY), "no steady state is within the limits")
    return x.value, phase.controls.project(u.value)
