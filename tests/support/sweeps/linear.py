"""Problems with linear dynamics."""

import cvxpy as cp
import numpy as np
import oracles
from cases import integrators, random_plant
from scipy import linalg
from scipy.optimize import linprog, lsq_linear

import hjctl as hj

from .parts import BOXES, SETS, draw_cost, draw_set, draw_units, in_units, require, solved, without_far_limits

PLANTS = ("chain", "chains", "oscillator", "stable", "marginal", "unstable", "pendulum", "partly moved")
COSTS = ("diagonal", "diagonal", "dense", "some", "level box", "level polytope")


def draw_plant(rng, kind, steps):
    """Its horizon lasts 2."""
    dt, n, m = 2 / steps, rng.integers(2, 5), rng.integers(1, 3)
    match kind:
        case "chain":
            return integrators(n, dt=dt)
        case "chains":
            return integrators(2, 2, dt)
        case "oscillator":
            return hj.Linear([[0, 1], [-rng.uniform(1, 40), -rng.choice([0, 0.3])]], [0, 1], dt)
        case "pendulum":
            return hj.Linear(
                [[0, 0, 1, 0], [0, 0, 0, 1], [0, 2, 0, 0], [0, rng.uniform(4, 300), 0, 0]], [0, 0, 1, 3], dt
            )
        case "partly moved":
            return hj.Linear([[0, 1, 0], [-1, -1, 1], [0, 0, -rng.choice([0, 1])]], [0, 1, 0], dt)
    plant = random_plant(rng, n, m, dt, {"stable": -0.3, "marginal": 0, "unstable": rng.uniform(0.2, 3)}[kind])
    return hj.Linear(3 * plant.A, plant.B, dt)


class Oracle:
    """A plant's end point over a horizon, in rows where no mode grows: free(x) + columns·u = shrink·end."""

    def __init__(self, dynamics, steps):
        phi, gamma = oracles.sampled(dynamics.A, dynamics.B, dynamics.dt)
        n = len(phi)
        form, basis, fast = linalg.schur(phi, sort=lambda re, im: np.hypot(re, im) > 30 ** (1 / max(steps, 1)))
        apart = np.eye(n)
        if 0 < fast < n:
            apart[:fast, fast:] = linalg.solve_sylvester(form[:fast, :fast], -form[fast:, fast:], form[:fast, fast:])
        rows = apart @ basis.T if fast else np.eye(n)
        back, slow = np.linalg.inv(form[:fast, :fast]), form[fast:, fast:] if fast else phi

        def power(undone, done):
            return linalg.block_diag(np.linalg.matrix_power(back, undone), np.linalg.matrix_power(slow, done)) @ rows

        self.fast, self.steps, self.free, self.shrink = fast, steps, power(0, steps), power(steps, 0)
        self.columns = np.hstack([np.zeros((n, 0))] + [power(k + 1, steps - 1 - k) @ gamma for k in range(steps)])

    def miss(self, x, plan, end):
        """How far the plan is from ending there, as a share of the terms in the worst row."""
        u = plan.ravel()
        size = np.abs(self.free) @ np.abs(x) + np.abs(self.shrink) @ np.abs(end)
        size += np.abs(self.columns).sum(axis=1) * np.abs(u).max(initial=0)
        return (np.abs(self.free @ x + self.columns @ u - self.shrink @ end) / (size + 1e-300)).max()

    def inside(self, controls, share=1.0):
        """Inputs, and the constraints that keep them in this share of the controls."""
        u = cp.Variable((self.steps, self.columns.shape[1] // self.steps))
        match controls:
            case hj.Box():
                sides = [(sign, j, limit) for sign, side in ((1, controls.upper), (-1, -controls.lower))
                         for j, limit in enumerate(side) if limit < np.inf]  # fmt: skip
                return u, [sign * u[:, j] <= share * limit for sign, j, limit in sides]
            case hj.Ellipsoid():
                root = np.linalg.inv(np.linalg.cholesky(oracles.matrix(controls.shape, u.shape[1])))
                return u, [cp.norm((u - share * controls.center[None]) @ root.T, axis=1) <= share]
            case hj.Polytope():
                weights = cp.Variable((self.steps, len(controls.vertices)), nonneg=True)
                return u, [u == weights @ controls.vertices, cp.sum(weights, axis=1) == share]
        return u, [u @ controls.A.T <= share * controls.b[None]]

    def least_cost(self, cost, controls, x):
        """SciPy's method can stop short where inputs with no limit stand for each other."""
        boxed = isinstance(controls, hj.Box) and np.isfinite(controls.lower).all()
        if isinstance(cost, hj.Quadratic) and boxed and not self.fast:
            root = oracles.root(oracles.matrix(cost.weight, len(x)))
            bounds = [np.tile(limit, self.steps) for limit in (controls.lower, controls.upper)]
            wanted = root @ (cost.center - self.free @ x)
            return lsq_linear(root @ self.columns, wanted, bounds, method="bvls", tol=1e-14, max_iter=5000).cost
        (u, inside), end = self.inside(controls), cp.Variable(len(x))
        moved = self.free @ x + self.columns @ cp.vec(u, order="C")
        return oracles.least_cost(cost, end, [*inside, moved == self.shrink @ end])

    def reaches(self, controls, x, center, share):
        """Whether this share of the controls can end on the center. The rows are made orthonormal first."""
        wanted = self.shrink @ center - self.free @ x
        left, values, right = np.linalg.svd(self.columns, full_matrices=False)
        kept = values > 1e-12 * values.max(initial=0)
        along = left[:, kept].T @ wanted
        if np.linalg.norm(wanted - left[:, kept] @ along) > 1e-12 * np.linalg.norm(wanted):
            return False
        along, size = along / values[kept], np.linalg.norm(along / values[kept])
        if isinstance(controls, hj.Box):
            bounds = np.tile(np.column_stack([controls.lower, controls.upper]), (self.steps, 1)) * share / size
            return linprog(np.zeros(len(bounds)), A_eq=right[kept], b_eq=along / size, bounds=bounds).status == 0
        needed = cp.Variable(nonneg=True)
        u, inside = self.inside(controls, needed)
        return oracles.minimise(needed, [*inside, right[kept] @ cp.vec(u, order="C") == along / size]) * size <= share


class Case:
    """A problem in plain units, and how it reads in others."""

    def __init__(self, rng, precision):
        self.precision, self.steps = precision, int(rng.choice([6, 20, 50, 120], p=[0.2, 0.4, 0.3, 0.1]))
        self.kinds = [rng.choice(PLANTS), rng.choice(COSTS), rng.choice(BOXES if rng.random() < 0.5 else SETS)]
        self.plant = plant = draw_plant(rng, self.kinds[0], self.steps)
        n, m = plant.B.shape
        self.oracle, self.controls = Oracle(plant, self.steps), draw_set(rng, self.kinds[2], m)
        effect = np.abs(Oracle(plant, max(self.steps // 8, n)).columns).sum(axis=1)
        sizes = np.ones(n) if self.kinds[0] not in ("chain", "chains") else np.sqrt(effect)
        rests = linalg.null_space(plant.A)
        self.center = rng.choice([0, 1]) * rests @ rng.normal(size=rests.shape[1]) + rng.choice([0, 0, 0, 0.1]) * sizes
        self.x = self.center + sizes * rng.normal(size=n) * 10 ** rng.uniform(-3, 0.7)
        if self.oracle.fast:  # most of these can be held, and the rest are soon lost
            self.x -= self.oracle.free[: self.oracle.fast].T @ np.linalg.solve(
                self.oracle.free[: self.oracle.fast] @ self.oracle.free[: self.oracle.fast].T,
                0.98 * self.oracle.free[: self.oracle.fast] @ (self.x - self.center),
            )
        self.cost = draw_cost(rng, self.kinds[1], sizes, self.center)
        self.states, self.inputs, (self.time,) = (draw_units(rng, precision, count) for count in (n, m, 1))
        self.dt, self.unstable = plant.dt * self.time, self.oracle.fast > 0

    def __str__(self):
        return f"{', '.join(self.kinds)}, {self.steps} steps"

    def problem(self, cost=None, plain=False):
        if plain:
            return hj.Problem(self.cost, self.controls, dynamics=self.plant)
        rates = self.states[:, None] / self.time
        plant = hj.Linear(rates * self.plant.A / self.states, rates * self.plant.B / self.inputs, self.dt)
        cost = in_units(self.cost, self.states) if cost is None else cost
        return hj.Problem(cost, in_units(self.controls, self.inputs), dynamics=plant)

    def check_plan(self, oracle, s):
        """Returns it in plain units."""
        plan, slack = s.plan / self.inputs, self.precision.miss
        if isinstance(self.controls, hj.Box):
            outside = (plan < self.controls.lower * (1 + slack)) | (plan > self.controls.upper * (1 + slack))
        else:
            outside = oracles.gauge(self.controls, plan[:: 1 + len(plan) // 3]) > 1 + 100 * slack
        require(not outside.any(), "an input is outside the limits")
        if "some" not in self.kinds or not oracle.fast:
            miss = oracle.miss(self.x, plan, s.terminal_state / self.states)
            require(miss <= slack, f"the plan misses its own end by {miss:.1e}")
        return plan


def check_value(case, solver):
    s = solved(solver.solve(case.x * case.states, case.steps * case.dt), "solve")
    case.check_plan(case.oracle, s)
    if case.oracle.fast and s.value > 1e4:  # the plant is lost, and the oracle's digits with it
        return
    best = case.oracle.least_cost(case.cost, without_far_limits(case.controls), case.x)
    ours, theirs = (np.sqrt(max(2 * value + isinstance(case.cost, hj.LevelSet), 0)) for value in (s.value, best))
    floor = np.sqrt(case.precision.miss) * 0.03 if isinstance(case.cost, hj.LevelSet) else 0
    allowed = case.precision.value * theirs + 30 * case.precision.miss + floor
    require(abs(ours - theirs) <= allowed, f"the least gauge is {theirs:.9g}, not {ours:.9g}")


def check_arrival(case, solvers):
    """The first solver has the case's own weights, and the others any that are definite."""
    x, horizon, controls = case.x * case.states, case.steps * case.dt, without_far_limits(case.controls)
    times = [solved(solver.min_time(x, horizon), "min_time").result / case.dt for solver in solvers]
    require(len(set(np.round(times))) == 1, f"the minimum time depends on the weights: {times}")
    steps, slack = round(min(times[0], case.steps + 1)), 100 * case.precision.miss
    for earlier in {steps - 1, steps // 2} - {-1, 0}:
        reached = Oracle(case.plant, earlier).reaches(controls, case.x, case.center, 1 - slack)
        require(not reached, f"min_time gives {times[0]:g} steps, but {earlier} will do")
    if steps > case.steps:
        return
    oracle = Oracle(case.plant, steps)
    plans = [case.check_plan(oracle, solved(solver.solve(x, steps * case.dt), "solve")) for solver in solvers]
    miss = oracle.miss(case.x, plans[0], case.center)
    require(miss <= case.precision.miss, f"min_time gives {steps} steps, whose plan misses by {miss:.1e}")
    if case.precision.name == "float64":
        require(oracle.reaches(controls, case.x, case.center, 1 + 1e-4), f"no plan arrives in {steps} steps")
    if oracle.reaches(controls, case.x, case.center, 1 - slack):
        spread = np.ptp(plans, axis=0).max() / np.abs(plans[0]).max()
        require(spread <= case.precision.control, f"the plan depends on the weights, by {spread:.1e}")


def check_modes(case, solver, plain):
    """Each mode's control is the same in plain units, whatever call came before."""
    if case.kinds[1].startswith("level") or case.kinds[2] in ("polytope", "polyhedron"):
        return  # their optimum is not unique
    if case.kinds[2] == "unlimited" and len(case.inputs) > 1:
        return  # an input with no limit has no range by which to measure its energy
    for mode in ("finite", "receding", "min_time"):
        warm = solver.warm_start()
        solver.control(100 * case.x[::-1] * case.states, mode, case.steps * case.dt, case.dt, 0.0, warm)
        ours = solver.control(case.x * case.states, mode, case.steps * case.dt, case.dt, 2 * case.dt, warm)
        theirs = plain.control(case.x, mode, case.steps * case.plant.dt, case.plant.dt, 2 * case.plant.dt)
        if mode == "min_time" and case.precision.name == "float32":
            solved(ours, mode)  # a tie between two times goes by rounding, and check_arrival judges them
            return
        plan = plain.solve(case.x, case.steps * case.plant.dt).plan
        error = np.abs(solved(ours, mode).control / case.inputs - solved(theirs, mode).control).max()
        error /= max(np.abs(plan).max(), np.abs(theirs.control).max()) or 1.0
        require(error <= 10 * case.precision.control, f"in {mode} the control depends on the units, by {error:.1e}")


def check(case, make_solver):
    solver = make_solver(case.problem(), case.steps)
    check_value(case, solver)
    check_modes(case, solver, make_solver(case.problem(plain=True), case.steps))
    n, center = len(case.x), case.center * case.states
    weights = [np.ones(n), oracles.random_spd(np.random.default_rng(0), n)]
    others = [make_solver(case.problem(hj.Quadratic(weight, center)), case.steps) for weight in weights]
    check_arrival(case, [solver] * (case.kinds[1] in ("diagonal", "dense")) + others)
