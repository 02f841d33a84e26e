"""Matrices that are the wrong way round, and counts that are typed as floats."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hjctl as hj

A, B, BOX = -np.eye(3), np.ones((3, 2)), hj.Box(-1, 1)
PLANT, COLUMN, ROW = hj.Linear(A, B, 0.1), np.ones((3, 1)), np.ones((1, 3))


def limited(*limit, **named):
    return hj.Problem(hj.LQ(1, 1), BOX, dynamics=PLANT, limits=hj.Limit(*limit, **named))


def observed(*observer):
    return hj.Controller(limited(BOX), 1.0, observer=hj.Observer(*observer))


@pytest.mark.parametrize(
    ("make", "name", "shape"),
    [
        (lambda: hj.Linear(A, B, 0.1, C=COLUMN), "C", (3, 1)),
        (lambda: hj.Linear(A, B, 0.1, C=B), "C", (3, 2)),
        (lambda: hj.Linear(A, B.T, 0.1), "B", (2, 3)),
        (lambda: hj.Linear(A, lambda s: ROW, 0.1), "B(0)", (1, 3)),
        (lambda: hj.Linear(A, B, 0.1, E=ROW), "E", (1, 3)),
        (lambda: hj.Linear(A, B, 0.1, C=A, D=B.T), "D", (2, 3)),
        (lambda: hj.plants.LinearPlant(A, ROW), "B", (1, 3)),
        (lambda: limited(BOX, COLUMN), "C", (3, 1)),
        (lambda: limited(hj.Box([0], [1]), COLUMN), "C", (3, 1)),
        (lambda: limited(BOX, COLUMN, [1, 1]), "C", (3, 1)),
        (lambda: limited(BOX, ROW, [[1], [1]]), "D", (2, 1)),
        (lambda: limited(BOX, D=[[1], [1]]), "D", (2, 1)),
        (lambda: hj.SafetyFilter(PLANT, BOX, hj.Limit(BOX, COLUMN), 1.0), "C", (3, 1)),
        (lambda: observed(COLUMN), "C", (3, 1)),
        (lambda: observed(ROW, B.T), "process_noise", (2, 3)),
    ],
)
def test_a_transposed_matrix_gets_both_shapes_and_a_hint(make, name, shape):
    with pytest.raises(ValueError, match=re.escape(f"{name} has shape {shape}, and its transpose {shape[::-1]} would")):
        make()


def test_another_wrong_shape_gets_no_such_hint():
    with pytest.raises(ValueError, match=re.escape("C has shape (1, 2), where (1, 3) would fit") + "$"):
        hj.Linear(A, B, 0.1, C=[1, 0])


@settings(max_examples=50, derandomize=True, deadline=None)
@given(
    st.integers(0, 10_000), st.sampled_from([0.1, 0.02, 1e-3, 0.3, 1 / 3, 5e-5]), st.sampled_from([float, np.float32])
)
def test_a_delay_may_be_a_quotient_of_times(samples, dt, real):
    delay = hj.Linear(A, B, dt, delay=real(samples * dt) / real(dt)).delay
    assert (delay, type(delay)) == (samples, int)


@pytest.mark.parametrize(("delay", "samples"), [(8 / 0.1, 80), (0.3 / 0.1, 3), (np.array(0.7) / 0.1, 7)])
def test_such_as_these(delay, samples):
    assert hj.Linear(A, B, 0.1, delay=delay) == hj.Linear(A, B, 0.1, delay=samples)


@pytest.mark.parametrize("delay", [0.2, 2.5, 80.001, 1e-7, np.float32(0.5), np.nan, np.inf, True])
def test_a_true_fraction_of_a_sample_is_refused(delay):
    with pytest.raises(TypeError, match=r"delay must be an integer.*counts samples, not seconds"):
        hj.Linear(A, B, 0.1, delay=delay)


def test_other_counts_may_be_floats_too():
    problem = hj.Problem(hj.SquaredNorm(), BOX, 2.0)
    assert repr(hj.Controller(problem, 1, 0.1, max_iterations=1e4)) == repr(
        hj.Controller(hj.Problem(hj.SquaredNorm(), BOX, 2), 1, 0.1, max_iterations=10_000)
    )
