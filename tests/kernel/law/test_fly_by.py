"""A loop in minimum time passes through a state in motion, in the least time that linear programs find."""

import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import expm
from scipy.optimize import linprog
from toolchain import long_but, without_optimiser

import hjctl as hj

pytestmark = pytest.mark.filterwarnings("ignore:.*equilibrium:UserWarning")


class Move:
    """A plant in units that make its inputs and its horizon 1, and the same in the units that the loop gets."""

    def __init__(self, a, steps, units, *, seconds=1.0, force=1.0, axes=1, limits=(), delay=0, ball=False):
        a, b = np.kron(np.eye(axes), a), np.kron(np.eye(axes), np.eye(len(a))[:, -1:])
        n = len(a)
        both = expm(np.block([[a, b], [np.zeros((axes, n + axes))]]) / steps)
        self.a, self.b, self.steps, self.ball, self.delay = both[:n, :n], both[:n, n:], steps, ball, delay
        self.units, self.force, self.limits = np.tile(units, axes).astype(float), force, np.array(limits)
        self.dt, scale = seconds / steps, self.units[:, None] / seconds
        self.dynamics = hj.Linear(scale * a / self.units, scale * b / force, self.dt, delay=delay)

    def controller(self, target, **options):
        n, m = self.b.shape
        bound = self.limits * self.units[1 : 1 + len(self.limits)]
        problem = hj.Problem(
            hj.Quadratic(np.ones(n), center=target * self.units),
            hj.Ball(self.force, center=np.zeros(m)) if self.ball else hj.Box(-self.force, [self.force] * m),
            dynamics=self.dynamics,
            limits=[hj.Limit(hj.Box(-bound, bound), C=np.eye(n)[1:])] if len(bound) else [],
        )
        return hj.Controller(problem, self.steps * self.dt, mode="min_time", **options)

    def draw_target(self, rng):
        """One that the plant can reach from rest at 0."""
        if len(self.limits):
            return np.r_[0.4 * self.limits[0], self.limits * [0.7, 0.4]] * rng.uniform(-1, 1, 3)
        x = np.zeros(len(self.a))
        for u in np.repeat(rng.uniform(-0.7, 0.7, (3, self.b.shape[1])), int(0.3 * self.steps), axis=0):
            x = self.a @ x + self.b @ u
        return x

    def least_steps(self, target, x0=0.0):
        """A lower bound: a ball is taken as the polygon round it. A failure's dual rules more horizons out."""
        n, m = self.b.shape
        free, columns, rows, room = np.zeros(n) + x0, np.zeros((n, 0)), np.zeros((0, 0)), np.zeros(0)
        angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
        sides = np.c_[np.cos(angles), np.sin(angles)] if self.ball else np.zeros((0, m))
        normal = np.zeros(n)
        for steps in range(1, self.steps + 1):
            free, columns = self.a @ free, np.c_[self.a @ columns, self.b]
            new = np.c_[np.zeros((len(sides), m * (steps - 1))), sides]
            held = slice(1, 1 + len(self.limits))
            rows = np.r_[np.c_[rows, np.zeros((len(rows), m))], new, columns[held], -columns[held]]
            room = np.r_[room, np.ones(len(sides)), self.limits - free[held], self.limits + free[held]]
            support = np.linalg.norm((normal @ columns).reshape(-1, m), 2 if self.ball else 1, axis=1).sum()
            if normal @ (target - free) > support:
                continue
            size = np.abs(columns).sum(axis=1)
            found = linprog(
                np.r_[np.zeros(m * steps), np.ones(2 * n)],
                np.c_[rows, np.zeros((len(rows), 2 * n))],
                room,
                np.c_[columns / size[:, None], np.eye(n), -np.eye(n)],
                (target - free) / size,
                [(-1, 1)] * (m * steps) + [(0, None)] * (2 * n),
            )
            if found.fun < 1e-9:
                return steps
            normal = found.eqlin.marginals / size
        raise AssertionError("out of reach")

    def miss(self, states, target):
        """At the nearest sample: of the worst state, as a share of its range."""
        return (np.abs(states - target * self.units) / np.ptp(states, axis=0)).max(axis=1).min()

    def step(self, x, u):
        return self.units * (self.a @ (x / self.units) + self.b @ u / self.force)


def chain(n):
    return np.eye(n, k=1)


MOTOR = [[0, 1, 0], [0, -2, 1], [0, 0, -9]]
MOVES = {
    "two integrators": Move(chain(2), 300, [1e3, 1e4], seconds=0.1, force=1e5),
    "three, in a thousand samples": Move(chain(3), 1000, [4e4, 4e4, 4e4], force=4e4),
    "four, slowly": Move(chain(4), 400, [1e6, 1e4, 1e2, 1], seconds=100, force=0.01),
    "a motor with lag": Move(MOTOR, 320, [550, 0.01, 0.2], force=24),
    "an oscillator with a delay": Move([[0, 1], [-90, 0]], 400, [0.01, 300], delay=19),
    "an unstable plant": Move([[0, 1], [16, 0]], 600, [1, 10]),
    "two axes": Move(chain(3), 300, [8, 4, 2], seconds=2, axes=2),
    "a ball": Move(chain(2), 90, [9, 3], seconds=3, axes=2, ball=True),
    "limits": Move(chain(3), 100, [4e4, 4e4, 4e4], force=4e4, limits=[0.03, 0.2]),
    "limits and a delay": Move(chain(3), 80, [1, 10, 100], seconds=0.1, force=1e3, limits=[0.02, 0.1], delay=7),
}
STAGE, LIMITED = Move(chain(3), 250, [4e4] * 3, force=4e4), MOVES["limits"]
TARGET = np.array([0.0105, 0.003, -0.00625])


@pytest.mark.parametrize("name", long_but(list(MOVES), "a motor with lag"))
def test_a_loop_arrives_in_the_least_time(name, tmp_path):
    move, rng = MOVES[name], np.random.default_rng(4)
    targets = [move.draw_target(rng) for _ in range(4)]
    controller = move.controller(targets[0])
    with without_optimiser():
        export = controller.export(tmp_path / "export")
    for target in targets:
        steps = move.least_steps(target) + move.delay + 1
        for runner, tolerance in (controller, 1e-9), (export, 5e-4):
            run = runner.simulate(0 * target, steps * move.dt, reference=target * move.units)
            assert move.miss(run.state, target) < tolerance
            assert not run.status[: steps - move.delay - 1].any()
            oracles.assert_admissible(controller.problem.controls, run.control * (1 - 1e-6))
            assert (np.abs(run.state / move.units)[:, 1 : 1 + len(move.limits)] <= move.limits * 1.0001).all()


@pytest.mark.parametrize("name", ["two axes", "a ball"])
def test_the_pure_call_arrives(name):
    move = MOVES[name]
    for target in (move.draw_target(np.random.default_rng(seed)) for seed in range(20, 30)):
        controller, states = move.controller(target), [0 * target]
        for _ in range(round(controller.problem.min_time(states[0], controller.horizon) / move.dt)):
            states.append(move.step(states[-1], controller(states[-1])))
        assert move.miss(np.array(states), target) < 1e-6


def run_on(move, loop, x, steps):
    states = [x]
    for _ in range(steps):
        states.append(move.step(states[-1], loop.step(states[-1])))
    return np.array(states)


@pytest.mark.parametrize("move", [STAGE, LIMITED], ids=["free", "limited"])
@pytest.mark.parametrize("size", long_but([1e-7, 0.05], 1e-7))
@pytest.mark.parametrize("change", ["kick", "target"])
def test_a_change_gets_a_new_plan(move, size, change):
    loop, target = move.controller(TARGET).start(), TARGET
    x = run_on(move, loop, 0 * TARGET, move.steps // 5)[-1]
    if change == "kick":
        x = x - size * TARGET * move.units * [1, 0, 0]
    else:
        target = TARGET * [1 + size, 1, 1]
        loop.set_target(target * move.units)
    states = run_on(move, loop, x, move.least_steps(target, x / move.units))
    assert move.miss(states, target) < 1e-9


@pytest.mark.parametrize("move", [STAGE, LIMITED], ids=["free", "limited"])
def test_new_bounds_get_a_new_plan(move):
    controller = move.controller(TARGET)
    loop, fresh = controller.start(), controller.start()
    x = run_on(move, loop, 0 * TARGET, 2)[-1]
    for share in 2.0, 1.5:
        for each in loop, fresh:
            each.set_control_limits([-share * move.force], [share * move.force])
        states = run_on(move, loop, x, 3)
        assert_allclose(states, run_on(move, fresh, x, 3), rtol=1e-6)
        assert np.diff(states[:, 2]).max() > 1.4 * move.force * move.dt
        x, fresh = states[-1], controller.start()


def test_a_measured_disturbance_gets_a_new_plan_at_once():
    plant = hj.Linear(chain(2), [0, 1], 0.01, E=[0, 1])
    problem = hj.Problem(hj.Quadratic([1, 1], center=[1, 0.5]), hj.Box(-1, 1), dynamics=plant)
    controller = hj.Controller(problem, 3.0, mode="min_time")
    run = controller.simulate([0, 0], 2.5, disturbance=lambda s, x: [-0.2 * (s > 0.495)], measured=True)
    assert np.flatnonzero(run.iterations[:100]).tolist() == [0, 50]


def test_a_kept_plan_answers_as_a_solve_does():
    controller = STAGE.controller(TARGET)
    x, warm = 0 * TARGET, controller.warm_start()
    for _ in range(20):
        kept, solved = controller.solve(x, warm=warm), controller.solve(x)
        assert_allclose(kept.control, solved.control, atol=1e-6 * STAGE.force)
        assert_allclose(kept.terminal_state, TARGET * STAGE.units, rtol=1e-9)
        assert_array_equal(kept.gradient, 0)
        x = STAGE.step(x, kept.control)
    assert kept.iterations == 0 < solved.iterations


@pytest.mark.parametrize(("options", "longer"), [({"stretch": 0.1}, 1.1), ({"min_horizon": 0.08}, 1.0)])
def test_a_longer_time_to_go_arrives_too(options, longer):
    steps = round(longer * STAGE.least_steps(TARGET))
    run = STAGE.controller(TARGET, **options).simulate(0 * TARGET, (steps + 1) * STAGE.dt)
    assert STAGE.miss(run.state, TARGET) < 1e-9


def test_a_tolerance_lets_it_arrive_through_noise():
    duration, rng = (STAGE.least_steps(TARGET) + 1) * STAGE.dt, np.random.default_rng(0)
    controller = STAGE.controller(TARGET, tol=1e-3)
    noise = 1e-5 * np.ptp(controller.simulate(0 * TARGET, duration).state, axis=0)
    run = controller.simulate(0 * TARGET, duration, sensor=lambda s, x: x + noise * rng.standard_normal(3))
    assert STAGE.miss(run.state, TARGET) < 1e-3
