"""A run reports its soft limits apart from its hard ones."""

import pickle

import matplotlib.pyplot
import numpy as np
import pytest
from numpy.testing import assert_allclose

import hjctl as hj
from hjctl.cli import main

matplotlib.use("agg")
CART = hj.Linear([[0, 1], [0, 0]], [0, 1], 0.1)
SOFT, HARD = hj.Limit(hj.Box(-0.5, 0.5), [0, 1], soft=5), hj.Limit(hj.Box(-9, 9), [1, 0])
FILE = """
dynamics = { A = [[0, 1], [0, 0]], B = [0, 1], dt = 0.1 }
cost = { kind = "lq", Q = 1, R = 1 }
controls = { kind = "box", lower = -2, upper = 2 }
controller = { horizon = 1 }
simulation = { x0 = [4, 0], duration = 3 }
[[limits]]
kind = "box"
lower = -0.5
upper = 0.5
C = [0, 1]
soft = 5
"""


def controller(*limits):
    return hj.Controller(hj.Problem(hj.LQ(1, 1), hj.Box(-2, 2), dynamics=CART, limits=limits), 1.0)


def overspeed(run):
    return np.abs(run.state[:, 1]).max() - 0.5


@pytest.mark.parametrize(
    ("limit", "excess"),
    [
        (SOFT, overspeed),
        (hj.Limit(hj.Polyhedron([[0, 3], [0, -3]], [1.5, 1.5]), soft=5), overspeed),
        (hj.Limit(hj.Ball(3), soft=1), lambda run: np.linalg.norm(run.state, axis=1).max() - 3),
        (hj.Limit(hj.Box(-0.3, 0.3), D=[1], soft=1), lambda run: np.abs(run.control).max() - 0.3),
    ],
)
def test_a_run_has_both(limit, excess):
    run = controller(HARD, limit).simulate([4, 0], 3.0)
    assert excess(run) > 0.1
    assert (run.violation, run.soft_violation) == (0, pytest.approx(excess(run)))


def test_each_is_none_without_a_limit_of_its_kind():
    soft, hard = (controller(limit).simulate([0.1, 0], 1.0) for limit in (SOFT, HARD))
    assert (soft.violation, soft.soft_violation, hard.violation, hard.soft_violation) == (None, 0, 0, None)


def test_a_campaign_has_both():
    result = hj.campaign(controller(HARD, SOFT), [[4, 0], [-6, 0]], 3.0)
    wanted = [overspeed(result.replay(k)) for k in range(2)]
    assert_allclose([result.violation, result.soft_violation], [[0, 0], wanted])
    assert_allclose(result.final_state[1], result.replay(1).state[-1])
    hard, soft = (line.split() for line in str(result).splitlines()[-2:])
    assert (hard[0], hard[-1], soft[0], soft[-1]) == ("hard", "0", "soft", f"{max(wanted):.3g}")
    assert hj.campaign(controller(SOFT), [[4, 0]], 0.5).violation is None


def test_a_record_that_was_pickled_without_it_opens():
    for record in (controller(SOFT).simulate([4, 0], 0.5), hj.campaign(controller(SOFT), [[4, 0]], 0.5)):
        del vars(record)["soft_violation"]
        assert pickle.loads(pickle.dumps(record)).soft_violation is None


@pytest.mark.parametrize("hard", ["", '[[limits]]\nkind = "ball"\nradius = 9'])
def test_the_command_line_tells_of_both(tmp_path, capsys, hard):
    (path := tmp_path / "cart.toml").write_text(FILE + hard)
    assert main(["simulate", str(path)]) == 0
    printed = capsys.readouterr().out
    assert f"the largest violation of a soft one is {overspeed(hj.load(path).simulate()):.2g}\n" in printed
    assert ("the largest violation of a hard one is 0\n" in printed) == bool(hard)


def test_a_picture_marks_the_soft_ones():
    figure = controller(HARD, SOFT, hj.Limit(hj.Ball(3), soft=1)).simulate([4, 0], 3.0).plot()
    marked = [text.xy[1] for ax in figure.axes for text in ax.texts if text.get_text() == "soft"]
    labels = [ax.get_ylabel() for ax in figure.axes]
    matplotlib.pyplot.close(figure)
    assert sorted(marked) == [-0.5, 0.5]
    assert "limit 3 (soft)\nnorm" in labels
