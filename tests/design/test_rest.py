"""A loop comes to rest where the weighed states match, or says why it cannot."""

import warnings

import numpy as np
import pytest
from cases import CART_POLE, integrators, random_plant
from numpy.testing import assert_allclose
from toolchain import exported_loop

import hjctl as hj

MODES = ("finite", "receding", "min_time")
MOTOR = hj.Linear([[-10, 1], [-0.02, -2]], [0, 2], 0.01)
# Its outputs are the last two states. They can stay put while the first, a slow speed, drifts.
GLIDER = hj.Linear(
    [[-0.02, 0, -5, -30], [1e-3, -0.1, 40, 0], [-1e-3, 1, -1, 0], [0, 1, 0, 0]],
    [[-2, 9], [-17, -2], [-0.2, -0.3], [0, 0]],
    0.05,
)


def position_only(plant, target, limit):
    first = np.eye(plant.dim)[0]
    return hj.Problem(hj.Quadratic(first, target * first), hj.Box(-limit, limit), dynamics=plant)


@pytest.mark.parametrize("mode", ["receding", "min_time"])
@pytest.mark.parametrize("plant", [*(integrators(order, dt=0.02) for order in (2, 3, 5)), CART_POLE])
@pytest.mark.parametrize("target", [1.0, 30.0])
def test_a_weight_on_the_position_alone_ends_at_rest(plant, mode, target):
    run = hj.Controller(position_only(plant, target, 10), 3.0, mode=mode).simulate(np.zeros(plant.dim), 150.0)
    assert_allclose(run.state[-1], target * np.eye(plant.dim)[0], atol=1e-6)


def test_the_problem_itself_keeps_its_meaning(tmp_path):
    problem = position_only(integrators(3, dt=0.01), 1.0, 10)
    assert problem.min_time([0, 0, 0]) == pytest.approx(np.ceil(100 * 0.6 ** (1 / 3)) / 100)
    arrival = hj.Controller(problem, 3.0).simulate([0, 0, 0]).state[-1]
    assert_allclose(arrival, problem.solve([0, 0, 0], 3.0).terminal_state, atol=1e-9)
    assert arrival[1] > 0.5
    quickest = hj.Controller(problem, 3.0, mode="min_time")
    at_rest = np.abs(quickest.simulate([0, 0, 0]).state - [1, 0, 0]).max(axis=1) < 1e-9
    assert 0 <= np.argmax(at_rest) - 100 * 3.2 ** (1 / 3) <= 2
    for mode, folder in (("min_time", tmp_path / "a"), ("finite", tmp_path / "b")):
        folder.mkdir()
        state, _, _ = exported_loop(hj.Controller(problem, 3.0, mode=mode), folder, [0, 0, 0], 30.0)
        assert_allclose(state[-1], [1, 0, 0], atol=1e-5)


@pytest.mark.parametrize("mode", MODES)
def test_a_loop_stays_on_a_target_that_it_starts_on(mode):
    problem = hj.Problem(hj.Quadratic([0, 0, 100, 100], [0, 0, 0, 10]), hj.Box(-25, 25), dynamics=GLIDER)
    run = hj.Controller(problem, 0.5, mode=mode).simulate([0, 0, 0, 10], 3.0)
    assert np.abs(run.state[:, 2:] - [0, 10]).max() < 1e-3
    assert run.state[-1, 0] < -100


@pytest.mark.parametrize(
    "options", [{"mode": "receding"}, {"mode": "min_time"}, {"mode": "min_time", "min_horizon": 0.9}]
)
def test_random_outputs_settle_in_mixed_units(options):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        n, m = rng.integers(2, 7), rng.integers(1, 4)
        plant, units = random_plant(rng, n, m, 0.1, rng.choice([-0.3, 0, 0.5])), 10 ** rng.uniform(-4, 4, n)
        outputs, (target, x0) = rng.normal(size=(min(m, n - 1), n)) / units, 0.01 * units * rng.normal(size=(2, n))
        plant = hj.Linear(plant.A * units[:, None] / units, plant.B * units[:, None], 0.1)
        problem = hj.Problem(hj.Quadratic(outputs.T @ outputs, target), hj.Box(-3, 3), dynamics=plant)
        run = hj.Controller(problem, 3.0, **options).simulate(x0, 90.0)
        miss, speed = np.abs((run.state - target) @ outputs.T), np.abs(np.diff(run.state / units, axis=0))
        assert miss[-1].max() < 1e-4 * miss.max(), seed
        assert speed[-1].max() < 0.05 * speed.max(), seed


@pytest.mark.parametrize("mode", ["receding", "min_time"])
def test_a_speed_is_held_and_a_moving_point_is_followed(mode):
    drag = hj.Linear([[0, 1], [0, -0.5]], [0, 1], 0.05)
    cruise = hj.Controller(hj.Problem(hj.Quadratic([0, 1], [0, 1.5]), hj.Box(-1, 1), dynamics=drag), 2.0, mode=mode)
    assert cruise.simulate([1e4, 0], 40.0).state[-1, 1] == pytest.approx(1.5, abs=1e-8)
    both = hj.Linear(np.kron(np.eye(2), [[0, 1], [0, 0]]), [0, 1, 0, 0], 0.05)
    gap = np.array([[1.0, 0, -1, 0]])
    chase = hj.Controller(hj.Problem(hj.Quadratic(gap.T @ gap), hj.Box(-1, 1), dynamics=both), 3.0, mode=mode)
    assert_allclose(chase.simulate([0, 0, 2, 0.5], 40.0).state[-1], [22, 0.5, 22, 0.5], atol=1e-7)


@pytest.mark.parametrize("mode", MODES)
def test_a_target_that_is_no_equilibrium_is_named_once(mode):
    def controller(weight, target):
        return hj.Controller(hj.Problem(hj.Quadratic(weight, target), hj.Box(-24, 24), dynamics=MOTOR), 1.0, mode=mode)

    hopeless = controller([1, 1e-6], [1, 0])
    with pytest.warns(UserWarning, match=r"no equilibrium.*\[0.9999000\d*, 9.999000\d*\]") as caught:
        hopeless.simulate([0, 0], 3.0), hopeless([0.0, 0], 2.0), hopeless.start().step([0, 0], 2.0)
    assert len(caught) == 1
    with pytest.warns(UserWarning, match="no equilibrium"):
        controller([1, 1e-6], None).simulate([0, 0], 3.0, reference=[1, 0])
    with warnings.catch_warnings(action="error"):
        for weight, target in (([1, 1e-6], [0.999900009999, 9.99900009999]), ([1, 0], [1, 0])):
            assert controller(weight, target).simulate([0, 0], 10.0).state[-1, 0] == pytest.approx(target[0], abs=1e-7)


@pytest.mark.parametrize("weight", [[1, 1, 1], [1, 1, 0]])
def test_a_moving_target_is_passed_through(weight):
    problem = hj.Problem(hj.Quadratic(weight, [1, 0.5, 0]), hj.Box(-10, 10), dynamics=integrators(3, dt=0.05))
    with warnings.catch_warnings(action="error"):
        assert_allclose(hj.Controller(problem, 2.0).simulate([0, 0, 0]).state[-1, :2], [1, 0.5], atol=1e-9)
        follower = hj.Controller(problem, 2.0, mode="receding")
        run = follower.simulate([0, 0, 0], 30.0, reference=lambda s: [0.5 * (s + 2), 0.5, 0])
    assert_allclose(run.state[-1], [15, 0.5, 0], atol=1e-7)


def test_many_states_on_one_input_rest_without_a_warning(rng):
    problem = hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=random_plant(rng, 10, 1, 0.1, -0.1))
    run = hj.Controller(problem, 6.0, mode="min_time").simulate(0.01 * rng.normal(size=10), 60.0)
    assert_allclose(run.state[-1], 0, atol=1e-8)
