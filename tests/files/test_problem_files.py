"""Problem files say what Python says; and the bundled examples end as they promise."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import INF
from toolchain import ROOT

import hjctl as hj

POINT = hj.examples.path("point_mass").read_text(encoding="utf-8")


def load(folder, text, encoding="utf-8"):
    (folder / "p.toml").write_bytes(text.encode(encoding))
    return hj.load(folder / "p.toml")


def test_format_1_is_read_whole():
    file = hj.load(ROOT / "tests/formats/format_1.toml")
    regions = hj.Union(
        hj.Ellipsoid([[2, 1], [1, 2]], [4, 0]),
        hj.Polytope([[-3, 0], [-4, 1], [-4, -1]]),
        hj.QuadraticOverNorm([1, 1.5]).polar(),
    )
    problem = hj.Problem(
        hj.MinOf(hj.SquaredNorm(INF, [1, 0], 0.5), hj.LevelSet(regions, 2)),
        hj.Polyhedron([[1], [-1]], [1, 2]),
        dynamics=hj.Linear([[1, 0.1], [0, 1]], [0.005, 0.1], 0.1, discrete=True),
    )
    controller = hj.Controller(problem, 2, 0.1, "min_time", min_horizon=0.3, stretch=0.1, tol=1e-8, max_iterations=500)
    assert file.controller == controller
    wanted = controller.simulate(
        [2, 0], 0.5, disturbance=[0, 0.01], reference=[1.5, 0], plant=lambda s, x, u: [x[1], 0.9 * u[0]]
    )
    assert_allclose(file.simulate().state, wanted.state, atol=1e-12)


def test_games_running_costs_and_worst_of(tmp_path):
    game = load(tmp_path, POINT + 'disturbance = "worst"\n[disturbance]\nkind = "ball"\nradius = 0.5\n')
    assert_allclose(np.linalg.norm(game.simulate().state[-1]), 14**0.5 - 2.5)
    running = load(tmp_path, POINT + '[running_cost]\nkind = "quadratic"\nweight = 2\n')
    assert running.problem == hj.Problem(hj.SquaredNorm(), hj.Ball(), 3, running_cost=hj.Quadratic(2))
    sets = 'kind = "worst_of"\nsets = [{kind = "ball", p = "inf"}, {kind = "ball", radius = 2}]'
    assert load(tmp_path, POINT.replace('kind = "ball"\nradius = 1.0', sets)).problem.controls == hj.WorstOf(
        hj.Ball(1, INF), hj.Ball(2)
    )


@pytest.mark.parametrize("ending", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_files_saved_on_windows(tmp_path, encoding, ending):
    file = load(tmp_path, POINT.replace("A point", "Un café").replace("\n", ending), encoding)
    assert file.controller == hj.examples.load("point_mass").controller
    assert file.description.startswith("Un café")


NESTED = '{kind = "union", sets = [' * 9 + '{kind = "ball"}' + "]}" * 9


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("radius", "radios", "controls.radios: unknown key; did you mean 'radius'"),
        ('"ball"', '"bal"', "controls.kind: unknown kind 'bal'; did you mean 'ball'"),
        ('"squared_norm"', '"SquaredNorm"', "cost.kind: .* did you mean 'squared_norm'"),
        ('kind = "ball"', 'knd = "ball"', "controls.knd: unknown key; did you mean 'kind'"),
        ('kind = "ball"', "", "controls.kind: missing; expected one of 'ball', 'box'"),
        ("[controls]", "[control]", "control: unknown key; did you mean 'controls'"),
        ("p = 2", "p = 2\ndim = 3", "cost.dim: unknown key; move it above the first table"),
        ("dim = 3", "", "dim: dim is needed"),
        ("dim = 3", "dim = 300", "dim: dim is 300, over the limit of 256"),
        ("radius = 1.0", "radius = -1", "controls.radius: radius must be at least 0"),
        ("radius = 1.0", 'radius = "1.0"', "controls.radius: must hold numbers, got '1.0'; remove the quotes"),
        ("radius = 1.0", "radius = true", "controls.radius: must hold numbers"),
        ("radius = 1.0", "radius = 1,5", r"not valid TOML: .*line 11.*write decimals with a point"),
        ("radius = 1.0", "radius = .5", "not valid TOML: .*a digit on each side"),
        ("radius = 1.0", "radius = 1/2", "not valid TOML: .*no arithmetic"),
        ("radius = 1.0", "radius = sqrt(2)", "not valid TOML: .*no arithmetic"),
        ('"ball"', "“ball”", "not valid TOML: .*straight quotes"),
        ("horizon = 5.0", "", r"controller.horizon: missing; add horizon = \.\.\."),
        ("dt = 0.01", 'dt = 0.01\nmode = "min-time"', "controller.mode: .*did you mean 'min_time'"),
        ("3.0, -2.0, 1.0", "3.0, -2.0", r"simulation.x0: x0 must have shape \(3,\)"),
        ("3.0, -2.0, 1.0", "3.0, nan, 1.0", "simulation.x0: x0 must be finite"),
        ("format = 1", "format = 2", "format: this hjctl reads format 1, got 2; a later"),
        ("format = 1", 'format = "1"', "format: must be an integer, got '1'; write format = 1, with no quotes$"),
        ("format = 1", "format = 1.0", "format: must be an integer, got 1.0; write format = 1"),
        ("format = 1", "format = 0", "format: this hjctl reads format 1, got 0; write format = 1$"),
        (
            '"squared_norm"\np = 2',
            f'"level_set"\nset = {NESTED}',
            "cost.set.sets.*: nested more deeply than the limit of 8",
        ),
        ("1.0\n", "[" * 5000 + "]" * 5000 + "\n", "nested more deeply"),
        ("1.0\n", "1.0\n" + "a." * 50_000 + "a = 1\n", "nested more deeply"),
        ("1.0\n", "1.0\n#" + " " * 2**24, "the file is over the limit of 16 MB"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_names_the_file_the_key_and_the_fix(tmp_path, old, new, message):
    with pytest.raises(hj.FileError, match=f"p.toml: {message}") as caught:
        load(tmp_path, POINT.replace(old, new, 1))
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("typed", "right"),
    [
        ("A = [0 1; 0 -0.25]", "A = [[0, 1], [0, -0.25]]"),
        ('A = "[0 1; 0 -0.25]"', "A = [[0, 1], [0, -0.25]]"),
        ("A = '0 1; 0 -.25'", "A = [[0, 1], [0, -0.25]]"),
        ('A = "[[0, 1], [0, -2]]"', "A = [[0, 1], [0, -2]]"),
        ("A = [0, 1; 0, −2.5E-1];", "A = [[0, 1], [0, -2.5E-1]]"),
        ("A = [0 ...\n 1  % speed [m/s]\n  0 -3\n]", "A = [[0, 1], [0, -3]]"),
        ("A = [[ 0.    1.  ]\n [ 0.   -0.25]]", "A = [[0.0, 1.0], [0.0, -0.25]]"),
        ("A = [0 0; 1 -4]'", "A = [[0, 1], [0, -4]]"),
        ("B = [0; 10]", "B = [[0], [10]]"),
        ("C = [4 0]", "C = [4, 0]"),
        ("x0 = [0; 1]", "x0 = [0, 1]"),
        ("reference = { outputs = [0 0; 1 2] }", "outputs = [[0, 0], [1, 2]]"),
    ],
)
def test_a_matrix_in_another_spelling_is_shown_in_the_right_one(tmp_path, typed, right):
    def with_line(line):
        return re.sub(rf"(?m)^{typed.split()[0]} = .*", line, RUNNING)

    with pytest.raises(hj.FileError) as caught:
        load(tmp_path, with_line(typed))
    assert str(caught.value).endswith(f" write {right}")
    assert load(tmp_path, with_line(f"reference = {{ {right} }}" if "{" in typed else right)).controller is not None


@pytest.mark.parametrize("typed", ["[0 1; 0]", "[0 1; 0 1 - 2]", "[0 1; 0 -0,25]", "[0 1; 0 -k/m]", "[0 1; 0 1] * 2"])
def test_a_matrix_in_doubt_is_not_respelt(tmp_path, typed):
    with pytest.raises(hj.FileError, match="give each row its own brackets"):
        load(tmp_path, RUNNING.replace("[[0, 1], [0, -1]]", typed))


def test_the_point_mass_goes_straight_to_the_origin():
    run = hj.examples.load("point_mass").simulate()
    assert_allclose(run.state, np.outer(1 - run.time / 5, [3, -2, 1]), atol=1e-12)


def test_the_stage_makes_the_fastest_move():
    run = hj.examples.load("positioning_stage").simulate()
    assert pytest.approx(0.4) == (32 * 100 / 50_000) ** (1 / 3)  # from rest to rest, with a limit on the jerk alone
    assert_allclose(run.control[:, 0], 50_000 * np.repeat([1, -1, 1, 0], [20, 40, 20, 40]), atol=1e-2)
    assert_allclose(run.state[80:], np.tile([100, 0, 0], (41, 1)), atol=1e-6)


def test_the_spacecraft_docks_at_full_thrust():
    run = hj.examples.load("rendezvous").simulate()
    assert_allclose(run.state[-1], 0, atol=1e-6)
    assert np.linalg.norm(run.control, axis=1).max() == pytest.approx(0.0031, rel=1e-9)


def test_the_nonlinear_quadrotor_arrives_and_hovers():
    file = hj.examples.load("quadrotor")
    run, plant, dynamics = file.simulate(), file.simulation["plant"], file.problem.dynamics
    assert np.abs(run.state[:, 3:5]).max() > 0.5  # far from the linear model
    assert np.abs(run.state[-10:]).max() < 0.01
    assert_array_equal(run.status, 0)
    slopes = np.array([plant(0, step[:12], step[12:]) for step in 1e-7 * np.eye(16)]).T / 1e-7
    assert_allclose(slopes, np.hstack([dynamics.A, dynamics.B]), atol=1e-5)


RUNNING = """
[dynamics]
A = [[0, 1], [0, -1]]
B = [0, 1]
E = [0, 2]
C = [4, 0]
dt = 0.1
delay = 2
angles = [0]
[cost]
kind = "lq"
Q = { outputs = 3 }
R = 0
rate = 1
center = { outputs = [2] }
[controls]
kind = "ball"
[[limits]]
kind = "rate_limit"
set = { kind = "ball", radius = 0.5 }
[observer]
sensor_noise = 0.01
offset_time = 1.5
[controller]
horizon = 1.0
[simulation]
x0 = [0, 0]
duration = 3
reference = { outputs = [[0, 0], [1, 2], [2, 2], [2, 1]] }
disturbance = [[1.5, 0], [1.5, 0.1]]
preview = true
measured = true
"""


def test_a_running_loop_in_a_file(tmp_path):
    (path := tmp_path / "loop.toml").write_text(RUNNING)
    file = hj.load(path)
    plant = hj.Linear([[0, 1], [0, -1]], [0, 1], 0.1, E=[0, 2], C=[4, 0], delay=2, angles=[0])
    cost = hj.LQ([[48, 0], [0, 0]], 0, center=plant.state_at(2), rate=1)
    problem = hj.Problem(cost, hj.Ball(), dynamics=plant, limits=hj.RateLimit(hj.Ball(0.5)))
    assert file.controller == hj.Controller(problem, 1.0, observer=hj.Observer(sensor_noise=0.01, offset_time=1.5))
    run = file.simulate()
    assert run.previewed
    assert run.target[[0, 5, 19, 20, 30], 0] == pytest.approx([0, 0.25, 0.5, 0.25, 0.25])
    assert run.measured[[0, 14, 15, 30], 0] == pytest.approx([0, 0, 0.1, 0.1])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("C = [4, 0]", "", r"cost.Q.outputs: there are no outputs"),
        ("Q = { outputs", "Q = { output", "did you mean 'outputs'"),
        ("sensor_noise = 0.01", "sensor_nose = 0.01", "observer.sensor_nose: unknown key"),
        ("sensor_noise = 0.01", "C = [0, 1]", "observer: the plant is not detectable"),
        ("[controller]\nhorizon = 1.0", "", r"an \[observer\] needs a \[controller\]"),
        ("[1, 2], [2, 2]", "[1, 2], [0.5, 2]", "goes back in time, after 1"),
        ("[[1.5, 0], [1.5, 0.1]]", "[[1.5, 0, 0]]", "simulation.disturbance: .*a time and then 1 numbers"),
        ("preview = true", "preview = 1", "simulation.preview: preview must be True or False"),
        ("delay = 2", "delay = 0.2", "dynamics.delay: delay must be an integer"),
        ('set = { kind = "ball", radius = 0.5 }', "lower = 1\nupper = 2", r"limits\[0\].*must hold 0"),
    ],
)
def test_its_mistakes_are_named(tmp_path, old, new, message):
    (path := tmp_path / "loop.toml").write_text(RUNNING.replace(old, new))
    with pytest.raises(hj.FileError, match=message):
        hj.load(path)
