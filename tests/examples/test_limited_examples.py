"""The bundled examples with limits, their files, summaries and pictures."""

import csv

import matplotlib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import INF

import hjctl as hj
from hjctl.cli import main

matplotlib.use("agg")


def without_limits(file):
    problem, controller = file.problem, file.controller
    plain = hj.Problem(problem.cost, problem.controls, dynamics=problem.dynamics)
    return hj.Controller(plain, controller.horizon, mode=controller.mode).simulate(**file.simulation)


def test_the_stage_cruises_at_its_top_speed_and_arrives_on_time():
    run = hj.examples.load("limited_stage").simulate()
    assert_allclose(np.abs(run.state[:, 1:]).max(axis=0), [300, 3000], rtol=1e-10)
    arrived = np.abs(run.state - [100, 0, 0]).max(axis=1) < 1e-6
    best = 100 / 300 + 300 / 3000 + 3000 / 50_000
    assert best <= run.time[~arrived].max() + 0.005 <= best + 0.015


def test_the_cart_stays_on_a_rail_that_lqr_runs_off():
    file = hj.examples.load("cart_pole")
    run = file.simulate()
    assert np.abs(run.state[:, 0]).max() == pytest.approx(0.13, abs=1e-10)
    assert np.abs(run.state[-1]).max() < 1e-3
    assert np.abs(without_limits(file).state[:, 0]).max() > 0.18


def test_the_nonlinear_quadrotor_keeps_its_tilt_and_speed():
    file = hj.examples.load("limited_quadrotor")
    tilts, speeds = (
        [np.linalg.norm(run.state[:, states], axis=1).max() for run in (file.simulate(), without_limits(file))]
        for states in (slice(3, 5), slice(6, 9))
    )
    assert (tilts[0], speeds[0]) == (pytest.approx(0.25, rel=0.02), pytest.approx(1.5, rel=0.02))
    assert min(tilts[1] / 0.25, speeds[1] / 1.5) > 1.5
    assert np.abs(file.simulate().state[-1]).max() < 1e-3


def test_the_lander_touches_down_within_both_cones():
    file = hj.examples.load("landing")
    run, free = file.simulate(), without_limits(file)

    def angles(rows):
        return np.arctan2(np.linalg.norm(rows[:, :2], axis=1), rows[:, 2])

    assert np.abs(run.state[-1]).max() < 1e-8
    assert (angles(run.control).max(), angles(run.state[:-1]).max()) == (pytest.approx(0.35), pytest.approx(0.9))
    assert np.linalg.norm(run.control, axis=1).max() <= 8 + 1e-12
    assert angles(free.state[:-1]).max() > 1


FILE = """
[dynamics]
kind = "linear"
A = [[0, 1], [0, 0]]
B = [0, 1]
drift = [0, -0.2]
dt = 0.1
[cost]
kind = "lq"
Q = [1, 0.1]
R = 0.1
center = [2, 0]
[controls]
kind = "box"
lower = -1
upper = 1
[[limits]]
set = { kind = "box", lower = [-inf, -0.5], upper = [inf, 0.5] }
[[limits]]
kind = "ball"
radius = 2.5
C = [1, 1]
D = [0.1]
soft = 100
[controller]
horizon = 1.0
[simulation]
x0 = [0, 0.75]
duration = 10
"""


def test_a_file_holds_limits_in_either_spelling(tmp_path):
    (path := tmp_path / "cart.toml").write_text(FILE)
    file = hj.load(path)
    wanted = hj.Limit(hj.Box([-INF, -0.5], [INF, 0.5])), hj.Limit(hj.Ball(2.5), [1, 1], [0.1], soft=100)
    assert (file.problem.limits, file.controller.mode) == (wanted, "receding")
    assert file.problem.cost == hj.LQ([1, 0.1], 0.1, center=[2, 0])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("soft = 100", "soft = -1", r"limits\[1\].soft: soft must be greater than 0"),
        ("soft = 100", "sofft = 1", r"limits\[1\].sofft: unknown key; did you mean 'soft'"),
        ("radius", "radios", r"limits\[1\].radios: unknown key; did you mean 'radius'"),
        ("C = [1, 1]", "C = [1, 1, 1]", r"limits\[1\]: a row of C has dimension 3"),
        ("[[limits]]\nset", "[[limit]]\nset", "did you mean 'limits'"),
        ("R = 0.1", "R = 0", r"cost.R: R must be positive definite"),
    ],
)
def test_a_mistake_in_a_file_names_its_key(tmp_path, old, new, message):
    (path := tmp_path / "cart.toml").write_text(FILE.replace(old, new))
    with pytest.raises(hj.FileError, match=message):
        hj.load(path)


@pytest.mark.filterwarnings("default::hjctl.ConvergenceWarning")
def test_the_commands_report_the_violation(tmp_path, capsys):
    (path := tmp_path / "cart.toml").write_text(FILE)
    assert main(["simulate", str(path), "--out", str(tmp_path / "run.csv")]) == 0
    assert "Limits:  the largest violation is 0.25; 2 plans could not keep them" in capsys.readouterr().out
    assert (tmp_path / "run.csv").read_text().count("infeasible") == 2
    (tmp_path / "points.csv").write_text("x1,x2\n0,0\n0,1\n")
    assert main(["solve", str(path), str(tmp_path / "points.csv"), "--t", "1"]) == 0
    rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert [(row["status"], round(float(row["violation"]), 9)) for row in rows] == [("solved", 0), ("infeasible", 0.38)]


def test_a_campaign_reports_each_runs_largest_violation(tmp_path):
    (path := tmp_path / "cart.toml").write_text(FILE)
    result = hj.campaign(hj.load(path).controller, [[0, 0], [0, 0.9]], 8.0, noise=[0, 0.02])
    speeds = [result.replay(k).state[:, 1].max() for k in (0, 1)]
    assert_allclose(result.violation, np.array(speeds) - 0.5)
    assert str(result).splitlines()[-1].split()[::4] == ["violation", "0.4"]
    assert hj.campaign(hj.examples.load("point_mass").controller, np.ones((1, 3))).violation is None


def dashed(ax):
    return sorted(line.get_ydata()[0] for line in ax.lines if line.get_linestyle() == "--")


def test_pictures_draw_the_limits():
    file = hj.examples.load("limited_stage")
    assert [dashed(ax) for ax in file.simulate().plot(**file.labels).axes[:3]] == [[], [-300, 300], [-3000, 3000]]
    file = hj.examples.load("landing")
    axes = file.simulate().plot(**file.labels).axes
    assert [(ax.get_ylabel(), dashed(ax)) for ax in axes[3:5]] == [
        ("limit 1\nangle (rad)", [0.35]),
        ("limit 2\nangle (rad)", [0.9]),
    ]


def test_a_slice_is_blank_where_no_plan_keeps_the_limits():
    cart = hj.Linear([[0, 1], [0, 0]], [0, 1], 0.1)
    problem = hj.Problem(hj.LQ(1, 1), hj.Box(-1, 1), dynamics=cart, limits=hj.Limit(hj.Box(-1, 1), [1, 0]))
    (ax, _) = hj.plot.value_slice(problem, 2.5, 2.0, points=21).axes
    mesh = next(each for each in ax.collections if isinstance(each, matplotlib.collections.QuadMesh))
    x, v = np.meshgrid(*[np.linspace(-2, 2, 21)] * 2)
    stop, inside = np.abs(x + v * np.abs(v) / 2), np.abs(x) < 1
    assert not mesh.get_array().mask[inside & (stop < 0.99)].any()
    assert mesh.get_array().mask[inside & (stop > 1.01)].all()
    assert any(getattr(each, "hatches", None) == ["//"] for each in ax.collections)
