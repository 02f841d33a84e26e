"""Every family of dx/ds = −β against Clarabel, one point at a time.

Clarabel is set up outside the clock, and stops at its default tolerance of 1e-8, where hjctl stops at 1e-10.
"""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import clarabel
import numpy as np
from scipy.linalg import block_diag

import hjctl as hj

from .measure import duration, least_seconds, table, times
from .peers import ACCURACY, clarabel_model
from .problems import Array

DIMENSIONS = (2, 3, 4, 6, 8, 12, 16)
KINDS = {
    "round": ("ball", "diagonal", "dense"),
    "box or ℓ1": ("box", "ℓ1"),
    "ℓp": ("ℓ1.4", "ℓ4"),
    "polytope": ("polytope",),
    "polyhedron": ("polyhedron",),
}
RUNNING = {"none": (None,), "quadratic": ("diagonal", "dense")}
LEAST_DRAWS = 28  # in each family


def _definite(rng: np.random.Generator, kind: str, n: int) -> Array:
    axes = np.linalg.qr(rng.normal(size=(n, n)))[0] if kind == "dense" else np.eye(n)
    return axes * 10 ** rng.uniform(-0.5, 0.5, n) @ axes.T


def draw_set(rng: np.random.Generator, kind: str, n: int) -> Any:
    """One that holds the origin."""
    match kind:
        case "diagonal" | "dense":
            return hj.Ellipsoid(_definite(rng, kind, n))
        case "box":
            return hj.Box(-(widths := rng.uniform(0.5, 2, n)), widths)
        case "polytope":
            return hj.Polytope((corners := rng.normal(size=(3 * n, n))) - corners.mean(axis=0))
        case "polyhedron":
            return hj.Polyhedron(np.r_[np.eye(n), -np.eye(n), rng.normal(size=(n, n))], rng.uniform(0.5, 2, 3 * n))
    return hj.Ball(rng.uniform(0.5, 2), 2 if kind == "ball" else float(kind[1:]))


def _weight(region: Any, n: int) -> Array | None:
    """Of a round set's squared gauge."""
    if isinstance(region, hj.Ellipsoid):
        return np.linalg.inv(region.shape)
    return np.eye(n) / region.radius**2 if isinstance(region, hj.Ball) and region.p == 2 else None


def _cone(region: Any, n: int) -> tuple[Array, Array, Array, list[Any]]:
    """y lies in r times the set if some w puts Ay + br + Cw in the cones."""
    eye, ones, positive = np.eye(n), np.ones(n), clarabel.NonnegativeConeT
    if (weight := _weight(region, n)) is not None:
        a = np.r_[np.zeros((1, n)), np.linalg.cholesky(weight).T]
        return a, np.eye(n + 1)[0], np.zeros((n + 1, 0)), [clarabel.SecondOrderConeT(n + 1)]
    if isinstance(region, hj.Polytope):
        count = len(region.vertices)
        c = np.r_[-region.vertices.T, -np.ones((1, count)), np.eye(count)]
        return np.eye(len(c), n), np.eye(len(c))[n], c, [clarabel.ZeroConeT(n + 1), positive(count)]
    if isinstance(region, hj.Box):
        region = hj.Polyhedron(np.r_[eye, -eye], np.r_[region.upper, -region.lower])
    if isinstance(region, hj.Polyhedron):
        return -region.A, region.b, np.zeros((len(region.b), 0)), [positive(len(region.b))]
    if region.p == 1:
        b = np.r_[np.zeros(2 * n), region.radius]
        return np.r_[eye, -eye, np.zeros((1, n))], b, np.r_[eye, eye, [-ones]], [positive(2 * n + 1)]
    c, b, a = (np.kron(eye, column[:, None]) for column in np.eye(3))
    cones = [*[clarabel.PowerConeT(1 / region.p)] * n, clarabel.ZeroConeT(1)]
    return np.r_[a, np.zeros((1, n))], region.radius * np.r_[b @ ones, 1], np.r_[c, [-ones]], cones


def conic_form(target: Any, controls: Any, running: Array | None, x: Array, t: float) -> tuple[Any, Any]:
    """Clarabel's solver, and the map from its objective to ½gauge² + tL. A round target goes into the objective."""
    n, weight = len(x), _weight(target, len(x))
    a, bounds, c, cones = _cone(controls, n)
    rows = -np.c_[a, c]
    hessian = block_diag(np.zeros((n, n)) if running is None else t * running, np.zeros((c.shape[1],) * 2))
    if weight is not None:
        hessian[:n, :n] += t * t * weight
        linear = np.r_[-t * weight @ x, np.zeros(c.shape[1])]
        model = clarabel_model(np.triu(hessian), linear, rows, bounds, cones, 1e-8)
        return model, lambda value: value + x @ weight @ x / 2
    a, b, c, more = _cone(target, n)
    gauge = np.eye(len(hessian) + 1 + c.shape[1])[len(hessian)]
    rows = block_diag(rows, -np.c_[b, c])
    rows[len(bounds) :, :n] = t * a
    hessian = block_diag(hessian, float(running is not None), np.zeros((c.shape[1],) * 2))
    model = clarabel_model(np.triu(hessian), gauge * (running is None), rows, np.r_[bounds, a @ x], cones + more, 1e-8)
    return model, lambda value: value**2 / 2 if running is None else value


def race(rng: np.random.Generator, n: int, cost: str, controls: str, running: str | None) -> Sequence[float]:
    """Both times, on one random problem."""
    target, region = draw_set(rng, cost, n), draw_set(rng, controls, n)
    weight = None if running is None else _definite(rng, running, n)
    problem = hj.Problem(hj.LevelSet(target), region, n, running_cost=None if weight is None else hj.Quadratic(weight))
    x, t = rng.uniform(-5, 5, n), rng.uniform(0.1, 3)
    model, height = conic_form(target, region, weight, x, t)
    ours, theirs = problem.solve(x, t), height(model.solve().obj_val)
    if ours.status != hj.Status.SOLVED or abs(ours.value + 0.5 - theirs) > 10 * ACCURACY * (1 + theirs):
        raise RuntimeError(f"{n=}, {cost=}, {controls=}, {running=}: {ours.value + 0.5} against {theirs}")
    return least_seconds(partial(problem.solve, x, t), model.solve, budget=0.003)


def _rows(found: list[tuple[float, float]]) -> Iterator[list[str]]:
    for seed, (running, cost, controls) in enumerate(itertools.product(RUNNING, KINDS, KINDS)):
        rng, cases = np.random.default_rng(seed), [*itertools.product(DIMENSIONS, KINDS[cost], KINDS[controls])]
        cases = [(*case, kind) for case in cases for kind in RUNNING[running]]
        ours, theirs = np.transpose([race(rng, *case) for case in cases * -(-LEAST_DRAWS // len(cases))])
        medians, leads = [duration(np.median(each)) for each in (ours, theirs)], theirs / ours
        found.append((np.median(leads), leads.min()))
        yield [running, cost, controls, *medians, times(np.median(leads)), times(leads.min())]


def main() -> None:
    header = ["Running cost", "Level set of", "Controls", "hjctl", "Clarabel", "Median lead", "Least lead"]
    table("One solve with dx/ds = −β, for n from 2 to 16", header, _rows(found := []))
    (lowest, least), highest = np.min(found, axis=0), np.max(found, axis=0)[0]
    print(f"\nThe median lead is from {times(lowest)} to {times(highest)}, and the least on any draw {times(least)}.")
