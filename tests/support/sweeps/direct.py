"""Problems with dx/ds = −β, where an input has the units of its state over those of time."""

import cvxpy as cp
import numpy as np
import oracles

import hjctl as hj

from .parts import BOXES, SETS, draw_cost, draw_set, draw_units, in_units, require, solved, without_far_limits

COSTS = ("diagonal", "dense", "some", "level box", "level polytope")


def inside(region, u, share=1.0):
    """Constraints that keep u in the set, scaled about the origin."""
    match region:
        case hj.Box():
            sides = [(sign, j, limit) for sign, side in ((1, region.upper), (-1, -region.lower))
                     for j, limit in enumerate(side) if limit < np.inf]  # fmt: skip
            return [sign * u[j] <= share * limit for sign, j, limit in sides]
        case hj.Ellipsoid():
            root = np.linalg.inv(np.linalg.cholesky(oracles.matrix(region.shape, u.shape[0])))
            return [cp.norm(root @ (u - share * region.center)) <= share]
        case hj.Polytope():
            weights = cp.Variable(len(region.vertices), nonneg=True)
            return [u == region.vertices.T @ weights, cp.sum(weights) == share]
    return [region.A @ u <= share * region.b]


class Case:
    """A problem in plain units, and how it reads in others."""

    unstable = False

    def __init__(self, rng, precision):
        n, self.precision = rng.integers(2, 6), precision
        extra = rng.choice(["alone", "running", "dense running", "game"], p=[0.5, 0.2, 0.2, 0.1])
        self.kinds = [rng.choice(COSTS), rng.choice(BOXES if rng.random() < 0.3 else SETS), extra]
        self.center = rng.choice([0, 1]) * rng.normal(size=n)
        self.cost, self.controls = (
            draw_cost(rng, self.kinds[0], np.ones(n), self.center),
            draw_set(rng, self.kinds[1], n),
        )
        self.running = self.disturbance = None
        if "running" in extra:
            self.running = draw_cost(rng, "dense" if "dense" in extra else "diagonal", np.ones(n), np.zeros(n))
        if extra == "game":
            self.disturbance = hj.Polytope(0.2 * rng.normal(size=(3, n)))
        self.x, self.t = self.center + rng.normal(size=n) * 10 ** rng.uniform(-1, 1), rng.uniform(0.5, 2)
        self.states, (self.time,) = draw_units(rng, precision, n), draw_units(rng, precision, 1)
        self.inputs = self.states / self.time

    def __str__(self):
        return ", ".join(self.kinds)

    def problem(self, cost=None):
        running = self.running and in_units(self.running, self.inputs * np.sqrt(self.time))
        cost = in_units(self.cost, self.states) if cost is None else cost
        disturbance = in_units(self.disturbance, self.inputs)
        return hj.Problem(cost, in_units(self.controls, self.inputs), running_cost=running, disturbance=disturbance)

    def cost_of(self, x, u):
        running = 0 if self.running is None else self.t * oracles.cost_value(self.running, u)
        return oracles.cost_value(self.cost, x - self.t * u) + running

    def least_cost(self, x):
        u, level = cp.Variable(len(x)), cp.Variable(nonneg=True)
        constraints, end = inside(without_far_limits(self.controls), u), x - self.t * u
        if self.running is None:
            return oracles.least_cost(self.cost, end, constraints)
        total = self.t * cp.sum_squares(oracles.root(oracles.matrix(self.running.weight, len(x))) @ u) / 2
        if isinstance(self.cost, hj.LevelSet):
            constraints += oracles.cp_inside(self.cost.set, end, level)
            return oracles.minimise(total + (level**2 - 1) / 2, constraints)
        root = oracles.root(oracles.matrix(self.cost.weight, len(x)))
        return oracles.minimise(total + cp.sum_squares(root @ (end - self.center)) / 2, constraints)


def check_value(case, solver):
    s = solved(solver.solve(case.x * case.states, case.t * case.time), "solve")
    u, slack = s.control / case.inputs, case.precision.miss
    if isinstance(case.controls, hj.Box):
        outside = (u < case.controls.lower * (1 + slack)) | (u > case.controls.upper * (1 + slack))
    else:
        outside = oracles.gauge(case.controls, u) > 1 + 100 * slack
    require(not np.any(outside), "the control is outside the limits")
    starts = [case.x] if case.disturbance is None else case.x + case.t * case.disturbance.vertices
    best = max(map(case.least_cost, starts))
    height = abs(best + isinstance(case.cost, hj.LevelSet) / 2)
    allowed = case.precision.value * height + slack * (np.square(case.x).sum() + np.square(case.center).sum()) + 1e-9
    require(abs(s.value - best) <= allowed + slack * abs(best), f"the value is {best:.9g}, not {s.value:.9g}")
    if case.disturbance is None:
        achieved = case.cost_of(case.x, u)
        require(achieved <= best + allowed + 1e-7, f"the value is {best:.9g}, but the control costs {achieved:.9g}")
    for mode in ("finite", "receding"):
        looped = solved(solver.control(case.x * case.states, mode, case.t * case.time, 0.1 * case.time), mode)
        require(abs(looped.value - s.value) <= allowed, f"in {mode} the value is {looped.value:.9g}, not {best:.9g}")


def check_arrival(case, solvers):
    """To the center, under any definite weight."""
    needed = cp.Variable(nonneg=True)
    u = cp.Variable(len(case.x))
    away = case.x - case.center
    if isinstance(case.controls, hj.Box):
        with np.errstate(divide="ignore"):
            best = np.abs(away / np.where(away > 0, case.controls.upper, case.controls.lower)).max()
    else:
        best = oracles.minimise(needed, [*inside(case.controls, u, needed), u == away])
    for solver in solvers:
        time = solved(solver.min_time(case.x * case.states, np.inf), "min_time").result / case.time
        allowed = case.precision.value * (best + np.abs(case.center).max() * 1e-2)
        require(time == best or abs(time - best) <= allowed, f"the minimum time is {best:.9g}, not {time:.9g}")
        if best < np.inf and not (isinstance(case.controls, hj.Box) and case.kinds[1] != "box"):
            s = solved(
                solver.control(case.x * case.states, "min_time", 2 * best * case.time, 1e-6 * best * case.time), "mode"
            )
            error = np.abs(s.control / case.inputs - away / best).max()
            require(error <= case.precision.control * 2, f"the fastest control is off by {error:.1e}")


def check(case, make_solver):
    solver = make_solver(case.problem(), 0)
    check_value(case, solver)
    if case.kinds[2] == "alone":
        n, center = len(case.x), case.center * case.states
        weights = [np.ones(n), oracles.random_spd(np.random.default_rng(0), n)]
        others = [make_solver(case.problem(hj.Quadratic(weight, center)), 0) for weight in weights]
        check_arrival(case, [solver] * (case.kinds[0] in ("diagonal", "dense")) + others)
