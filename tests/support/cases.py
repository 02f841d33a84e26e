"""Problems that several test files share."""

import itertools

import numpy as np
from oracles import INF, random_spd

import hjctl as hj

COSTS = ("l2", "linf", "l1", "diagonal")
SETS = ("box", "ball", "l1_ball", "diagonal_ellipsoid", "dense_ellipsoid")
PAIRS = list(itertools.product(COSTS, SETS))
WIDER_PAIRS = list(itertools.product((*COSTS, "dense"), SETS))


def paper_problem(cost, controls, n):
    d = np.linspace(1, 2, n)
    costs = [hj.SquaredNorm(2), hj.SquaredNorm(INF), hj.SquaredNorm(1), hj.Quadratic(1 / d)]
    sets = [hj.Ball(1, INF), hj.Ball(1), hj.Ball(1, 1), hj.Ellipsoid(d), hj.Ellipsoid(np.eye(n) + 1)]
    return hj.Problem(costs[COSTS.index(cost)], sets[SETS.index(controls)], dim=n)


def random_cost(rng, kind, n, condition=10.0, shifted=False):
    where = {"center": rng.normal(size=n), "offset": rng.uniform(0, 2)} if shifted else {}
    if kind == "diagonal":
        return hj.Quadratic(rng.permutation(np.geomspace(1, condition, n)) / np.sqrt(condition), **where)
    if kind == "dense":
        return hj.Quadratic(random_spd(rng, n, condition), **where)
    return hj.SquaredNorm({"l2": 2, "linf": INF, "l1": 1, "p": 3.5, "small_p": 1.3}[kind], **where)


def random_set(rng, kind, n, condition=10.0, shifted=False):
    center = rng.normal(size=n) / 2 if shifted else None
    shift = center if shifted else 0
    match kind:
        case "box" if shifted:
            lower = rng.uniform(-2, 0.5, n) * (rng.random(n) < 0.7)
            return hj.Box(lower, lower + rng.uniform(0.1, 3, n))
        case "box":
            return hj.Box(-np.ones(n), np.ones(n))
        case "diagonal_ellipsoid":
            return hj.Ellipsoid(rng.permutation(np.geomspace(1, condition, n)) / np.sqrt(condition), center)
        case "dense_ellipsoid":
            return hj.Ellipsoid(random_spd(rng, n, condition), center)
        case "polytope":
            corners = rng.normal(size=(2 * n + 2, n))
            return hj.Polytope(corners - corners.mean(axis=0) + shift)
        case "polyhedron":
            a = np.vstack([np.eye(n), -np.eye(n), rng.normal(size=(n + 2, n))])
            return hj.Polyhedron(a, rng.uniform(0.5, 2, len(a)) + a @ (np.zeros(n) + shift))
    return hj.Ball(1.5, {"ball": 2, "l1_ball": 1, "p_ball": 4, "small_p_ball": 1.4}[kind], center)


def integrators(order, axes=1, dt=0.1):
    a = np.kron(np.eye(order, k=1), np.eye(axes))
    return hj.Linear(a, np.eye(order * axes)[:, -axes:], dt)


def quadrotor(dt=0.05):
    a, b = np.eye(12, k=6), np.vstack([np.zeros((8, 4)), np.diag([1.0, 100, 100, 50])])
    a[6, 4], a[7, 3] = 9.81, -9.81
    limits = np.array([5, 0.1, 0.1, 0.05])
    return hj.Problem(hj.SquaredNorm(), hj.Box(-limits, limits), dynamics=hj.Linear(a, b, dt))


CART_POLE = hj.Linear([[0, 1, 0, 0], [0, 0, -1, 0], [0, 0, 0, 1], [0, 0, 22, 0]], [0, 1, 0, -2], 0.02)
PENDULUM = hj.Linear([[0, 0, 1, 0], [0, 0, 0, 1], [0, 9.81, 0, 0], [0, 65.4, 0, 0]], [0, 0, 2, 20 / 3], 0.01)
QUADROTOR_RANGE = np.repeat([2, 0.3, 1, 1], 3)


def random_plant(rng, n, m, dt, growth=0.0):
    """A dense plant whose fastest mode grows at this rate."""
    a = rng.normal(size=(n, n)) / np.sqrt(n)
    a += (growth - np.linalg.eigvals(a).real.max()) * np.eye(n)
    return hj.Linear(a, rng.normal(size=(n, m)), dt)
