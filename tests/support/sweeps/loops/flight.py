"""Runs a loop of hjctl on the true plant, sample by sample, and records it in plain units."""

import warnings
from dataclasses import dataclass, field

import numpy as np

import hjctl as hj

from .judge import unrest, window

MOST_SAMPLES = 8000
DIVERGED = 1e4


@dataclass
class Record:
    states: list  # one more than the others
    controls: list = field(default_factory=list)
    statuses: list = field(default_factory=list)
    warnings: list = field(default_factory=list)  # other than of a status


def tell(loop, user, old, new):
    """Calls the setter of each thing that differs between two phases."""
    if (new.target != old.target).any():
        loop.set_target(user.target(new.target))
    if new.controls is not old.controls:
        loop.set_control_limits(*user.control_sides(new.controls))
    for index, (before, after) in enumerate(zip(old.bounds, new.bounds, strict=True)):
        if after is not before:
            loop.set_limits(index, *user.sides(after))
    if user.design.measured and new.load != old.load:
        loop.set_disturbance([new.load])


def run_samples(loop, user, scenario, built):
    design, plant = user.design, user.plant
    sensed = design.sensed if design.observer else np.eye(plant.n)
    (units, origin), rng = user.scale_of(sensed), np.random.default_rng(scenario.noise_seed)
    x, record, phase = scenario.start, Record([scenario.start]), built
    # The witness ignores the limits on outputs, which can slow a loop several times.
    least = scenario.change + scenario.settling + 2 * window(design, scenario)
    if scenario.tells_input:
        loop.set_applied(scenario.start_input * plant.input_units)
    for sample in range(min(least + 5 * scenario.settling + 500, MOST_SAMPLES)):
        if sample in (0, scenario.change):
            tell(loop, user, phase, phase := scenario.phases[sample > 0])
            A, B, constant = scenario.true_plant(plant, phase)
        for call in design.before_step:
            call(loop, user, scenario, sample)
        reading = sensed @ x + (scenario.noise * rng.normal(size=len(sensed)) if design.noisy else 0)
        record.controls.append(loop.step(origin + units * reading, sample * plant.dt) / plant.input_units)
        record.statuses.append(loop.solution.status)
        acting = record.controls[sample - plant.delay] if sample >= plant.delay else scenario.start_input
        x = A @ x + B @ acting + constant + (scenario.kick if sample + 1 == scenario.change else 0)
        record.states.append(x)
        if not np.abs(x).max() < DIVERGED or (
            sample >= least and sample % 50 == 0 and not unrest(design, scenario, record)
        ):
            break
    return record


def fly(loop, user, scenario, built):
    """The record of a run that goes on until it rests where it should, or has had ample time to.

    `built` is the phase that the controller was built for.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.simplefilter("ignore", hj.ConvergenceWarning)
        record = run_samples(loop, user, scenario, built)
    record.warnings = [str(each.message) for each in caught if each.category is UserWarning]
    return record
