"""What a guard's design takes from the kernels: the inputs' ranges, what is no limit, and a cone's violation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hjctl as hj
from hjctl import _native


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [(-1, 3, 2), (0, 8, 4), (2, 2, 0), (-2, 1e9, 2), (-np.inf, -3, 3), (0, np.inf, np.inf), (-1e30, 1e30, np.inf)],
)
def test_an_inputs_range_ignores_a_far_side(lower, upper, expected):
    assert _native.input_range(lower, upper) == expected


@pytest.mark.parametrize(
    ("bound", "useful", "expected"),
    [(1e9, 1, True), (-1e17, 1e9, True), (np.inf, 1e12, True), (1e9, 1e8, False), (1e6, 1, False), (10, 1e-9, False)],
)
def test_no_limit_is_a_huge_number_that_dwarfs_the_useful_size(bound, useful, expected):
    assert _native.is_no_limit(bound, useful) == expected


def test_with_no_useful_size_only_a_huge_number_is_no_limit():
    assert [_native.is_no_limit(bound) for bound in (0, 1e6, 1e8, -1e17, np.inf)] == [0, 0, 1, 1, 1]


def filtered_run(lower, upper, walls, unit=1.0):
    plant = hj.Linear([[0, 1], [0, 0]], [0, 1 / unit], 0.05)
    guard = hj.SafetyFilter(plant, hj.Box(lower * unit, upper * unit), hj.Limit(hj.Box(*walls), C=[1, 0]), 0.5)
    return guard.simulate([0, 0], 1.5 * unit, 3.0).state


@pytest.mark.parametrize("walls", [(-1, 1), (-np.inf, 1)])
@pytest.mark.parametrize("far", [1e8, 1e9, 1e17])
def test_a_far_bound_gives_the_filter_of_an_infinite_one(far, walls):
    assert_allclose(filtered_run(-far, far, walls), filtered_run(-np.inf, np.inf, walls), atol=1e-9)


@pytest.mark.parametrize("unit", [1e-9, 1e6, 1e9, 1e12])
def test_a_large_bound_that_binds_is_a_limit_in_any_unit(unit):
    assert_allclose(filtered_run(-2, 2, (-1, 1), unit), filtered_run(-2, 2, (-1, 1)), atol=1e-6)


CART = hj.Linear([[0, 1], [0, 0]], [0, 1], 0.05, E=[0, 1])


def test_a_float32_filter_keeps_its_wall_under_a_wide_bound_that_is_reached(tmp_path, unoptimised):
    wall, gusts = hj.Limit(hj.Box(-1, 1), C=[1, 0]), hj.Box(-0.2, 0.2)
    export = hj.SafetyFilter(CART, hj.Box(-1e6, 1e6), wall, 1.0, disturbance=gusts).export(tmp_path)
    assert np.abs(export.simulate([0, 0], [1e6], 3.0).state[:, 0]).max() <= 1


def test_a_narrow_wall_does_not_make_a_real_bound_none():
    wall = hj.Limit(hj.Box(-1e-5, 1e-5), C=[1, 0])
    run = hj.SafetyFilter(CART, hj.Box(-10, 10), wall, 1.0, max_iterations=20).simulate([0, 0], [5.0], 2.0)
    assert not run.status.any() and np.abs(run.state[:, 0]).max() <= 1e-5


@pytest.mark.parametrize("angle", [0.2, 1.0, np.pi / 2])
def test_a_cones_violation_is_the_distance_from_its_surface(rng, angle):
    for z in rng.normal(size=(20, 3)):
        violation, gradient = _native.soc_violation(z, (np.sin(angle), np.cos(angle), 0.0))
        outside = np.arccos(z[2] / np.linalg.norm(z)) - angle
        assert violation == pytest.approx(np.linalg.norm(z) * np.sin(outside), abs=1e-12)
        on_surface = z - violation * gradient
        assert np.linalg.norm(gradient) == pytest.approx(1)
        assert np.abs(on_surface[2]) == pytest.approx(np.linalg.norm(on_surface) * np.cos(angle), abs=1e-12)


def test_a_balls_violation_and_the_gradient_on_an_axis():
    violation, gradient = _native.soc_violation(np.array([3.0, -4.0]), (0.0, 1.0, 2.0))
    assert violation == 3
    assert_allclose(gradient, [0.6, -0.8])
    assert_array_equal(_native.soc_violation(np.zeros(2), (0.0, 1.0, 2.0))[1], [0, 0])
    assert_array_equal(_native.soc_violation(np.array([0.0, 0.0, 5.0]), (0.6, 0.8, 0.0))[1], [0, 0, -0.6])
