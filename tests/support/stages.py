"""Problems with costs and limits along the way, stated again for Clarabel."""

import contextlib
import warnings
from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import oracles
from scipy.linalg import null_space, solve_discrete_are
from scipy.spatial import ConvexHull

import hjctl as hj


def sampled_plant(problem, t=None):
    """Φ, Γ and the drift. Without dynamics, those of one step of length t."""
    plant, n = problem.dynamics, problem.dim
    if plant is None:
        return np.eye(n), -t * np.eye(n), np.zeros(n)
    both = np.column_stack([plant.B, np.zeros(n) if plant.drift is None else plant.drift])
    a, both = (plant.A, both) if plant.discrete else oracles.sampled(plant.A, both, plant.dt)
    return a, both[:, :-1], both[:, -1]


def rollout(problem, x, plan):
    a, b, drift = sampled_plant(problem)
    states = [np.asarray(x, float)]
    for u in plan:
        states.append(a @ states[-1] + b @ u + drift)
    return np.array(states)


def rows_inside(region, z, room=0.0):
    """Constraints that put each row of z in the set, widened by about `room` of its size."""
    count, dim = z.shape
    ones = np.ones((count, 1))
    if isinstance(region, hj.Box):
        lower, upper = np.broadcast_to(region.lower, dim), np.broadcast_to(region.upper, dim)
        sides = [(sign, i, bound) for sign, side in ((-1, lower), (1, upper)) for i, bound in enumerate(side)]
        return [sign * (z[:, i] - bound) <= room for sign, i, bound in sides if abs(bound) < 1e8]
    if isinstance(region, hj.Polyhedron):
        return [z @ region.A.T <= ones * region.b + room]
    y = z - ones * oracles.center(region, dim)
    match region:
        case hj.Cone():
            axis = region.axis / np.linalg.norm(region.axis)
            across = cp.norm(y @ null_space(axis[None]), axis=1) if dim > 1 else 0
            return [across * np.cos(region.angle) <= y @ axis * np.sin(region.angle) + room]
        case hj.Ball() if region.p in (1, 2, np.inf):
            return [cp.norm(y, region.p, axis=1) <= region.radius * (1 + room)]
        case hj.Ball():
            return [oracles.cp_norm(y[k], region.p) <= region.radius * (1 + room) for k in range(count)]
        case hj.Ellipsoid():
            whiten = np.linalg.inv(np.linalg.cholesky(oracles.matrix(region.shape, dim)))
            return [cp.norm(y @ whiten.T, axis=1) <= 1 + room]
    weights = cp.Variable((count, len(region.vertices)), nonneg=True)
    return [y == weights @ (region.vertices - region.center), cp.sum(weights, axis=1) == 1 + room]


def limited(limit, states, inputs):
    """Cx + Du at the samples where it is limited, for arrays or for CVXPY's variables."""
    c, d = oracles.limit_maps(limit, states.shape[1], inputs.shape[1])
    return states[1:] @ c.T if limit.D is None else states[:-1] @ c.T + inputs @ d.T


def miss(region, z):
    """How far each row of z is outside; for the curved sets, as a share of their size."""
    match region:
        case hj.Box():
            return np.maximum(np.maximum(z - region.upper, region.lower - z), 0).max(axis=1)
        case hj.Polyhedron():
            return np.maximum((z @ region.A.T - region.b) / (np.linalg.norm(region.A, axis=1) + 1e-300), 0).max(axis=1)
        case hj.Cone():
            y, axis = z - oracles.center(region, region.dim), region.axis / np.linalg.norm(region.axis)
            across = np.linalg.norm(y - np.outer(y @ axis, axis), axis=1)
            return np.maximum(across * np.cos(region.angle) - y @ axis * np.sin(region.angle), 0)
        case hj.Polytope():
            faces = ConvexHull(region.vertices).equations
            return np.maximum(z @ faces[:, :-1].T + faces[:, -1], 0).max(axis=1)
    return np.maximum(oracles.gauge(region, z) - 1, 0)


def hard_miss(problem, states, inputs):
    hard = [limit for limit in problem.limits if limit.soft is None]
    return max((miss(limit.set, limited(limit, states, inputs)).max() for limit in hard), default=0.0)


def final_weight(problem):
    cost, n, m = problem.cost, problem.dim, problem.control_dim
    if cost.terminal is not None:
        return oracles.matrix(cost.terminal, n)
    return solve_discrete_are(*sampled_plant(problem)[:2], oracles.matrix(cost.Q, n), oracles.matrix(cost.R, m))


def _squares(rows, weight, center):
    n = rows.shape[1]
    center = np.zeros(n) if center is None else center
    return cp.sum_squares((rows - np.ones((rows.shape[0], 1)) * center) @ oracles.root(oracles.matrix(weight, n)).T) / 2


def _objective(problem, states, inputs, dt, input_center):
    cost, n = problem.cost, problem.dim
    rules, total = [], 0
    if isinstance(cost, hj.LQ):
        total = _squares(states[:-1], cost.Q, cost.center) + _squares(states[-1:], final_weight(problem), cost.center)
        total += _squares(inputs, cost.R, input_center if cost.input_center is None else cost.input_center)
    elif isinstance(cost, hj.Quadratic):
        total = _squares(states[-1:], cost.weight, cost.center) + cost.offset
    else:
        level = cp.Variable(nonneg=True)
        if isinstance(cost, hj.LevelSet):
            rules, power, offset = oracles.cp_inside(cost.set, states[-1], level), 2 * cost.m, -0.5 / cost.m
        else:
            rules = [oracles.cp_norm(states[-1] - oracles.center(cost, n), cost.p) <= level]
            power, offset = 2, cost.offset
        total = cp.power(level, power) / power + offset
    if (running := problem.running_cost) is not None:
        total += dt * (_squares(inputs, running.weight, running.center) + inputs.shape[0] * running.offset)
    for limit in problem.limits:
        if limit.soft is not None:
            z = limited(limit, states, inputs)
            nearest = cp.Variable(z.shape)
            total += limit.soft * cp.sum_squares(z - nearest) / 2
            rules += rows_inside(limit.set, nearest)
    return total, rules


def least(objective, rules):
    """The least value, or None if Clarabel is not sure of it."""
    problem = cp.Problem(cp.Minimize(objective), rules)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for tol in (1e-12, 1e-10, 1e-8):
            with contextlib.suppress(cp.SolverError):
                problem.solve(cp.CLARABEL, tol_gap_abs=tol, tol_gap_rel=tol, tol_feas=tol)
                if problem.status == "optimal":
                    return problem.value
    return None


class Oracle:
    """The plans from x over a time t."""

    def __init__(self, problem, x, t):
        self.problem, self.dt = problem, t if problem.dynamics is None else problem.dynamics.dt
        a, b, drift = sampled_plant(problem, t)
        steps = round(t / self.dt)
        self.states, self.inputs = cp.Variable((steps + 1, len(a))), cp.Variable((steps, b.shape[1]))
        moved = self.states[:-1] @ a.T + self.inputs @ b.T + np.ones((steps, 1)) * drift
        self.motion = [self.states[0] == x, self.states[1:] == moved, *rows_inside(problem.controls, self.inputs)]

    def hard_rules(self, room=0.0):
        hard = [limit for limit in self.problem.limits if limit.soft is None]
        return [
            rule for limit in hard for rule in rows_inside(limit.set, limited(limit, self.states, self.inputs), room)
        ]

    def room_needed(self, *more):
        """By how much the hard limits must be widened for some plan to keep them; at least −0.1."""
        room = cp.Variable()
        return least(room, [room >= -0.1, *self.motion, *self.hard_rules(room), *more])

    def changes(self, previous):
        return self.inputs - cp.vstack([np.array([previous]), self.inputs[:-1]])

    def optimum(self, input_center=None, previous=None, rate=None):
        """`rate` is a set for the input's change from `previous` on."""
        total, rules = _objective(self.problem, self.states, self.inputs, self.dt, input_center)
        if rate is not None:
            rules += rows_inside(rate, self.changes(previous))
        if getattr(self.problem.cost, "rate", None) is not None:
            total += _squares(self.changes(previous), self.problem.cost.rate, None)
        value = least(total, [*self.motion, *self.hard_rules(), *rules])
        return SimpleNamespace(value=value, plan=self.inputs.value, path=self.states.value)


def achieved(problem, path, plan, dt, input_center=None):
    """The cost of a plan."""
    cost, n, m = problem.cost, problem.dim, problem.control_dim
    if isinstance(cost, hj.LQ):
        y, held = path - oracles.center(cost, n), input_center if cost.input_center is None else cost.input_center
        v = plan - (0 if held is None else held)
        total = np.vdot(y[:-1] @ oracles.matrix(cost.Q, n), y[:-1]) + np.vdot(v @ oracles.matrix(cost.R, m), v)
        total = (total + y[-1] @ final_weight(problem) @ y[-1]) / 2
    else:
        total = oracles.cost_value(cost, path[-1])
    if problem.running_cost is not None:
        total += dt * oracles.cost_value(problem.running_cost, plan).sum()
    for limit in problem.limits:
        if limit.soft is not None:
            z = limited(limit, path, plan)
            nearest = cp.Variable(z.shape)
            total += limit.soft * least(cp.norm(z - nearest, "fro"), rows_inside(limit.set, nearest)) ** 2 / 2
    return float(total)
