"""Pictures show the right curves."""

import matplotlib.pyplot
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hjctl as hj

matplotlib.use("agg")
PROBLEM = hj.Problem(hj.SquaredNorm(center=[1, 0, 0]), hj.Ball(2))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    matplotlib.pyplot.close("all")


def radii(path):
    return np.linalg.norm(path.vertices - [1, 0], axis=1)


def test_a_run_shows_states_controls_with_limits_and_value():
    run = hj.Controller(PROBLEM, 1.0, 0.1).simulate([5, 1, 2])
    figure = run.plot(states=["$a (m)", "_b (m)", "c (s)"])
    figure.canvas.draw()
    metres, seconds, controls, value = ([line.get_ydata() for line in ax.lines] for ax in figure.axes)
    assert_array_equal([*metres, *seconds], run.state.T)
    assert_array_equal(np.array(controls[:3])[:, :-1], run.control.T)
    assert {line[0] for line in controls[3:]} == {-2, 2}
    assert_array_equal(value[0], run.value)
    assert len(figure.axes[0].get_legend().get_texts()) == 2


def test_level_lines_lie_where_the_closed_form_says():
    lines = hj.plot.value_slice(PROBLEM, 1.0, 8, axes=(0, 2), spacing=4).axes[0].collections[1]
    for level, path in zip(lines.levels[:3], lines.get_paths(), strict=False):
        assert_allclose(radii(path), 2 + np.sqrt(2 * level), atol=0.01)


def test_reachable_sets_grow_at_the_top_speed():
    bands = hj.plot.reachable_sets(PROBLEM, [1, 2], 5).axes[0].collections[0].get_paths()
    assert_allclose([radii(band).max() for band in bands], [2, 4], atol=0.01)


def test_the_papers_second_figure_has_its_closed_form():
    panels = [ax for ax in hj.plot.paper_figure(2).axes if ax.get_title()]
    for ax, t in zip(panels, (0, 5, 10, 15), strict=True):
        excess = np.maximum(np.abs(np.linspace(-20, 20, 100)) - t, 0)
        assert_allclose(ax.collections[0].get_array(), np.add.outer(excess, excess) ** 2 / 2, atol=1e-9)
