"""Any realisation of a plant gives the same loop. The oracle is its continuous form, whose states are not changed."""

import pickle
import warnings
from fractions import Fraction
from functools import cache
from importlib.resources import files

import control as ct
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, signal
from toolchain import in_long, long_but

import hjctl as hj
from hjctl._design.basis import accurate_product
from hjctl._design.models import Model
from hjctl._design.models.transformed import TransformedModel
from hjctl.dynamics import inner_form

s = ct.tf("s")


def lags(*times):
    return 1 / np.prod([time * s + 1 for time in times])


PLANTS = {
    "two lags": lags(1000, 500),
    "three lags": lags(300, 150, 100),
    "four lags": lags(300, 150, 100, 75),
    "equal lags": lags(120, 120, 120, 120),
    "six lags": lags(100, 60, 50, 30, 20, 10),
    "pade": 2 * lags(100) * ct.tf(*ct.pade(60, 3)),
    "slow zeros": (200 * s + 1) * (50 * s + 1) * lags(400, 120, 80, 30),
    "slow and fast": (100 * s + 1) * (60 * s + 1) * lags(500, 200, 150, 1, 0.5),
    "integrator": lags(200, 100, 50) / (100 * s),
    "double integrator": lags(60, 30) / (100 * s) ** 2,
    "triple integrator": 1 / (50 * s) ** 3,
    "unstable": lags(100, 50) / (400 * s - 1),
    "resonance": lags(200) / ((80 * s) ** 2 + 16 * s + 1),
}
FORMS = ["controllable", "observable", "scipy", "dense", "dense continuous"]


@cache
def matrices(name, form):
    if form == "scipy":
        sampled = ct.c2d(PLANTS[name], 1.0)
        system = signal.dlti(1e12 * sampled.num[0][0], sampled.den[0][0], dt=1.0).to_ss()  # SciPy drops a small lead
        return system.A, system.B, system.C / 1e12
    if form in ("controllable", "observable"):
        system = ct.ss(ct.c2d(PLANTS[name], 1.0))
        return (system.A, system.B, system.C) if form == "controllable" else (system.A.T, system.C.T, system.B.T)
    system = ct.ss(PLANTS[name])
    n = system.nstates
    even = np.diag(100.0 ** -np.arange(1, n + 1))
    A, B, C = even @ system.A / even.diagonal(), even @ system.B, system.C / even.diagonal()
    if form == "good":
        return A, B, C
    if form == "dense":
        A, B = signal.cont2discrete((A, B, C, 0), 1.0)[:2]
    left, right = np.linalg.qr(np.random.default_rng(n).normal(size=(2, n, n)))[0]
    mixing = left * np.geomspace(1, 300, n) @ right
    return mixing @ A @ np.linalg.inv(mixing), mixing @ B, C @ np.linalg.inv(mixing)


def plant(name, form, *, loaded=False, drift=0.0, **more):
    """A load and a drift act as the input does, so that they mean the same in each form."""
    A, B, C = matrices(name, form)
    more |= {"E": B} if loaded else {}
    return hj.Linear(A, B, 1.0, form not in ("good", "dense continuous"), C=C, drift=drift * B[:, 0], **more)


def lq_problem(p, target=1.0, **more):
    return hj.Problem(hj.LQ(p.output_weight(1), 0.1, center=p.state_at(target)), hj.Box(-3, 3), dynamics=p, **more)


def observer(p):
    return hj.Observer(process_noise=p.B, offset_time=60)


def driven(p, inputs):
    """The state that these inputs lead to from rest: the same one, in any realisation."""
    A, B = (p.A, p.B) if p.discrete else signal.cont2discrete((p.A, p.B, p.C, 0), 1.0)[:2]
    x = np.zeros(p.dim)
    for u in inputs:
        x = A @ x + B[:, 0] * u
    return x


def assert_same_loops(run, name, form, tolerance=1e-4, **more):
    """`run` simulates a plant from rest."""
    good, other = plant(name, "good", **more), plant(name, form, **more)
    assert inner_form(good) is None
    wanted, got = run(good), run(other)
    assert not wanted.status.any() and not got.status.any()
    assert np.ptp(wanted.control) > 0.1
    assert_allclose(got.control, wanted.control, atol=tolerance)
    assert_allclose(got.state @ other.C.T, wanted.state @ good.C.T, atol=tolerance)
    return got


@pytest.mark.parametrize("form", long_but(FORMS, "controllable"))
@pytest.mark.parametrize("name", PLANTS)
def test_an_observed_loop_under_a_load_is_the_same_in_any_form(name, form):
    def run(p):
        return hj.Controller(lq_problem(p), 30, observer=observer(p)).simulate(np.zeros(p.dim), 150, disturbance=[0.4])

    assert_same_loops(run, name, form, loaded=True)


def ceiling(p):
    return hj.Limit(hj.Box(-np.inf, 0.8), C=p.C)


def with_the_state(p):
    return hj.Controller(lq_problem(p), 30).simulate(np.zeros(p.dim), 200)


def with_limits(p):
    problem = lq_problem(p, limits=[ceiling(p), hj.RateLimit(hj.Box(-0.2, 0.2))])
    return hj.Controller(problem, 150, observer=observer(p)).simulate(np.zeros(p.dim), 250)


def with_a_preview(p):
    return hj.Controller(lq_problem(p), 40).simulate(
        np.zeros(p.dim), 150, reference=lambda time: p.state_at(np.clip(time / 100 - 0.3, 0, 1)), preview=True
    )


def with_a_measured_load(p):
    controller = hj.Controller(lq_problem(p), 30, observer=observer(p))
    return controller.simulate(
        np.zeros(p.dim), 200, disturbance=[0.5], measured=True, reference=lambda time: p.state_at(1 - (time > 99))
    )


def with_a_terminal_cost(p):
    problem = hj.Problem(hj.Quadratic(p.output_weight(1), center=p.state_at(0.3)), hj.Box(-3, 3), dynamics=p)
    return hj.Controller(problem, 250, mode="receding").simulate(np.zeros(p.dim), 200)


def in_stable_mode(p):
    return hj.Controller(lq_problem(p, limits=ceiling(p)), 20, mode="stable").simulate(np.zeros(p.dim), 100)


def against_a_disturbance(p):
    problem = lq_problem(p, limits=ceiling(p), disturbance=hj.Box(-0.02, 0.02))
    return hj.Controller(problem, 20, mode="stable").simulate(np.zeros(p.dim), 100, disturbance=[0.02])


def filtered(p):
    guard = hj.SafetyFilter(p, hj.Box(-3, 3), hj.Limit(hj.Box(-0.3, 0.3), C=p.C), 20)
    return guard.simulate(np.zeros(p.dim), [3.0], 200)


FEATURES = [
    (with_the_state, {"delay": 7, "drift": 0.3}),
    (with_limits, {}),
    (with_a_preview, {"delay": 3}),
    (with_a_measured_load, {"loaded": True, "drift": -0.2}),
]
TUNED_FEATURES = [
    (with_a_terminal_cost, {}),
    (in_stable_mode, {}),
    (against_a_disturbance, {"loaded": True}),
    (filtered, {}),
]
PAIRS = [("four lags", "controllable"), ("slow zeros", "observable"), ("integrator", "dense")]


@pytest.mark.parametrize(("name", "form"), long_but(PAIRS, ("four lags", "controllable")))
@pytest.mark.parametrize(("run", "more"), FEATURES, ids=[run.__name__ for run, _ in FEATURES])
def test_each_feature_is_the_same_in_any_form(run, more, name, form):
    assert_same_loops(run, name, form, 1e-3, **more)


@pytest.mark.parametrize(("name", "form"), in_long(("slow zeros", "controllable"), ("integrator", "observable")))
@pytest.mark.parametrize(("run", "more"), TUNED_FEATURES, ids=[run.__name__ for run, _ in TUNED_FEATURES])
def test_a_design_that_scales_each_state_gives_nearly_the_same_output(run, more, name, form):
    """A terminal set, and the weights that stop a plant, differ a little between two good realisations too."""
    good, other = plant(name, "good", **more), plant(name, form, **more)
    wanted, got = run(good), run(other)
    assert not got.status.any() and not got.violation
    outputs = wanted.state @ good.C.T
    assert_allclose(
        got.state @ other.C.T, outputs, atol=(0.05 if run is with_a_terminal_cost else 0.01) * outputs.max()
    )


@pytest.mark.parametrize("form", ["controllable", "observable", "dense"])
@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.filterwarnings("ignore:.*at the limit of precision")
def test_the_minimum_time_is_the_same_in_any_form(form, limited):
    """The fastest motion has nothing in reserve against the rounding of the user's states."""

    def least(p):
        limits = hj.Limit(hj.Box(-9, 9), C=p.C) if limited else ()
        problem = hj.Problem(hj.SquaredNorm(center=p.state_at(1)), hj.Box(-3, 3), dynamics=p, limits=limits)
        return problem, problem.min_time(np.zeros(p.dim), 600)

    problem, time = least(p := plant("three lags", form))
    assert time == least(plant("three lags", "good"))[1] < 600
    run = hj.Controller(problem, 600, mode="min_time").simulate(np.zeros(3), time + 30)
    assert_allclose(run.state[int(time) :] @ p.C.T, 1, atol=1e-4)


@pytest.mark.parametrize("form", ["controllable", "observable", "dense"])
def test_a_solution_is_in_the_users_coordinates(form):
    p, good = plant("three lags", form), plant("three lags", "good")
    pushes = np.sin(np.arange(200) / 30)
    problem, x = lq_problem(p), driven(p, pushes)
    got, wanted = problem.solve(x, 25), lq_problem(good).solve(driven(good, pushes), 25)
    assert_allclose(got.value, wanted.value, rtol=1e-6)
    assert_allclose(got.plan, wanted.plan, atol=1e-6)
    path = [driven(p, np.r_[pushes, got.plan[:k, 0]]) for k in range(26)]
    assert_allclose(got.path, path, atol=1e-8 * np.abs(path).max())
    assert_allclose(got.terminal_state, got.path[-1], rtol=1e-12)
    for steps in (1, 20, 100):
        slope = wanted.gradient @ driven(good, np.ones(steps))
        assert_allclose(got.gradient @ driven(p, np.ones(steps)), slope, rtol=1e-5)
    batch, law = problem.solve([x, x], 25), hj.Controller(problem, 25)
    assert np.array_equal(batch.path[1], got.path) and np.array_equal(batch.gradient[1], got.gradient)
    for solution in (law.solve(x), law.solve(x, target=p.state_at(1))):
        assert_allclose(solution.control, got.control, atol=1e-6)
        assert_allclose(solution.terminal_state, got.terminal_state, rtol=1e-6)


def test_weights_of_one_and_a_box_on_the_states_are_the_users():
    p = plant("two lags", "controllable")
    assert inner_form(p) is not None
    weight = linalg.solve_discrete_are(p.A, p.B, np.eye(2), np.eye(1))
    x = np.array([3.0, 2.0])
    free = hj.Problem(hj.LQ(1, 1), hj.Box(-1e9, 1e9), dynamics=p).solve(x, 5)
    assert_allclose(free.value, x @ weight @ x / 2, rtol=1e-9)
    assert_allclose(free.gradient, weight @ x, rtol=1e-9)
    boxed = hj.Problem(hj.LQ(1e-6, 1), hj.Box(-1, 1), dynamics=p, limits=hj.Limit(hj.Box(-4, 4))).solve(x, 30)
    assert_allclose(boxed.path.max(), 4)


@pytest.mark.parametrize(
    "cost",
    [
        hj.SquaredNorm(center=[5, 4], offset=-1),
        hj.SquaredNorm(1, center=[5, 4]),
        hj.LevelSet(hj.Ellipsoid([[2, 1], [1, 3]], [5, 4]), 2),
        hj.LevelSet(hj.Union(hj.Ball(1, center=[50, 40]), hj.Ball(2, center=[-5, -4]))),
        hj.MinOf(hj.Quadratic([1, 0], [90, 0]), hj.Quadratic([1, 2], [7, 7])),
    ],
)
def test_a_terminal_cost_is_the_one_that_was_stated(cost):
    p = plant("two lags", "controllable")
    solution = hj.Problem(cost, hj.Box(-0.01, 0.01), dynamics=p).solve([0, 0], 10)
    assert_allclose(solution.terminal_state, driven(p, solution.plan[:, 0]), rtol=1e-9)
    assert_allclose(solution.value, cost(solution.terminal_state), rtol=1e-9)
    assert solution.value < cost([0, 0])


def test_a_game_and_an_input_that_varies_keep_their_values():
    def values(p):
        cost, x = hj.Quadratic(p.output_weight(1), center=p.state_at(1)), np.zeros(p.dim)
        game = hj.Problem(cost, hj.Box(-3, 3), dynamics=p, disturbance=hj.Box(-1, 1))
        fading = hj.Linear(p.A, lambda time: p.B / (1 + time // 10), 1.0, p.discrete, C=p.C)
        end = hj.Controller(game, 50).simulate(x, disturbance="worst").state[-1]
        return game.value(x, 50), (p.C @ end)[0], hj.Problem(cost, hj.Box(-3, 3), dynamics=fading).value(x, 30, start=5)

    assert_allclose(*(values(plant("three lags", form, loaded=True)) for form in ("controllable", "good")), rtol=1e-7)


def test_several_inputs_and_outputs():
    def run(form):
        blocks = [matrices(name, form) for name in ("three lags", "pade", "two lags", "slow zeros")]
        A, B, C = (linalg.block_diag(*each) for each in zip(*blocks, strict=True))
        B, C = B @ [[1, 0], [0, 0.2], [-0.5, 0], [0, 1]], [[1, 1, 0, 0], [0, 0, 1, 1]] @ C
        p = hj.Linear(A, B, 1.0, form != "good", C=C, E=B)
        controller = hj.Controller(lq_problem(p, [1, -0.5]), 30, observer=observer(p))
        return controller.simulate(np.zeros(p.dim), 300, disturbance=[0.2, -0.1]).control

    for form in ("controllable", "observable"):
        assert_allclose(run(form), run("good"), atol=1e-4)


@pytest.mark.parametrize("form", ["controllable", "observable"])
@pytest.mark.parametrize(("name", "delay", "root"), [("pade", 4, 0), ("three lags", 0, 0.9), ("three lags", 0, 0.995)])
def test_a_delay_or_a_common_factor_in_the_polynomials(form, name, delay, root):
    z = ct.tf([1, 0], [1], 1.0)
    factor = z**-delay if delay else (z - root) / (z - root)
    system = ct.ss(ct.c2d(PLANTS[name], 1.0) * factor)
    A, B, C = (system.A, system.B, system.C) if form == "controllable" else (system.A.T, system.C.T, system.B.T)
    runs = [
        hj.Controller(lq_problem(p), 30, observer=hj.Observer()).simulate(np.zeros(p.dim), 300)
        for p in (hj.Linear(A, B, 1.0, True, C=C), plant(name, "good", delay=delay))
    ]
    assert_allclose(runs[0].reading, runs[1].reading, atol=1e-5)


@pytest.mark.parametrize("name", ["four lags", "six lags", "pade", "slow zeros", "integrator", "double integrator"])
def test_the_state_at_an_output_is_right_to_the_last_digits(name):
    """In this form a plant rests with equal states, of 1/b(1) for y = 1."""
    p = hj.Linear.from_system(ct.c2d(PLANTS[name], 1.0))
    state = p.state_at(1)
    assert_allclose(state, float(1 / sum(map(Fraction, p.C[0]))), rtol=1e-9)
    assert np.ptp(state) <= 1e-14 * state[0]


@pytest.mark.parametrize("form", ["controllable", "observable", "dense"])
def test_the_observer_speaks_of_the_users_states(form):
    p, good = plant("three lags", form), plant("three lags", "good")
    controller, oracle = (hj.Controller(lq_problem(each), 30, observer=observer(each)) for each in (p, good))
    for rows in range(3):
        ahead = p.C @ np.linalg.matrix_power(p.A, 20 * rows) @ controller.observer_gain
        assert_allclose(ahead, good.C @ linalg.expm(good.A * 20 * rows) @ oracle.observer_gain, rtol=1e-6)
    pushes, controls = np.cos(np.arange(200) / 40), []
    for each, loop in ((p, pickle.loads(pickle.dumps(controller)).start()), (good, oracle.start())):
        loop.set_state(x := driven(each, pushes))
        loop.set_target(each.state_at(0.2))
        controls.append(loop.step(each.C @ x))
        assert_allclose(loop.state, x, rtol=1e-9)
    assert_allclose(*controls, atol=1e-6)


def test_one_number_of_process_noise_is_on_each_of_the_users_states():
    p = plant("two lags", "controllable")
    controller = hj.Controller(lq_problem(p), 30, observer=hj.Observer(None, 0.5, 1e-4, offset_free=False))
    covariance = linalg.solve_discrete_are(p.A.T, p.C.T, 0.25 * np.eye(2), [[1e-8]])
    assert_allclose(controller.observer_gain, covariance @ p.C.T / (p.C @ covariance @ p.C.T + 1e-8), rtol=1e-6)


@pytest.mark.parametrize("name", ["four lags", "slow zeros", "slow and fast"])
def test_the_default_observer_does_not_amplify_noise_in_an_observable_form(name):
    def swing(p):
        noise = np.random.default_rng(0).normal(0, 1e-7, 301)
        run = hj.Controller(lq_problem(p, 0), 30, observer=hj.Observer()).simulate(
            np.zeros(p.dim), 300, sensor=lambda time, x: p.C @ x + noise[round(time)]
        )
        return run.control.std()

    assert swing(plant(name, "observable")) < 10 * swing(plant(name, "good"))


def test_messages_name_the_users_states():
    A, B, _ = matrices("integrator", "controllable")
    speed = hj.Linear(A, B, 1.0, True, C=[1, -1, 0, 0])
    with pytest.raises(ValueError, match=r"not detectable.* x\[0\], x\[1\], x\[2\], x\[3\] with the sampled pole 1,"):
        hj.Controller(lq_problem(plant("integrator", "controllable")), 30, observer=hj.Observer(speed.C))
    p = plant("two lags", "controllable")
    controller = hj.Controller(
        hj.Problem(hj.SquaredNorm(center=[4, 2]), hj.Box(-1, 1), dynamics=p), 10, mode="receding"
    )
    with pytest.warns(UserWarning, match=r"target \[4, 2\] is no equilibrium.*nearest one is \[3, 3\]"):
        controller([0, 0])


def test_an_angle_beside_a_companion_form_still_wraps():
    A, B, C = matrices("three lags", "controllable")
    p = hj.Linear(linalg.block_diag(A, 1), linalg.block_diag(B, 0.1), 1.0, True, C=linalg.block_diag(C, 1), angles=[3])
    run = hj.Controller(lq_problem(p, [1, 3]), 20, observer=hj.Observer()).simulate([0, 0, 0, -3], 1500)
    assert_allclose(run.state[-1] @ p.C.T, [1, 3 - 2 * np.pi], atol=1e-3)


EXPORTED = [
    ("three lags", "controllable"),
    ("pade", "observable"),
    ("unstable", "dense"),
]


@pytest.mark.parametrize(("name", "form"), long_but(EXPORTED, EXPORTED[0]))
def test_a_float32_export_rests_on_a_rounded_target(name, form, tmp_path):
    p = plant(name, form)
    controller = hj.Controller(lq_problem(p, 0), 20, observer=hj.Observer())
    export = controller.export(tmp_path)
    target = np.float32(0.7) * p.state_at(1).astype(np.float32)
    run = export.simulate(np.zeros(p.dim), 2500, reference=target)
    assert not run.status.any()
    assert_allclose(run.reading[-200:], 0.7, atol=1e-4)
    assert_allclose(run.control[-200:], 0.7 / PLANTS[name].dcgain(), atol=5e-3)
    assert_allclose(run.estimate[-1], run.state[-1], atol=1e-3 * np.abs(run.state[-1]).max())
    assert export.check(np.zeros(p.dim), 300, target=p.state_at(1)).passed


def test_plants_from_physics_keep_their_states():
    problems = [hj.load(path).problem for path in files("hjctl.examples").iterdir() if path.name.endswith(".toml")]
    plants = [problem.dynamics for problem in problems if problem is not None and problem.dynamics is not None]
    assert len(plants) > 5 and not any(map(inner_form, plants))


def test_a_transformed_model_passes_every_question_on():
    """One that it left to the base would be answered without the inner model."""
    questions = {name for name, value in vars(Model).items() if callable(value) or isinstance(value, property)}
    assert questions - vars(TransformedModel).keys() == {"error"}


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.integers(2, 9))
def test_an_accurate_product_survives_cancellation(seed, n):
    rng = np.random.default_rng(seed)
    left = rng.normal(size=(1, n)) * 10.0 ** rng.integers(-100, 100)
    right = linalg.null_space(left / np.abs(left).max()) + 1e-12 * rng.normal(size=(n, n - 1))
    exact = [float(sum(Fraction(a) * Fraction(b) for a, b in zip(left[0], each, strict=True))) for each in right.T]
    assert_allclose(accurate_product(left, right)[0], exact, rtol=1e-13)


@pytest.mark.filterwarnings("ignore::scipy.signal.BadCoefficients")
def test_coefficients_that_have_lost_the_plant_get_a_warning():
    with pytest.warns(UserWarning, match="too badly conditioned for float64"):
        hj.Linear.from_system(ct.c2d(lags(300, 300, 300, 300, 300, 300), 1.0)).state_at(1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for name in PLANTS:
            plant(name, "controllable").state_at(1)


@pytest.mark.long
def test_an_export_that_is_given_the_state(tmp_path):
    p = plant("three lags", "controllable")
    cost = hj.Quadratic(p.output_weight(1), center=p.state_at(0))
    controller = hj.Controller(hj.Problem(cost, hj.Box(-3, 3), dynamics=p), 200, mode="receding")
    wanted = controller.simulate(np.zeros(3), 300, reference=p.state_at(1))
    with pytest.warns(UserWarning, match="float32 rounds away the differences.*Observer"):
        single = controller.export(tmp_path, "single")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        double = controller.export(tmp_path, "twice", "float64")
    for export, tolerance in ((single, 1e-4), (double, 1e-9)):
        run = export.simulate(np.zeros(3), 300, reference=p.state_at(1))
        assert_allclose(run.state @ p.C.T, wanted.state @ p.C.T, atol=tolerance)


def test_a_disturbance_behind_many_lags_asks_for_more_time():
    problem = lq_problem(hj.Linear.from_system((1 - 358 * s) * lags(55, 73, 147, 204, 589, 900), 1.0))
    with pytest.raises(ValueError, match="needs a longer offset_time"):
        hj.Controller(problem, 30, observer=hj.Observer(offset_time=2))
    hj.Controller(problem, 30, observer=hj.Observer(offset_time=100))
