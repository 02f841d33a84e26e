"""Support functions, gauges, polars, projections and distances."""

import cvxpy as cp
import numpy as np
import oracles
import pytest
from cases import random_set
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from oracles import INF, cp_inside, cp_norm, minimise, p_norm, random_spd
from scipy.optimize import linprog
from toolchain import in_long

import hjctl as hj

KINDS = (
    "box",
    "ball",
    "l1_ball",
    "diagonal_ellipsoid",
    "dense_ellipsoid",
    "p_ball",
    "small_p_ball",
    "polytope",
    "polyhedron",
)


def probes(rng, region, n):
    """Points far away, near, on the boundary and inside."""
    middle = oracles.center(region, n)
    rays = rng.normal(size=(5, n))
    rays[1, 0] = 0 if n > 1 else 1
    return middle + rays / oracles.gauge(region, middle + rays)[:, None] * np.array([[100], [3], [1.01], [1], [0.5]])


def clarabel_nearest(region, x, p):
    y = cp.Variable(len(x))
    return minimise(cp_norm(x - y, p), cp_inside(region, y)), y.value


def assert_projection(region, x, y, tol=1e-9):
    """y is in the set, and x − y is normal to the set there."""
    assert oracles.gauge(region, y).max() <= 1 + tol
    slack = oracles.support(region, x - y) - ((x - y) * y).sum(-1)
    assert (slack <= tol * (1e-3 + np.linalg.norm(x - y, axis=-1))).all()


@pytest.mark.parametrize("shifted", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_support_gauge_and_membership(rng, kind, shifted):
    for n in (1, 2, 7):
        region, x = random_set(rng, kind, n, shifted=shifted), 2 * rng.normal(size=(3, 4, n))
        assert_allclose(region.support(x), oracles.support(region, x), atol=1e-10)
        assert_allclose(region.gauge(x), oracles.gauge(region, x), atol=1e-10)
        assert region.contains(probes(rng, region, n)).tolist() == [False, False, False, True, True]


@pytest.mark.parametrize("n", [2, 5, 16])
@pytest.mark.parametrize("p", [1, 2, INF])
@pytest.mark.parametrize("kind", KINDS)
def test_distances_agree_with_clarabel(rng, kind, p, n):
    region = random_set(rng, kind, n, shifted=True)
    x = probes(rng, region, n)
    nearest, distance = region.project(x, p), region.distance(x, p)
    assert_allclose(distance, [clarabel_nearest(region, point, p)[0] for point in x], atol=1e-6, rtol=0)
    assert_allclose(p_norm(x - nearest, p), distance, atol=1e-12)
    assert oracles.gauge(region, nearest).max() <= 1 + 1e-9
    assert_array_equal(nearest[-1], x[-1])
    if p == 2:
        assert_projection(region, x, nearest)


@pytest.mark.parametrize("n", [2, 4, 16])
@pytest.mark.parametrize("p", [1.1, 1.5, 3, 8, 20])
def test_p_balls(rng, p, n):
    ball = hj.Ball(2, p, rng.normal(size=n))
    x = probes(rng, ball, n)
    assert_projection(ball, x, ball.project(x), 1e-11)
    for metric in (1, 2, INF):
        expected = [clarabel_nearest(ball, point, metric)[0] for point in x]
        assert_allclose(ball.distance(x, metric), expected, atol=1e-6, rtol=0)
    assert_allclose(ball.project(x, method="level_set"), ball.project(x), atol=1e-6, rtol=0)
    many = ball.center + rng.normal(size=(300, n)) ** 3 * 10.0 ** rng.integers(-2, 9, (300, 1))
    assert_projection(ball, many, ball.project(many), 1e-11)


@pytest.mark.parametrize("kind", KINDS)
def test_the_level_set_method_agrees_with_the_direct_one(rng, kind):
    region = random_set(rng, kind, 4, shifted=True)
    x = probes(rng, region, 4)
    assert_allclose(region.project(x, method="level_set"), region.project(x), atol=1e-6, rtol=0)
    for p in (1, 2, INF):
        assert_allclose(region.distance(x, p, method="level_set"), region.distance(x, p), atol=1e-6, rtol=0)


@pytest.mark.parametrize("n", [2, 3, 16])
@pytest.mark.parametrize("condition", [1.3, 2.0])
def test_the_quotient_region_and_its_polar(rng, n, condition):
    region = hj.QuadraticOverNorm(3 * random_spd(rng, n, condition))
    polar, x = region.polar(), rng.normal(size=(50, n)) * rng.uniform(0.01, 5, (50, 1))
    assert_allclose(region.gauge(x), oracles.quotient(region.A, x))
    assert_allclose(polar.support(x), oracles.quotient(region.A, x))
    assert polar.polar() == region
    # Outside, the nearest point is on the boundary, and x lies along the gauge's gradient from it.
    far = x[oracles.quotient(region.A, x) > 1]
    y = region.project(far)
    length = np.linalg.norm(y, axis=1, keepdims=True)
    normal = 2 * y @ region.A / length - y / length**2
    assert_allclose(oracles.quotient(region.A, y), 1)
    assert_allclose(far - y, normal * ((far - y) * y).sum(1, keepdims=True), atol=1e-9)
    assert_allclose(region.support(normal), 1)
    assert_allclose(polar.gauge(normal), 1)
    assert_allclose(polar.project(normal + 3 * y), normal, atol=1e-9)
    assert_array_equal(polar.project(normal / 2), normal / 2)
    assert_allclose(region.project(far[:3], method="level_set"), y[:3], atol=1e-6)


@pytest.mark.parametrize("shifted", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_polars_support_is_the_gauge_about_the_origin(rng, kind, shifted):
    region = random_set(rng, kind, 3)
    if shifted:
        shift = np.array([0.1, -0.05, 0.02])
        match region:
            case hj.Box():
                region = hj.Box(region.lower + shift, region.upper + shift)
            case hj.Ellipsoid():
                region = hj.Ellipsoid(region.shape, shift)
            case hj.Ball(p=1 | 2):
                region = hj.Ball(2, region.p, shift)
    x = rng.normal(size=(10, 3))
    assert_allclose(oracles.gauge(region, x / region.polar().support(x)[:, None]), 1)
    assert_allclose(region.polar().polar().support(x), region.support(x))


def test_a_polar_needs_the_origin_inside():
    for region in (hj.Box([0, 0], [1, 1]), hj.Ball(1, center=[2, 0]), hj.Polyhedron([[1.0]], [-1])):
        with pytest.raises(ValueError, match="origin"):
            region.polar()


def test_empty_polyhedra_are_detected_and_others_give_a_point(rng):

    empties = 0
    for _ in range(150):
        n = rng.integers(1, 6)
        a = rng.integers(-2, 3, (2 * n + 2, n))
        b = rng.integers(-2, 4, len(a))
        if linprog(np.zeros(n), a, b, bounds=(None, None)).status == 2:
            empties += 1
            with pytest.raises(ValueError, match="empty"):
                hj.Polyhedron(a, b)
            continue
        region = hj.Polyhedron(a, b)
        assert (a @ region.center <= b + 1e-10).all()
        p = rng.integers(-2, 3, n)
        best = linprog(-p, a, b, bounds=(None, None), options={"presolve": False})
        assert region.support(p) == pytest.approx(-best.fun if best.status == 0 else INF, abs=1e-9)
    assert 20 < empties < 130


@pytest.mark.parametrize("p", [1, 2, INF])
def test_unbounded_and_flat_sets(rng, p):
    x = 5 * rng.normal(size=(4, 3))
    plane = hj.Polyhedron([[1, 2, 3], [-1, -2, -3]], [1, -1])
    assert_allclose(plane.distance(x, p), abs(x @ [1, 2, 3] - 1) / np.linalg.norm([1, 2, 3], oracles.dual(p)))
    for region in (
        hj.Polyhedron([[1, 1, 0], [0, -1, 2]], [-1, -2]),
        hj.Polytope([[0, 0, 1], [2, 1, 0], [1, 0.5, 0.5]]),
    ):
        y = cp.Variable(3)
        inside = [region.A @ y <= region.b] if isinstance(region, hj.Polyhedron) else cp_inside(region, y)
        assert_allclose(region.distance(x, p), [minimise(cp_norm(z - y, p), inside) for z in x], atol=1e-7)
        assert region.contains(region.project(x, p)).all()


@pytest.mark.parametrize("method", ["auto", "level_set"])
@pytest.mark.parametrize("p", [1, 2, INF])
def test_unions_of_overlapping_sets(rng, p, method):
    members = hj.Ball(1.5), hj.Box([0, 0, 0], [3, 1, 1]), hj.Ellipsoid([1, 4, 1], [-1, 1, 0])
    union, x = hj.Union(*members), 3 * rng.normal(size=(6, 3))
    expected = [min(clarabel_nearest(member, point, p)[0] for member in members) for point in x]
    assert_allclose(union.distance(x, p, method=method), expected, atol=1e-6)
    assert_allclose(p_norm(x - union.project(x, p, method=method), p), expected, atol=1e-6)
    assert union.contains(x).tolist() == [distance < 1e-7 for distance in expected]


@pytest.mark.parametrize("p", [1, 2, INF])
@pytest.mark.parametrize("kind", [*KINDS[:-2], "polyhedron", 1.1, 2.5, 20])
def test_signed_distance_against_a_dense_boundary(rng, kind, p):
    region = random_set(rng, kind, 2, shifted=True) if isinstance(kind, str) else hj.Ball(1, kind, [0.0, 0.0])
    angles = np.linspace(0, 2 * np.pi, 400_001)
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    rays /= oracles.gauge(region, region.center + rays)[:, None]
    chosen = np.r_[0, 50_000, 100_000, 50_000, rng.integers(0, len(rays), 8)]
    x = region.center + rays[chosen] * np.r_[0, 0.3, 0.1, 0.9, rng.uniform(0, 1, 8)][:, None]
    sampled = [np.linalg.norm(region.center + rays - point, p, axis=1).min() for point in x]
    assert_allclose(-region.distance(x, p, signed=True), sampled, atol=1e-4)
    assert (-region.distance(x, p, signed=True) <= np.add(sampled, 1e-12)).all()
    outside = region.center + 2 * rays[chosen]
    assert_array_equal(region.distance(outside, p, signed=True), region.distance(outside, p))


@pytest.mark.parametrize(
    "region", [hj.Ball(1, 1.3), hj.Ball(1, 3), *in_long(hj.Ball(1, 12)), hj.Ellipsoid([1, 1, 2, 3, 5])]
)
def test_depth_is_no_local_optimum(rng, region):
    """The depth is the least of H(u) − ⟨u, x⟩ over unit vectors: search that from many starts."""
    from scipy.optimize import minimize

    for x in (np.zeros(5), np.full(5, 0.2), np.array([0, 0, 0.3, 0.3, 0.1]), rng.uniform(-0.25, 0.25, 5)):

        def room(u, x=x):
            return (oracles.support(region, u) - u @ x) / np.linalg.norm(u)

        best = min(minimize(room, start, tol=1e-12).fun for start in [*np.eye(5) + 0.01, *rng.normal(size=(8, 5))])
        assert -region.distance(x, signed=True) == pytest.approx(best, abs=1e-7)


def test_signed_distance_is_refused_where_it_would_be_a_guess():
    with pytest.raises(ValueError, match="no exact method"):
        hj.Polytope([[0, 0], [1, 0], [0, 1]]).distance([5, 5], signed=True)
    union = hj.Union(hj.Ball(1, center=[0, 0]), hj.Ball(1, center=[1, 0]))
    assert union.distance([-0.8, 0], signed=True) == pytest.approx(-0.2)
    with pytest.raises(ValueError, match="overlap"):
        union.distance([0.5, 0], signed=True)


points = arrays(float, 3, elements=st.floats(-50, 50) | st.sampled_from([0.0, 1.0]))


@given(st.sampled_from(KINDS), points, points)
def test_projections_are_firmly_nonexpansive(kind, x, y):
    region = random_set(np.random.default_rng(1), kind, 3)
    moved = region.project(x) - region.project(y)
    assert moved @ moved <= moved @ (x - y) + 1e-9


def many_rows(kind):
    """300 rows in 60 dimensions, where a set's size is only estimated."""
    rng = np.random.default_rng(1)
    rows, turn = rng.normal(size=(300, 60)), np.linalg.qr(rng.normal(size=(60, 60)))[0]
    if kind == "symmetric":
        rows[150:] = -rows[:150]
    if kind == "one-sided":
        rows[:, 0] = np.abs(rows[:, 0])
    rows[:, :2] *= {"flat": [0, 1], "thin": [1e-6, 1], "flat and thin": [0, 1e-6]}.get(kind, 1)
    return rows * np.logspace(-4, 4, 60) if kind == "in mixed units" else rows @ turn


@pytest.mark.parametrize("shift", [0, 7])
@pytest.mark.parametrize("kind", ["plain", "symmetric", "thin", "in mixed units", "one-sided", "flat", "flat and thin"])
def test_large_polyhedra_and_polytopes(kind, shift):

    rows, bounded = many_rows(kind), kind not in ("one-sided", "flat", "flat and thin")
    units = np.abs(rows).max(axis=0)
    bounds = 1 + shift * (rows / units).sum(axis=1)
    region = hj.Polyhedron(rows, bounds)
    assert (rows @ region.center < bounds).all()
    if bounded:
        best = linprog(-(rows[:5] / units).sum(axis=0), rows / units, bounds, bounds=(None, None))
        assert region.support(rows[:5].sum(axis=0)) == pytest.approx(-best.fun, rel=1e-7)
        hj.Problem(hj.SquaredNorm(), region)
    else:
        with pytest.raises(ValueError, match="bounded"):
            hj.Problem(hj.SquaredNorm(), region)
    hull = hj.Polytope(rows + shift * units)
    if "flat" in kind:
        with pytest.raises(ValueError, match="interior"):
            hj.LevelSet(hull)(rows[0])
    else:
        assert hj.LevelSet(hull)(rows[0] + shift * units) == pytest.approx(0, abs=1e-6)
