"""Independent statements of hjctl's sets and costs, in NumPy, SciPy and CVXPY."""

import contextlib
import warnings

import cvxpy as cp
import numpy as np
from scipy.linalg import expm
from scipy.optimize import linprog

import hjctl as hj

INF = np.inf


def dual(p):
    return INF if p == 1 else 1 if p == INF else p / (p - 1)


def matrix(table, n):
    return table if table.ndim == 2 else np.diag(np.broadcast_to(table, n))


def center(thing, n):
    return np.zeros(n) if thing.center is None else np.broadcast_to(thing.center, n)


def p_norm(x, p):
    top = np.maximum(np.abs(x).max(axis=-1), 1e-300)
    return top * np.linalg.norm(x / top[..., None], p, axis=-1)


def root(weight):
    """R with RᵀR = weight."""
    values, vectors = np.linalg.eigh(weight)
    return np.sqrt(np.maximum(values, 0))[:, None] * vectors.T


def random_spd(rng, n, condition=10.0):
    q = np.linalg.qr(rng.normal(size=(n, n)))[0]
    a = (q * np.geomspace(1, condition, n)) @ q.T / np.sqrt(condition)
    return (a + a.T) / 2


def support(region, p):
    n = p.shape[-1]
    match region:
        case hj.Box():
            return np.maximum(region.lower * p, region.upper * p).sum(-1)
        case hj.Ball():
            return region.radius * p_norm(p, dual(region.p)) + p @ center(region, n)
        case hj.Ellipsoid():
            return np.linalg.norm(p @ np.linalg.cholesky(matrix(region.shape, n)), axis=-1) + p @ center(region, n)
        case hj.Polytope():
            return (p @ region.vertices.T).max(-1)
        case hj.Polyhedron():
            return np.apply_along_axis(lambda q: -linprog(-q, region.A, region.b, bounds=(None, None)).fun, -1, p)
        case hj.QuadraticOverNorm(dual=True):
            return quotient(region.A, p)
        case hj.WorstOf():
            return np.min([support(member, p) for member in region.sets], axis=0)
    raise TypeError(region)


def quotient(a, x):
    return ((x @ matrix(a, x.shape[-1])) * x).sum(-1) / np.maximum(np.linalg.norm(x, axis=-1), 1e-300)


def gauge(region, x):
    n = x.shape[-1]
    y = x - center(region, n)
    match region:
        case hj.Box():
            return np.abs(2 * y / (region.upper - region.lower)).max(-1)
        case hj.Ball():
            return p_norm(y, region.p) / region.radius
        case hj.Ellipsoid():
            return np.linalg.norm(y @ np.linalg.inv(np.linalg.cholesky(matrix(region.shape, n))).T, axis=-1)
        case hj.Polyhedron():
            return np.maximum((y @ region.A.T / (region.b - region.A @ region.center)).max(-1), 0)
        case hj.Polytope():
            rays = (region.vertices - region.center).T
            return np.apply_along_axis(lambda z: linprog(np.ones(rays.shape[1]), A_eq=rays, b_eq=z).fun, -1, y)
        case hj.QuadraticOverNorm(dual=False):
            return quotient(region.A, y)
    raise TypeError(region)


def assert_admissible(region, u, tol=1e-11):
    if isinstance(region, hj.Box):
        assert (u >= region.lower).all()
        assert (u <= region.upper).all()
    else:
        assert gauge(region, u).max() <= 1 + tol


def cost_value(cost, x):
    n = x.shape[-1]
    match cost:
        case hj.SquaredNorm():
            return p_norm(x - center(cost, n), cost.p) ** 2 / 2 + cost.offset
        case hj.Quadratic():
            y = x - center(cost, n)
            return ((y @ matrix(cost.weight, n)) * y).sum(-1) / 2 + cost.offset
        case hj.LevelSet():
            return (gauge(cost.set, x) ** (2 * cost.m) - 1) / (2 * cost.m)
        case hj.MinOf():
            return np.min([cost_value(member, x) for member in cost.costs], axis=0)
    raise TypeError(cost)


def conjugate(cost, p):
    n = p.shape[-1]
    match cost:
        case hj.SquaredNorm():
            return p_norm(p, dual(cost.p)) ** 2 / 2 + p @ center(cost, n) - cost.offset
        case hj.Quadratic():
            return ((p @ np.linalg.pinv(matrix(cost.weight, n))) * p).sum(-1) / 2 + p @ center(cost, n) - cost.offset
        case hj.LevelSet():
            k, shift = dual(2 * cost.m), p @ center(cost.set, n)
            return np.maximum(support(cost.set, p) - shift, 0) ** k / k + shift + 1 / (2 * cost.m)
    raise TypeError(cost)


def recomputed_gap(problem, x, t, solution):
    """The cost of the control, less the Hopf formula at the gradient."""
    t, p = np.asarray(t, float), solution.gradient
    primal = cost_value(problem.cost, x - t[..., None] * solution.control)
    return primal - ((x * p).sum(-1) - conjugate(problem.cost, p) - t * support(problem.controls, p))


def cp_norm(x, p):
    return cp.norm(x, p) if p in (1, 2, INF) else cp.pnorm(x, p, approx=False)


def cp_inside(region, u, scale=1.0):
    """Constraints that put u in the set, scaled about its center."""
    n = u.shape[0]
    middle = center(region, n)
    match region:
        case hj.Box():
            return [cp.abs(u - middle) <= scale * np.broadcast_to(region.upper - region.lower, n) / 2]
        case hj.Ball():
            return [cp_norm(u - middle, region.p) <= scale * region.radius]
        case hj.Ellipsoid():
            return [cp.norm(np.linalg.inv(np.linalg.cholesky(matrix(region.shape, n))) @ (u - middle)) <= scale]
        case hj.Polytope():
            weights = cp.Variable(len(region.vertices), nonneg=True)
            return [u - middle == (region.vertices - middle).T @ weights, cp.sum(weights) == scale]
        case hj.Polyhedron():
            return [region.A @ (u - middle) <= scale * (region.b - region.A @ middle)]
    raise TypeError(region)


def minimise(objective, constraints):
    problem = cp.Problem(cp.Minimize(objective), constraints)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Clarabel may stop a little short of these tolerances
        for tol in (1e-12, 1e-11, 1e-10, 1e-9):
            with contextlib.suppress(cp.SolverError):
                problem.solve(cp.CLARABEL, tol_gap_abs=tol, tol_gap_rel=tol, tol_feas=tol)
                if problem.status == "optimal":
                    break
    assert problem.status.startswith("optimal")
    return problem.value


def least_cost(cost, y, constraints):
    """The least cost of the expression y, found through its gauge."""
    n, level = y.shape[0], cp.Variable(nonneg=True)
    if isinstance(cost, hj.LevelSet):
        least = minimise(level, [*constraints, *cp_inside(cost.set, y, level)])
        return (max(least, 0) ** (2 * cost.m) - 1) / (2 * cost.m)
    y = y - center(cost, n)
    size = cp_norm(y, cost.p) if isinstance(cost, hj.SquaredNorm) else cp.norm(root(matrix(cost.weight, n)) @ y)
    return minimise(level, [*constraints, size <= level]) ** 2 / 2 + cost.offset


def clarabel_value(problem, x, t):
    control = cp.Variable(problem.dim)
    return least_cost(problem.cost, x - t * control, cp_inside(problem.controls, control))


def sampled(a, b, dt):
    n, m = b.shape
    both = expm(np.block([[a, b], [np.zeros((m, n + m))]]) * dt)
    return both[:n, :n], both[:n, n:]


def condensed(dynamics, steps):
    """Φ and G with x(T) = Φx + Gu, for the inputs u in order of time."""
    phi, gamma = (dynamics.A, dynamics.B) if dynamics.discrete else sampled(dynamics.A, dynamics.B, dynamics.dt)
    power, columns = np.eye(len(phi)), []
    for _ in range(steps):
        columns.insert(0, power @ gamma)
        power = phi @ power
    return power, np.hstack(columns)


def clarabel_plan_value(problem, x, steps):
    phi, g = condensed(problem.dynamics, steps)
    m = problem.control_dim
    u = cp.Variable(steps * m)
    constraints = [c for k in range(steps) for c in cp_inside(problem.controls, u[k * m : (k + 1) * m])]
    return least_cost(problem.cost, phi @ x + g @ u, constraints)


def limit_maps(limit, n, m):
    c = limit.C if limit.C is not None else np.eye(n) if limit.D is None else np.zeros((len(limit.D), n))
    return c, np.zeros((len(c), m)) if limit.D is None else limit.D
