"""The sweep of closed loops can fail: its oracle has the closed forms, and its judge sees each kind of fault."""

from dataclasses import replace

import numpy as np
import pytest
from sweeps.loops.case import Bound, Controls, Design, Phase, Scenario, UnsoundError
from sweeps.loops.flight import fly
from sweeps.loops.judge import Outcome, judge
from sweeps.loops.oracle import best_rest
from sweeps.loops.plants import Plant
from sweeps.loops.user import User
from sweeps.loops.witness import vouch

import hjctl as hj

ONE = np.ones(1)


def oven(target, bounds=(), pole=-0.05, start=0.0):
    """At rest its output equals its input, which is from 0 to 1."""
    plant = Plant(pole, -pole, 1, 0, 1, dt=0.5, state_units=200, input_units=255, origin=20, delay=3)
    controls = Controls(plant.lower, plant.upper)
    design = Design("oven", (), plant, controls, plant.C, ONE, ONE / 10, 20, False, rate_limit=0.1, bounds=bounds)
    phase = Phase(target * ONE, controls, bounds)
    return design, Scenario(start * ONE, start * ONE, (phase, phase), 10, 1.0, ONE, 0 * ONE, True, 0)


@pytest.mark.parametrize(
    ("target", "bounds", "rest"),
    [
        (0.6, (), 0.6),
        (1.3, (), 1.0),
        (0.6, (Bound(ONE, -np.inf, 0.4),), 0.4),
        (0.6, (Bound(ONE, -np.inf, 0.4, soft=3.0),), (0.6 + 3 * 0.4) / 4),
    ],
)
def test_the_oracle_has_the_closed_forms(target, bounds, rest):
    design, scenario = oven(target, bounds)
    assert np.allclose(best_rest(design, scenario, scenario.phases[1]), rest, atol=1e-6)


def test_an_unstable_plant_is_drawn_only_within_its_recoverable_range():
    design, scenario = oven(0.5, pole=0.02, start=0.5)
    vouch(design, replace(scenario, kick=0.1 * ONE))
    with pytest.raises(UnsoundError):
        vouch(design, replace(scenario, kick=0.6 * ONE))


@pytest.fixture
def flown():
    design, scenario = oven(0.6, (Bound(ONE, -np.inf, 0.7),))
    vouch(design, scenario)
    user, built = User(design), scenario.phases[0]
    record = fly(user.controller(built.target).start(), user, scenario, built)
    assert judge(design, scenario, record, "float64").outcome == Outcome.RIGHT
    return design, scenario, record


@pytest.mark.parametrize(
    ("signal", "sample", "error", "words"),
    [
        ("states", -1, 0.002, "off"),
        ("states", -1, np.nan, "nan"),
        ("states", 60, 0.2, "a hard limit"),
        ("controls", -1, 0.03, "swings"),
        ("controls", 0, -0.101, "the controls"),
        ("controls", 0, 1e-6, "the rate limit"),
    ],
)
def test_the_judge_sees_a_fault(flown, signal, sample, error, words):
    getattr(flown[2], signal)[sample] += error
    outcome, reason = judge(*flown, "float64")
    assert outcome == Outcome.WRONG
    assert words in reason


@pytest.mark.parametrize(("sample", "outcome"), [(-1, Outcome.SAYS_SO), (0, Outcome.WRONG)])
def test_only_a_status_at_the_end_excuses_an_offset(flown, sample, outcome):
    flown[2].states[-1] += 0.01
    flown[2].statuses[sample] = hj.Status.INFEASIBLE
    assert judge(*flown, "float64").outcome == outcome
