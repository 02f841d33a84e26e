"""Pictures show the right curves."""

import pickle
import tracemalloc

import matplotlib.pyplot
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hjctl as hj
from hjctl._plot.panels import panels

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
    assert_allclose(controls[3], 2)  # their norm
    assert {line[0] for line in controls[4:]} == {-2, 2}
    assert_array_equal(value[0], run.value)
    assert len(figure.axes[0].get_legend().get_texts()) == 2


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_states_of_different_sizes_have_their_own_panels_and_a_value_of_zero_has_none():
    run = pickle.loads(pickle.dumps(hj.examples.load("positioning_stage").simulate()))
    assert [ax.get_ylabel() for ax in run.plot().axes] == ["x1", "x2", "x3", "u1"]
    run = hj.examples.load("point_mass").simulate()
    assert [legend(ax) for ax in run.plot().axes] == [["x1", "x2", "x3"], ["u1", "u2", "u3", "norm"]]


@pytest.mark.parametrize(
    ("names", "ends", "groups"),
    [
        ("a b c", [[0, 0, 0], [1e-6, 1e6, 2e-6]], [[0, 2], [1]]),
        ("a b", [[1000, 0], [1001, 900]], [[0], [1]]),
        ("a b c", [[0, 0, 0], [100, 1e-30, 1]], [[0], [1, 2]]),
        ("a b", [[0, 0], [0, 0]], [[0, 1]]),
        ("a(m) b[s] c(m) d", [[0, 0, 0, 0], [1, 1, 100, 1]], [[0, 2], [1], [3]]),
        ("a b c d e f g", [[0] * 7, [1, 5, 1e2, 1e4, 1e6, 1e8, 1e10]], [[0, 1], [2], [3], [4], [5], [6]]),
    ],
)
def test_which_signals_share_a_panel(names, ends, groups):
    assert panels(names.split(), np.array(ends, float)) == groups


def test_a_far_limit_is_noted_and_a_moving_target_drawn():
    problem = hj.Problem(hj.SquaredNorm(), hj.Box(-500, 1e17), dim=1)
    run = hj.Controller(problem, 1.0, 0.1, "receding").simulate([0], reference=lambda s: [s])
    state, control = run.plot().axes
    assert_array_equal(state.lines[1].get_ydata(), run.time)
    assert legend(state) == ["target"]
    assert control.get_title("right") == "off the scale: limit at -500"
    assert np.abs(control.get_ylim()).max() < 1


def test_a_bound_is_noted_however_small_its_signal_is():
    problem = hj.Problem(hj.SquaredNorm(), hj.Box(-2, 1e9), dim=1)
    control = hj.Controller(problem, 1.0, 0.1, "receding").simulate([1e-6]).plot().axes[1]
    assert control.get_title("right") == "off the scale: limit at -2"


def test_a_slice_marks_the_target_and_the_edge_of_zero():
    ax = hj.plot.value_slice(PROBLEM, 1.0, 8, points=30).axes[0]
    assert legend(ax) == ["edge of φ = 0", "target"]
    assert_array_equal(ax.lines[0].get_xydata(), [[1, 0]])
    assert_allclose(radii(ax.collections[-1].get_paths()[0]), 2, atol=0.02)  # a cell is 0.55
    regions = hj.Problem(hj.LevelSet(hj.Union(hj.Ball(2, center=[1, 0, 0]), hj.Ball(1, center=[6, 6, 6]))), hj.Ball())
    ax = hj.plot.value_slice(regions, 1.0, 8, at=[1, 0, 0], points=30).axes[0]
    assert legend(ax) == ["edge of φ = 0", "target", "target, off this plane", "target's edge"]
    for edge, radius in zip(ax.collections[-2:], (3, 2), strict=True):
        assert_allclose(radii(edge.get_paths()[0]), radius, atol=0.02)


def test_a_slice_within_reach_shows_no_rounding_noise():
    ax = hj.plot.value_slice(PROBLEM, 50.0, 1, at=[0, 0, 1], points=20).axes[0]
    (mesh,) = ax.collections
    assert not mesh.get_array().any()
    assert "it is 0 throughout" in ax.get_title()


@pytest.mark.parametrize(("draw", "radius"), [(hj.plot.value_slice, 2), (hj.plot.reachable_sets, 4)])
def test_a_fine_slice_takes_little_more_memory_than_its_values(draw, radius):
    draw(PROBLEM, 1.0, points=5)  # whatever it imports
    tracemalloc.start()
    try:
        figure = draw(PROBLEM, radius / 2, 5, points=1500)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.7 * 8 * 1500**2
    assert radii(figure.axes[0].collections[-1].get_paths()[0]).max() == pytest.approx(radius, abs=2e-3)
    for image in figure.axes[0].images:
        assert_allclose(image.get_extent(), [-4, 6, -5, 5], atol=0.02)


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
