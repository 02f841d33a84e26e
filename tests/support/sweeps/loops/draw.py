"""The loop of a seed. Seeds come in groups that share a design, since an export costs more than a run."""

from contextlib import suppress

import numpy as np

from .case import Controls, Design, Phase, Scenario, UnsoundError
from .features import FEATURES, observer
from .plants import PLANTS, between
from .witness import require_sound_tuning, vouch

SCENARIOS = 4  # of one design
TUNINGS = 12  # that are tried for a plant and a pair of features, before another pair is drawn
SIZES = np.repeat([1, 0.5, 0.25, 0.1], 3)  # that are tried for a scenario


def draw_design(rng, kind, features):
    plant = PLANTS[kind](rng)
    if plant.transfer is None:
        plant.discrete = rng.random() < 0.25
    design = Design(
        kind,
        features,
        plant,
        Controls(plant.lower, plant.upper),
        weighted=plant.C,
        weights=between(rng, 0.3, 3, len(plant.C)),
        input_weights=between(rng, 3e-3, 3) * between(rng, 0.5, 2, plant.m),
        horizon=int(rng.integers(10, 51)),
        bare_target=plant.transfer is None and rng.random() < 0.5,
    )
    if plant.transfer is not None:
        observer(design, rng)
    for name in features:
        FEATURES[name](design, rng)
    require_sound_tuning(design)
    return design


def draw_scenario(rng, design, size):
    plant = design.plant
    start, start_input = design.draw_rest(rng)
    if plant.stable and not plant.lower.any() and not design.controls.ball and rng.random() < 0.3:
        start, start_input = plant.rest(plant.lower, 0.0)  # switched off
    target = design.weighted @ (start + size * (design.draw_rest(rng)[0] - start))
    scenario = Scenario(
        start,
        start_input,
        phases=tuple(Phase(target, design.controls, design.bounds) for _ in range(2)),
        change=int(between(rng, 10, 200)),
        size=size,
        gain=np.ones(plant.m),
        kick=np.zeros(plant.n),
        tells_input=plant.m > 1 or rng.random() < 0.5,
        noise_seed=int(rng.integers(2**32)),
    )
    for variation in design.variations:
        variation(scenario, rng)
    vouch(design, scenario)
    return scenario


def sound_scenario(rng, design):
    for size in SIZES[:-1]:
        with suppress(UnsoundError):
            return draw_scenario(rng, design, size)
    return draw_scenario(rng, design, SIZES[-1])


def draw_group(group):
    """The design and the scenarios of the seeds from group·SCENARIOS on. The kinds of plant take turns."""
    rng, kind, names = np.random.default_rng(group), list(PLANTS)[group % len(PLANTS)], list(FEATURES)
    while True:
        features = tuple(names[index] for index in sorted(rng.choice(len(names), 2, replace=False)))
        for _ in range(TUNINGS):
            with suppress(UnsoundError):
                design = draw_design(rng, kind, features)
                return design, [sound_scenario(rng, design) for _ in range(SCENARIOS)]
