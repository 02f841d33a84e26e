"""`controller.start()` holds all that changes, and does what `simulate` does."""

import control as ct
import numpy as np
import pytest
from cases import integrators, quadrotor
from numpy.testing import assert_allclose, assert_array_equal
from zoo import RUNNING, ZOO

import hjctl as hj

CART = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=integrators(2)), 3.0, mode="receding")


@pytest.mark.parametrize("name", ZOO)
def test_a_loop_repeats_the_kernels_own(name):
    controller = ZOO[name]
    run, loop = controller.simulate(np.linspace(1, 2, controller.problem.dim)), controller.start()
    for k, u in enumerate(run.control):
        assert_array_equal(loop.step(run.state[k], run.time[k]), u)
        assert (loop.solution.value, loop.solution.iterations) == (run.value[k], run.iterations[k])


def test_each_loop_has_its_own_target():
    law = hj.Controller(hj.Problem(hj.SquaredNorm(center=[1]), hj.Box(-9, 9)), 2.0, 0.1, "receding")
    first, second, target = law.start(), law.start(), np.array([5.0])
    assert first.solution is None
    first.set_target(target)
    target[0] = 0
    assert_allclose([first.step([3]), second.step([3]), law([3])], [[-1], [1], [1]])
    first.set_target(None)
    assert_allclose(first.step([3], 7), 1)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda loop: loop.step([np.nan, 0]), "x must be finite"),
        (lambda loop: loop.step([1e200, 0]), "x is too large"),
        (lambda loop: loop.step([[1, 0]]), r"x must have shape \(2,\)"),
        (lambda loop: loop.step([1, 0], -1.0), "time must be at least 0"),
        (lambda loop: loop.set_target([np.inf, 0]), "target must be finite"),
        (lambda loop: loop.set_target([1]), "target must have shape"),
    ],
)
def test_a_mistake_changes_nothing(mistake, message):
    spoilt, clean = CART.start(), CART.start()
    for loop in (spoilt, clean):
        loop.set_target([0.5, 0])
        loop.step([2, 0])
    before = spoilt.solution
    with pytest.raises(ValueError, match=message):
        mistake(spoilt)
    assert spoilt.solution is before
    assert_array_equal(spoilt.step([2, -0.1]), clean.step([2, -0.1]))
    assert spoilt.solution.iterations == clean.solution.iterations


def test_a_step_that_stops_short_warns_and_still_gives_a_control():
    loop = hj.Controller(quadrotor(), 1.0, max_iterations=1).start()
    with pytest.warns(hj.ConvergenceWarning, match="iteration limit"):
        u = loop.step(np.linspace(-1, 1, 12))
    assert loop.solution.status == hj.Status.ITERATION_LIMIT
    assert quadrotor().controls.contains(u)


@pytest.mark.parametrize("name", RUNNING)
def test_python_control_runs_a_loop_that_remembers(name):
    controller, time = RUNNING[name], 0.1 * np.arange(31)

    def reference(s):
        return [0.1 * s, 0]

    run = controller.simulate([0.3, 0], 3.1, reference=reference, preview=True, disturbance=0.1, measured=True)
    system = controller.to_system(measured=True, preview=reference)
    assert system.input_labels[0] == "y[0]" and system.input_labels[-1] == "d[0]"
    response = ct.input_output_response(system, time, np.c_[run.reading, run.measured][:-1].T)
    assert_allclose(np.ravel(response.outputs), run.control[:, 0], atol=1e-7)


def test_python_control_closes_the_loop_round_a_transfer_function():
    motor = ct.tf([3], [1, 1, 0], inputs="u[0]", outputs="y[0]")
    plant = hj.Linear.from_system(motor, 0.1)
    cost = hj.LQ(plant.output_weight(), 0.1, center=plant.state_at(2))
    problem = hj.Problem(cost, hj.Box(-1, 1), dynamics=plant, limits=hj.RateLimit(hj.Box(-0.3, 0.3)))
    controller = hj.Controller(problem, 2.0, observer=hj.Observer())
    sampled = ct.c2d(ct.ss(motor), 0.1)
    closed = ct.interconnect([sampled, controller.to_system()], inplist=[], outlist=["y[0]"])
    y = np.ravel(ct.input_output_response(closed, 0.1 * np.arange(61), 0).outputs)
    assert_allclose(y, controller.simulate([0, 0], 6.0).reading[:, 0], atol=1e-7)
    assert y[-1] == pytest.approx(2, abs=1e-4)


def test_a_campaign_has_noisy_readings_and_a_scenario_that_previews():
    def scenario(rng):
        speed = rng.uniform(0.05, 0.2)
        return {"reference": lambda s: [speed * s, 0], "preview": True}

    result = hj.campaign(
        RUNNING["tracking"], np.zeros((3, 2)), 12.0, noise=[0.02], sensor_noise=0.002, scenario=scenario
    )
    run = result.replay(1)
    assert np.std(run.reading[:, 0] - run.state[:, 0]) == pytest.approx(0.002, rel=0.2)
    assert_array_equal(run.state[-1], result.final_state[1])
    assert abs(run.state - run.target)[-1, 0] < 0.1 * run.target[-1, 0]
    lost = hj.campaign(RUNNING["tracking"], [0, 0], 1.0, scenario=lambda rng: {"sensor": lambda s, x: np.nan})
    assert lost.unsolved[0] == 0 and not lost.diverged[0]


def test_a_transfer_function_of_python_control_0_10_0_and_a_scalar_input(monkeypatch):
    monkeypatch.delattr(ct.LTI, "to_ss", raising=False)
    monkeypatch.delattr(ct.TransferFunction, "to_ss", raising=False)
    plant = hj.Linear.from_system(ct.tf([2], [1, 3]), 0.1)
    assert_allclose([plant.A[0, 0], (plant.C @ plant.B)[0, 0]], [-3, 2])
    controller = hj.Controller(hj.Problem(hj.LQ(1, 1), hj.Box(-1, 1), dynamics=plant), 1.0)
    assert_allclose(controller.to_system().output(0, [], 0.5), controller([0.5]))
    assert_allclose(controller.to_system()(0.5), controller([0.5]))
    with pytest.raises(ValueError, match=r"2 inputs, x\[0\] to r\[0\]; got 1"):
        controller.to_system(target=True).output(0, [], 0.5)
