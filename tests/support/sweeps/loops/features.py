"""What a loop may have. A feature is one function that changes a design; those of a pair run in this file's order.

What differs between the scenarios of one design goes in `design.variations`. A feature raises UnsoundError beside
another that contradicts it, or that the manual rules out.
"""

from dataclasses import replace

import numpy as np

from .case import Bound, Controls, ObserverTuning, require
from .plants import between

FEATURES = {}


def feature(function):
    FEATURES[function.__name__.replace("_", " ")] = function
    return function


def varies(design):
    """A decorator for a function of (scenario, rng), which each scenario of the design then goes through."""
    return design.variations.append


# The cost and the mode


@feature
def cost_on_all_states(design, rng):
    require(design.plant.transfer is None, "a transfer function's states have no meaning")
    design.weighted, design.weights = np.eye(design.plant.n), between(rng, 0.1, 3, design.plant.n)


@feature
def weights_of_one(design, rng):
    """In the user's units, whatever they are."""
    design.weights, design.input_weights = design.plant.units_of(design.weighted) ** 2, design.plant.input_units**2
    require(design.weights.max() < 1e4 * design.weights.min(), "the oracle would lose the lightest output")


def terminal_cost(design, rng, mode):
    require(not design.terminal_cost, "there is one mode")
    design.mode, design.terminal_cost, design.horizon = mode, True, int(rng.integers(25, 81))


@feature
def receding_terminal_cost(design, rng):
    terminal_cost(design, rng, "receding")


@feature
def minimum_time(design, rng):
    terminal_cost(design, rng, "min_time")


@feature
def stable_mode(design, rng):
    require(not design.terminal_cost, "it needs an LQ cost")
    design.mode = "stable"


@feature
def terminal_weight(design, rng):
    require(not design.terminal_cost and design.mode != "stable", "it needs an LQ cost whose weight is free")
    design.terminal_factor = between(rng, 1, 100)


@feature
def rate_weight(design, rng):
    require(not design.terminal_cost, "it needs an LQ cost")
    design.rate_weight = design.input_weights.mean() * between(rng, 0.3, 100)
    if design.plant.m == 1 and rng.random() < 0.3:
        design.input_weights = np.zeros(1)


@feature
def short_horizon(design, rng):
    design.horizon = int(rng.integers(5, 12) if design.terminal_cost else rng.integers(1, 5))


# The actuators


@feature
def delay(design, rng):
    design.plant.delay += int(rng.integers(1, 13))


@feature
def rate_limit(design, rng):
    design.rate_limit = between(rng, 0.01, 0.3)


@feature
def ball_of_controls(design, rng):
    """It is an ellipsoid to a user whose inputs differ in their units."""
    plant = design.plant
    plant.lower = np.full(plant.m, plant.lower.min())
    design.controls = Controls(plant.lower, plant.upper, ball=True)
    if rng.random() < 0.7:
        plant.input_units[:] = plant.input_units[0]


# The limits


def output_bound(design, rng, soft=None):
    """A ceiling or a floor within the range of an output, so that some targets lie beyond it and some on it."""
    plant = design.plant
    row = plant.C[rng.integers(len(plant.C))]
    level, index = row @ design.draw_rest(rng)[0], len(design.bounds)
    design.bounds += (Bound(row, *(-np.inf, level) if rng.random() < 0.7 else (level, np.inf), soft),)

    @varies(design)
    def aim_at_it(scenario, rng):
        if rng.random() < 0.2 and len(design.weighted) == 1:
            for phase in scenario.phases:
                phase.target = np.array([level])

    return index


def any_bound(design, rng, soft=None):
    if design.plant.speed is None or rng.random() < 0.5:
        output_bound(design, rng, soft)
    else:
        most = rng.uniform(0.2, 0.6)
        design.bounds += (Bound(np.eye(design.plant.n)[design.plant.speed], -most, most, soft),)


@feature
def hard_limit(design, rng):
    any_bound(design, rng)


@feature
def soft_limit(design, rng):
    require(design.mode != "stable", "that mode takes no soft limit")
    any_bound(design, rng, soft=design.weights.max() * between(rng, 1, 1000))


@feature
def start_at_the_edge(design, rng):
    """The inputs start at their least, as a cold heater's do; or an output starts on a hard floor; or both."""
    plant = design.plant
    cold = not plant.unstable and not design.controls.ball
    x, u = plant.rest(plant.lower, 0.0) if cold else design.draw_rest(rng)
    if not plant.wrong_way and (not (cold and plant.stable) or rng.random() < 0.5):
        design.bounds += (Bound(plant.C[0], plant.C[0] @ x, np.inf),)

    @varies(design)
    def start_there(scenario, rng):
        scenario.start, scenario.start_input = x, u
        for phase in scenario.phases:
            phase.target = design.weighted @ x + scenario.size * (phase.target - design.weighted @ x)


@feature
def huge_number_for_no_limit(design, rng):
    plant, design.no_limit = design.plant, 1e9
    if not design.controls.ball and rng.random() < 0.6:
        design.controls = Controls(plant.lower, np.where(np.arange(plant.m) == 0, np.inf, plant.upper))
    if rng.random() < 0.5 or np.isfinite(design.controls.upper).all():
        design.bounds += (Bound(plant.C[0], -np.inf, np.inf),)


@feature
def control_limits_change(design, rng):
    require(not design.controls.ball, "only a box can change")
    plant = design.plant
    design.adjustable.add("limits")

    @varies(design)
    def move_a_side(scenario, rng):
        lower, upper, index = plant.lower.copy(), plant.upper.copy(), rng.integers(plant.m)
        inward = (upper - lower)[index] * rng.uniform(-0.3, 0.7)
        if rng.random() < 0.7:
            upper[index] -= inward
        else:
            lower[index] += inward
        scenario.phases[1].controls = Controls(lower, upper)


@feature
def output_limit_changes(design, rng):
    """It moves, or it is lifted."""
    index = output_bound(design, rng)
    design.adjustable.add("limits")

    @varies(design)
    def move_it(scenario, rng):
        bounds, shift = list(design.bounds), scenario.size * rng.uniform(-0.3, 0.3)
        moved = replace(bounds[index], lower=bounds[index].lower + shift, upper=bounds[index].upper + shift)
        bounds[index] = moved if rng.random() < 0.8 else replace(moved, lower=-np.inf, upper=np.inf)
        scenario.phases[1].bounds = tuple(bounds)


# The target


@feature
def target_changes(design, rng):
    @varies(design)
    def move_it(scenario, rng):
        first, second = scenario.phases
        second.target = first.target + scenario.size * (design.weighted @ design.draw_rest(rng)[0] - first.target)


@feature
def preview(design, rng):
    """The target ramps or steps to its second value, which it has from the change on."""
    require(design.mode != "stable", "that mode takes no preview")
    target_changes(design, rng)
    design.adjustable.add("preview")
    ramp = rng.choice([1, 10, 40])

    @design.before_step.append
    def show(loop, user, scenario, sample):
        if sample <= scenario.change:
            first, second = (phase.target for phase in scenario.phases)
            ahead = sample + np.arange(1 + design.plant.delay + design.horizon)
            shares = np.clip(1 + (ahead - scenario.change) / ramp, 0, 1)
            loop.set_preview(user.target(first + np.outer(shares, second - first)))


@feature
def target_cannot_be_held(design, rng):
    """It asks for more than the inputs have. Where the plant needs input to spare, it lies beyond a hard limit."""
    bound = None if design.plant.stable else output_bound(design, rng)

    @varies(design)
    def push_it_out(scenario, rng):
        plant, last = design.plant, scenario.phases[1]
        if bound is None:
            beyond = rng.uniform(0.05, 0.5, plant.m)
            u = np.where(rng.random(plant.m) < 0.6, plant.upper + beyond, plant.lower - beyond)
            u = np.where(np.sign(plant.B.sum(axis=0)) < 0, plant.lower + plant.upper - u, u)
            target = design.weighted @ plant.rest(u, 0.0)[0] + rng.uniform(-0.2, 0.2, len(design.weighted))
        else:
            wall, beyond = last.bounds[bound], rng.uniform(0.02, 0.5)
            level = wall.upper + beyond if np.isfinite(wall.upper) else wall.lower - beyond
            require(np.isfinite(level), "the limit is lifted")
            target = design.weighted @ wall.row * level
        for phase in scenario.phases[rng.integers(2) :]:
            phase.target = target


# The world


def draw_load(design, scenario, rng):
    """It comes with the first sample, or with the change."""
    load = scenario.size * rng.uniform(0.03, 0.25) * rng.choice([-1, 1])
    for phase in scenario.phases[rng.integers(2) :]:
        phase.load = load


@feature
def measured_disturbance(design, rng):
    design.measured = True
    design.adjustable.add("disturbance")
    design.variations.append(lambda scenario, rng: draw_load(design, scenario, rng))


@feature
def observer(design, rng):
    design.observer = True
    if rng.random() < 0.5:
        offset_time = int(between(rng, 10, 100)) + 2 * design.plant.delay
        design.observer_tuning = ObserverTuning(between(rng, 0.01, 0.3), between(rng, 1e-3, 1e-2), offset_time)


@feature
def observer_and_wrong_gain(design, rng):
    observer(design, rng)
    design.mismatched = True

    @varies(design)
    def draw_gain(scenario, rng):
        # On a ball, the best input depends on the ratio of the gains, which no observer learns.
        scenario.gain[:] = 1 + rng.uniform(-0.25, 0.25, 1 if design.controls.ball else design.plant.m)


@feature
def observer_and_load(design, rng):
    require(not design.measured, "there is one load")
    observer(design, rng)
    design.mismatched = True
    design.variations.append(lambda scenario, rng: draw_load(design, scenario, rng))


@feature
def sensor_noise(design, rng):
    design.noisy = True


@feature
def kick(design, rng):
    @varies(design)
    def draw_kick(scenario, rng):
        scenario.kick = scenario.size * rng.uniform(-0.3, 0.3, design.plant.n)
