"""The outcome of a run, from its record in plain units."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

NEAR = 1e-3  # each weighted output, to the oracle's
QUIET = 2e-2  # each input's swing at rest
# What an input and an output may be outside their limits by. An input's is rounding alone.
INPUT_SLACK = {"float64": 1e-8, "float32": 1e-5}
OUTPUT_SLACK = {"float64": 1e-6, "float32": 2e-4}


class Outcome(IntEnum):
    """From the best to the worst."""

    RIGHT = 0
    SAYS_SO = 1  # it is not there, and a status or a warning says that
    REFUSED = 2  # no loop that the manual refuses is drawn, so this is a failure
    WRONG = 3  # it is not there and SOLVED, or it broke a limit


class Verdict(NamedTuple):
    outcome: Outcome
    reason: str = ""


def window(design, scenario):
    """The last samples of a run, which must be at rest."""
    return max(50, scenario.settling // 4, 2 * design.plant.delay)


def unrest(design, scenario, record):
    """What keeps the end of the run from being the oracle's rest, if anything."""
    samples, (x, _) = window(design, scenario), scenario.rest
    errors = (np.array(record.states[-samples:]) - x) @ design.weighted.T
    swing = np.ptp(record.controls[-samples:], axis=0).max()
    if not (error := np.abs(errors).max()) <= NEAR:
        motion = "rests" if np.ptp(errors, axis=0).max() < error / 100 else "still moves"
        return f"it {motion} {error:.2g} of an output's scale off, and an input swings by {swing:.2g}"
    # The manual says that noise shakes the input of a loop that rides a hard limit.
    rides = any(bound.soft is None and bound.excess(x) > -NEAR for bound in scenario.phases[1].bounds)
    if not swing <= QUIET and not (design.noisy and rides):
        return f"an input swings by {swing:.2g} at the target"
    return None


def foreseen(design, scenario, samples):
    """Whether each step knows the state that its input will bring about."""
    plant, known = design.plant, np.ones(samples, bool)
    first, second = scenario.phases
    if design.mismatched or design.noisy or (design.observer and plant.m > len(design.sensed)):
        return ~known
    if scenario.kick.any() or first.load != second.load:
        known[max(scenario.change - plant.delay - 1, 0) : scenario.change] = False
    if design.observer and scenario.kick.any():
        known[scenario.change :] = False
    if first.load and not scenario.tells_input:  # the loop takes the past input to have held this load
        known[: samples if design.observer else plant.delay] = False
    return known


def breaches(design, scenario, record, precision):
    """For each limit: its name, how far each step is outside it, and the slack."""
    u, later = np.array(record.controls), np.arange(len(record.controls)) >= scenario.change
    first, second = scenario.phases

    def outside_controls(inputs):
        return np.where(later, second.controls.excess(inputs), first.controls.excess(inputs))

    rounding = INPUT_SLACK[precision] * np.abs(u).max(initial=1)
    yield "the controls", outside_controls(u), rounding
    if design.rate_limit is not None:
        last = np.vstack([scenario.start_input if scenario.tells_input else u[0], u[:-1]])
        jumps = outside_controls(last) > design.rate_limit  # the controls come first
        yield "the rate limit", np.where(jumps, 0, np.abs(u - last).max(axis=1) - design.rate_limit), rounding
    x = np.array(record.states)[1 + design.plant.delay :]
    promised = (foreseen(design, scenario, len(u)) & (np.array(record.statuses) == 0))[: len(x)]
    for before, after in zip(first.bounds, second.bounds, strict=True):
        if before.soft is None:
            excess = np.where(later[: len(x)], after.excess(x), before.excess(x))
            yield "a hard limit", np.where(promised, excess, 0), OUTPUT_SLACK[precision]


def judge(design, scenario, record, precision):
    for name, excess, slack in breaches(design, scenario, record, precision):
        if not (excess <= slack).all():
            return Verdict(Outcome.WRONG, f"step {excess.argmax()} breaks {name} by {excess.max():.2g}")
    if not (reason := unrest(design, scenario, record)):
        return Verdict(Outcome.RIGHT)
    if statuses := {status.name for status in record.statuses[-window(design, scenario) :] if status}:
        return Verdict(Outcome.SAYS_SO, f"{reason}, with {' and '.join(sorted(statuses))}")
    if record.warnings:
        return Verdict(Outcome.SAYS_SO, f"{reason}, with a warning: {record.warnings[0]:.60}")
    return Verdict(Outcome.WRONG, reason)
