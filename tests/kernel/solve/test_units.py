"""No answer depends on the units, on weights that do not matter, or on a limit that never binds."""

import compiled
import numpy as np
import oracles
import pytest
from cases import integrators, random_plant
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import INF
from sweeps import run
from sweeps.parts import draw_set, in_units
from toolchain import exported_loop, in_long, need

import hjctl as hj

MODES = ("finite", "receding", "min_time")
decades = st.integers(-6, 6).map(lambda power: 10.0**power)


@pytest.fixture(scope="module", params=["float32", "float64"])
def precision(request):
    return request.param


@pytest.fixture(scope="module")
def library(tmp_path_factory, precision):
    need("gcc")
    return compiled.build(tmp_path_factory.mktemp("library"), precision, "-Og")  # the least time to build and then run


def test_the_sweep_finds_no_wrong_answer_that_is_solved(library, precision):
    assert_warm_start_leaves_no_trace(library)
    for family in ("dx/ds = −β", "Linear dynamics"):
        counts, lines = run.run(family, precision, library, range(100))
        assert counts["wrong"] == 0, lines
        assert counts["right"] >= 90, lines
        assert counts["says so"] - counts["says so, unstable"] <= (precision == "float32"), lines


@pytest.mark.parametrize(("count", "right64", "right32"), [(50, 51, 47), *in_long((100, 99, 93))])
def test_random_problems_with_limits_in_random_units(library, precision, count, right64, right32):
    seeds = [841, *range(count)]  # in the first, large forces magnify the limits' rounding into a gap of 20%
    counts, lines = run.run("Along the way", precision, library, seeds)
    assert counts["wrong"] == 0, lines
    assert counts["right"] >= (right64 if precision == "float64" else right32), lines


@pytest.mark.parametrize("dt", [1e-5, 1e-3, 10.0])
def test_a_chain_moves_in_the_same_steps_at_any_sample_time(dt):
    limit, target = 384e-3 / (100.3 * dt) ** 4, np.array([1e-3, 0, 0, 0])
    problem = hj.Problem(hj.SquaredNorm(center=target), hj.Box(-limit, limit), dynamics=integrators(4, dt=dt))
    assert problem.min_time(np.zeros(4)) == pytest.approx(101 * dt)
    plan = problem.solve(np.zeros(4), 150 * dt).plan.ravel() * dt**4
    assert_allclose(oracles.condensed(integrators(4, dt=1), 150)[1] @ plan, target, atol=1e-13)


def test_float32_finishes_a_move_that_is_small_beside_its_derivatives(tmp_path):
    problem = hj.Problem(hj.SquaredNorm(center=[0.01, 0, 0, 0]), hj.Box(-1e5, 1e5), dynamics=integrators(4, dt=1e-3))
    state, control, status = exported_loop(hj.Controller(problem, 0.15, mode="min_time"), tmp_path, np.zeros(4), 0.6)
    assert_allclose(state[90:, 0], 0.01, rtol=1e-6)
    assert np.abs(control[120:]).max() < 1e-3
    assert not status.any()


def test_float32_keeps_one_axis_s_offset_from_another(tmp_path):
    problem = hj.Problem(hj.SquaredNorm(center=[1e4, 0.1, 0, 0]), hj.Box(-1, 1), dynamics=integrators(2, 2, 0.01))
    state, _, status = exported_loop(hj.Controller(problem, 3.0, mode="min_time"), tmp_path, [1e4, 0, 0, 0], 3.0)
    assert_allclose(state[:, 0], 1e4, rtol=1e-13)  # the sampled plant's own rounding, in float64
    assert_allclose(state[70:, 1], 0.1, atol=4e-8)
    assert not status.any()


def test_a_running_cost_in_mixed_units():
    w = np.array([1, 1e2, 1e4])
    problem = hj.Problem(hj.LevelSet(hj.Box(-w, w)), hj.Box(-w, w), running_cost=hj.Quadratic(1 / w**2))
    assert problem.solve([-2, 1, 2] * w, 1).value == pytest.approx(5 / 6, rel=1e-9)


@pytest.mark.parametrize("far", [*in_long(1e9, 1e17, 1e300), INF])
def test_a_far_limit_is_no_limit_in_float32(tmp_path, far, unoptimised):
    problem = hj.Problem(hj.SquaredNorm(center=[1, 0]), hj.Box(-1, far), dynamics=integrators(2, dt=0.01))
    controller = hj.Controller(problem, 2.0, mode="receding")
    state, control, status = exported_loop(controller, tmp_path, [0, 0], 15.0)
    assert control[0] == pytest.approx(1.65784, abs=2e-5)
    assert_allclose(state[-1], [1, 0], atol=1e-5)
    assert not status.any()
    assert controller.export(tmp_path / "checked").check().passed


@pytest.mark.parametrize("cost", [hj.SquaredNorm(), hj.SquaredNorm(1), hj.Quadratic([[2, 1], [1, 2]])])
@pytest.mark.parametrize(
    "dynamics", [None, integrators(2, dt=0.05), hj.Linear([[0, 1], [-1, 0]], [[1, 0], [1, 2]], 0.05)]
)
def test_a_limit_that_never_binds_changes_nothing(dynamics, cost):
    def answers(far):
        m = 2 if dynamics is None else dynamics.B.shape[1]
        problem = hj.Problem(cost, hj.Box(-1, [far, 0.5][:m]), 2, dynamics=dynamics)
        s = problem.solve([[-3, 1], [0.2, -0.1], [3, 2], [-1e-6, 0]], 1.0)
        controls = s.control if isinstance(cost, hj.Quadratic) or cost.p == 2 else []
        return np.hstack([s.value, problem.min_time([[-0.3, -0.4], [0.1, 0.3]]), *controls])

    for far in (1e9, 1e17, INF):
        assert_allclose(answers(far), answers(1e4), rtol=1e-7, atol=1e-13)


@pytest.mark.parametrize("far", [1e11, 1e17, INF])
def test_without_limits_a_chain_needs_a_step_for_each_state(far):
    for order in (2, 4):
        problem = hj.Problem(hj.SquaredNorm(), hj.Box(-far, far), dynamics=integrators(order, dt=0.01))
        assert problem.min_time(np.eye(order)[0]) == pytest.approx(0.01 * order)
    free = hj.Problem(hj.LevelSet(hj.Ball(0.5)), hj.Box([-far, -1], [far, 1]))
    assert free.min_time([3, 2]) == pytest.approx(1.5)
    assert free.solve([3, 2], 0).value == pytest.approx(free.cost([3, 2]))


def test_a_box_may_be_infinite():
    half = hj.Box([-INF, 1], [2, INF])
    assert_array_equal(half.project([[5, 0], [-1e30, 1e30]]), [[2, 1], [-1e30, 1e30]])
    assert half.support([[1, -1], [-1, 0], [0, 0]]).tolist() == [1, INF, 0]
    assert half.contains([[0, 5], [-9, 1], [3, 5], [0, 0.9]]).tolist() == [True, True, False, False]
    assert half.distance([[5, -3], [0, 4]], p=1, signed=True).tolist() == [7, -2]
    with pytest.raises(ValueError, match="bounded"):
        hj.LevelSet(half)


@pytest.mark.parametrize("kind", ["polytope", "polyhedron"])
@given(st.tuples(decades, decades, decades), st.sampled_from([0, 3.0]))
def test_a_polytope_is_the_same_in_any_units(kind, units, shift):
    rng, units = np.random.default_rng(0), np.array(units)
    plain, p = draw_set(rng, kind, 3), rng.normal(size=(8, 3))
    plain = (
        hj.Polytope(plain.vertices + shift)
        if kind == "polytope"
        else hj.Polyhedron(plain.A, plain.b + shift * plain.A.sum(1))
    )
    assert_allclose(in_units(plain, units).support(p / units), oracles.support(plain, p), rtol=1e-8, atol=1e-8)
    assert_array_equal(in_units(plain, units).contains((p + shift) * units), plain.contains(p + shift))


@pytest.mark.parametrize("mode", MODES)
@given(st.tuples(*[decades] * 7), st.booleans())
def test_a_closed_loop_is_the_same_in_any_units(mode, units, some):
    rng, (states, inputs, (time,)) = np.random.default_rng(2), np.split(np.array(units), [4, 6])
    plant, center, x0 = random_plant(rng, 4, 2, 0.1, 0.3), np.array([0.1, 0, 0, 0]) * some, 0.4 * rng.normal(size=4)
    cost, box = hj.Quadratic([1, 1 - some, 2, 1 - some], center), hj.Box([-1, -0.5], [2, 1e9])
    rates = states[:, None] / time
    scaled = hj.Linear(rates * plant.A / states, rates * plant.B / inputs, 0.1 * time)
    plain = hj.Controller(hj.Problem(cost, box, dynamics=plant), 2.0, mode=mode).simulate(x0, 3.0)
    problem = hj.Problem(in_units(cost, states), in_units(box, inputs), dynamics=scaled)
    run = hj.Controller(problem, 2.0 * time, mode=mode).simulate(x0 * states, 3.0 * time)
    assert_allclose(run.state / states, plain.state, atol=1e-6)


def assert_warm_start_leaves_no_trace(library):
    problem = hj.Problem(hj.Quadratic([1, 0.1], [0.5, 0]), hj.Box(-2, 2), dynamics=integrators(2, dt=0.02))
    solver = compiled.Compiled(compiled.Library(library), problem, 75)
    phi, g = oracles.condensed(problem.dynamics, 75)
    wanted = (np.linalg.pinv(g) @ ([0.5, 0] - phi @ [0.62, -0.2]))[0]
    assert wanted == pytest.approx(0.2123, abs=1e-4)
    for before in [[99, -99.6], *np.random.default_rng(0).normal(size=(200, 2)) * np.geomspace(0.1, 1e6, 200)[:, None]]:
        warm = solver.warm_start()
        solver.control(before, "receding", 1.5, 0.02, warm=warm)
        assert solver.control([0.62, -0.2], "receding", 1.5, 0.02, warm=warm).control == pytest.approx(wanted, abs=2e-5)
