"""Random problems with costs and limits along the way, in random units, against Clarabel in plain ones."""

from functools import cached_property
from types import SimpleNamespace

import numpy as np
import oracles
import stages
from cases import integrators, random_plant
from oracles import INF, random_spd
from scipy.linalg import solve_discrete_are

import hjctl as hj

from .parts import SETS, draw_cost, draw_set, draw_units, in_units, require, solved

PLANTS = ("chain", "chain", "stable", "marginal", "unstable", "none")
COSTS = ("riccati", "riccati", "final", "no final", "one output", "running", "running, level box", "diagonal", "dense")
COSTS += ("some", "level box", "level polytope")
LIMITS = ("box", "box", "one side", "twice", "polyhedron", "mixed", "ball", "ellipsoid", "cone", "polytope", "l1", "p")
DT = 0.1


def draw_plant(rng, kind):
    if kind == "chain":
        plant = integrators(rng.integers(1, 4), rng.integers(1, 5), DT)
    else:
        growth = {"stable": -0.5, "marginal": 0.0, "unstable": 0.5}[kind]
        plant = random_plant(rng, rng.integers(1, 13), rng.integers(1, 5), DT, growth)
    a, b = oracles.sampled(plant.A, plant.B, DT)
    return a, b, 0.2 * b @ rng.uniform(-1, 1, b.shape[1]) * (rng.random() < 0.25)


def draw_region(rng, kind, z):
    """One that about holds these rows: sometimes with room, and sometimes not."""
    dim, middle, grow = z.shape[1], z.mean(axis=0), rng.choice([0.8, 1.02, 1.1, 1.5], p=[0.1, 0.3, 0.3, 0.3])
    y = z - middle
    half = np.abs(y).max(axis=0) + 0.02
    match kind:
        case "one side":
            none = rng.choice([INF, 1e9], dim)
            return hj.Box(*np.where(rng.random(dim) < 0.5, [middle - grow * half, none], [-none, middle + grow * half]))
        case "polyhedron":
            rows = rng.normal(size=(dim + 2, dim))
            rows = np.vstack([rows, 2 * rows[0], rows[0] + rows[1]])  # one twice, and one through a corner
            reach = grow * (y @ rows.T).max(axis=0) + 0.02
            reach[-2:] = 2 * reach[0], reach[0] + reach[1]
            return hj.Polyhedron(rows, rows @ middle + reach)
        case "ball" | "l1" | "p":
            p = {"ball": 2, "l1": 1, "p": 3}[kind]
            return hj.Ball(grow * np.linalg.norm(y, p, axis=1).max() + 0.02, p, middle)
        case "ellipsoid":
            shape = random_spd(rng, dim) * np.outer(half, half)
            return hj.Ellipsoid(shape * (grow * oracles.gauge(hj.Ellipsoid(shape), y).max() + 0.02) ** 2, middle)
        case "cone":
            axis, angle = rng.normal(size=dim), rng.uniform(0.3, 1.3)
            depth = stages.miss(hj.Cone(axis, angle), y).max() / np.sin(angle)
            return hj.Cone(axis, angle, middle - (grow * depth + 0.02) * axis / np.linalg.norm(axis))
        case "polytope":
            corners = np.vstack([np.eye(dim), -np.eye(dim), rng.normal(size=(2, dim))]) * half
            return hj.Polytope(middle + corners * (grow * np.abs(y / half).sum(axis=1).max() + 0.02))
    return hj.Box(middle - grow * half, middle + grow * half)


class Case:
    def __init__(self, rng, precision):
        self.precision, self.plant = precision, rng.choice(PLANTS)
        self.unstable, self.continuous = self.plant == "unstable", self.plant == "none"
        self.cost_kind = rng.choice(COSTS[5:] if self.continuous else COSTS)
        self.steps = 1 if self.continuous else int(rng.choice([1, 2, 5, 10, 20, 20, 40, 40, 80, 200]))
        self.t = rng.uniform(0.2, 3) if self.continuous else self.steps * DT
        dim = rng.integers(1, 7)
        a, b, drift = (np.eye(dim), -self.t * np.eye(dim), None) if self.continuous else draw_plant(rng, self.plant)
        self.n, self.m = n, m = b.shape
        self.controls_kind = rng.choice(SETS if m > 1 else SETS[:4])
        controls = draw_set(rng, self.controls_kind, m)
        self.x = rng.normal(size=n) * (0.1 if self.unstable else 0.5)
        states, inputs = self.wander(rng, a, b, drift)
        self.kinds = list(rng.choice(LIMITS, rng.choice([1, 1, 2, 3])))
        limits = [limit for kind in self.kinds for limit in self.draw_limits(rng, kind, states, inputs)]
        dynamics = None if self.continuous else hj.Linear(a, b, DT, True, drift=drift)
        cost, running = self.draw_costs(rng)
        self.parts = cost, controls, dynamics, running, limits
        self.units = draw_units(rng, precision, n), draw_units(rng, precision, m), draw_units(rng, precision, 1)[0]
        if self.continuous:
            self.units = self.units[0], self.units[0], self.units[2]
        self.limit_units = [draw_units(rng, precision, limit.set.dim) for limit in limits]

    def __str__(self):
        limits = [f"{kind}" for kind in self.kinds] + ["soft"] * any(limit.soft for limit in self.parts[4])
        shape = f"n={self.n}, m={self.m}, K={self.steps}"
        return (
            f"{self.plant} plant, {shape}, {self.cost_kind} cost, {self.controls_kind} controls, {' + '.join(limits)}"
        )

    def wander(self, rng, a, b, drift):
        """A run with small inputs, round which the limits are drawn."""
        p = solve_discrete_are(a, b, np.eye(self.n), np.eye(self.m))
        gain = np.linalg.solve(np.eye(self.m) + b.T @ p @ b, b.T @ p @ a)
        states, inputs = [self.x], []
        for _ in range(self.steps):
            u = 0.1 * rng.normal(size=self.m) - gain @ states[-1]
            inputs.append(u / max(np.abs(u).sum() / 0.5, 1))
            states.append(a @ states[-1] + b @ inputs[-1] + (0 if drift is None else drift))
        return np.array(states), np.array(inputs)

    def draw_limits(self, rng, kind, states, inputs):
        n, m, rows = self.n, self.m, rng.integers(1, 4) + (kind in LIMITS[6:])
        c = np.eye(n)[rng.permutation(n)[:rows]] if rows <= n and rng.random() < 0.6 else rng.normal(size=(rows, n))
        d = rng.normal(size=(rows, m)) if kind == "mixed" or rng.random() < 0.15 else None
        c = None if d is not None and (self.continuous or rng.random() < 0.3) else c
        z = (0 if c is None else states[: None if d is None else -1] @ c.T) + (0 if d is None else inputs @ d.T)
        soft = 10 ** rng.uniform(0, 4) if rng.random() < 0.2 and not self.continuous else None
        return [hj.Limit(draw_region(rng, kind, z), c, d, soft=soft)] * (1 + (kind == "twice"))

    def draw_costs(self, rng):
        n, m, kind = self.n, self.m, self.cost_kind
        center = rng.normal(size=n) * (0.1 if self.unstable else 1.0) * (rng.random() < 0.7)
        r = random_spd(rng, m) * 10 ** rng.uniform(-3, 0)
        if kind in COSTS[:5]:
            q = np.outer(*[rng.normal(size=n)] * 2) if kind == "one output" else random_spd(rng, n, 100)
            terminal = {"riccati": None, "final": 10 * random_spd(rng, n)}.get(kind, q * (kind == "one output"))
            return hj.LQ(q, r, terminal, center, input_center=rng.uniform(-0.2, 0.2, m)), None
        running = hj.Quadratic(r, rng.uniform(-0.2, 0.2, m), 0.5) if kind.startswith("running") else None
        kind = "dense" if kind == "running" else kind.removeprefix("running, ")
        return draw_cost(rng, "level box" if n == 1 and "level" in kind else kind, np.ones(n), center), running

    def plain(self):
        """No Problem, which might refuse its limits."""
        cost, controls, dynamics, running, limits = self.parts
        parts = {"cost": cost, "controls": controls, "dynamics": dynamics, "running_cost": running, "limits": limits}
        return SimpleNamespace(dim=self.n, control_dim=self.m, **parts)

    def scaled_limit(self, limit, own):
        x_units, u_units, _ = self.units
        region = limit.set
        if limit.soft is not None or isinstance(region, hj.Ball | hj.Cone):  # these have one unit of length
            own = np.full(len(own), own[0])
        match region:
            case hj.Ball():
                region = hj.Ball(region.radius * own[0], region.p, region.center * own)
            case hj.Cone():
                region = hj.Cone(region.axis, region.angle, region.center * own)
            case _:
                region = in_units(region, own)
        c, d = (
            None if rows is None else own[:, None] * rows / by for rows, by in ((limit.C, x_units), (limit.D, u_units))
        )
        return hj.Limit(region, c, d, soft=limit.soft and limit.soft / own[0] ** 2)

    def scaled(self):
        """The same problem in other units. Time's is felt by the running cost alone."""
        (cost, controls, plant, running, limits), (x, u, time) = self.parts, self.units
        if isinstance(cost, hj.LQ):
            terminal = None if cost.terminal is None else cost.terminal / np.outer(x, x)
            weights = cost.Q / np.outer(x, x), cost.R / np.outer(u, u), terminal
            cost = hj.LQ(*weights, cost.center * x, input_center=cost.input_center * u)
        else:
            cost = in_units(cost, x)
        if plant is not None:
            plant = hj.Linear(
                x[:, None] * plant.A / x, x[:, None] * plant.B / u, DT * time, True, drift=plant.drift * x
            )
            running = running and hj.Quadratic(running.weight / time, running.center, running.offset / time)
        limits = [self.scaled_limit(*pair) for pair in zip(limits, self.limit_units, strict=True)]
        return hj.Problem(cost, in_units(controls, u), dynamics=plant, running_cost=in_units(running, u), limits=limits)

    @cached_property
    def truth(self):
        """The room that the limits lack, and the optimum if there is one."""
        oracle = stages.Oracle(self.plain(), self.x, self.t)
        room = oracle.room_needed()
        return room, oracle.optimum() if room is not None and room < 1e-9 else None


def check(case, make_solver):
    precision, (x_units, u_units, time), (room, best) = case.precision, case.units, case.truth
    try:
        problem, solver = case.plain(), make_solver(case.scaled(), case.steps)
    except ValueError as error:
        require("no state and input" in str(error) and not (room or 1) < -1e-7, f"refused with room {room}: {error}")
        return
    solution = solver.solve(case.x * x_units, case.t * (1 if case.continuous else time))
    plan = (solution.control[None] if case.continuous else solution.plan) / u_units
    path, (a, b, drift) = solution.path / x_units, stages.sampled_plant(problem, case.t)
    size, slack = 1 + np.abs(path).max() + np.abs(plan).max(), 10 * precision.miss
    if solution.status not in (hj.Status.SOLVED, hj.Status.INFEASIBLE):
        solved(solution, "the solve")
    require(stages.miss(problem.controls, plan).max() <= slack * size, "the plan is not admissible")
    require(np.abs(path[:-1] @ a.T + plan @ b.T + drift - path[1:]).max() <= slack * size, "the path is not the plan's")
    if solution.status == hj.Status.INFEASIBLE:
        starts_outside = case.continuous and stages.hard_miss(problem, path[[0, 0]], plan) > 0
        require(room is None or room > -slack or starts_outside, f"INFEASIBLE, with {room} to spare")
        return
    require(solution.gap <= precision.value * (abs(solution.value) + 1), f"SOLVED with a gap of {solution.gap:.2g}")
    missed = stages.hard_miss(problem, path, plan)
    require(missed <= slack * size, f"a limit is missed by {missed:.2g}, where Clarabel needs {room}")
    cost = stages.achieved(problem, path, plan, case.t / case.steps)
    tol = precision.value * (abs(cost) + 1e-2)
    require(abs(solution.value - cost) <= tol, f"the value is {solution.value:.9g}, but the plan costs {cost:.9g}")
    if best is not None and best.value is not None:
        require(abs(cost - best.value) <= tol, f"the value is {cost:.9g}, and Clarabel's {best.value:.9g}")
        if isinstance(problem.cost, hj.LQ):
            error = np.abs(plan[0] - best.plan[0]).max()
            require(
                error <= max(precision.control, 1e-3) * (1 + np.abs(best.plan).max()),
                f"the input is off by {error:.2g}",
            )
