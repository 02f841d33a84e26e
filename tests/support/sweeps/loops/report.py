"""The words for results: the tables of a sweep, and the account of one loop."""

import tempfile
from collections import Counter

import numpy as np

from .draw import SCENARIOS
from .features import FEATURES
from .judge import Outcome
from .plants import PLANTS
from .run import Group
from .user import User

WORDS = {Outcome.RIGHT: "right", Outcome.SAYS_SO: "says so", Outcome.REFUSED: "refused", Outcome.WRONG: "wrong"}
COLUMNS = ("Loops", "Right", "Says so", "Refused", "Wrong", "Of those two, in float32 alone")


def describe(result):
    verdicts = "; ".join(
        f"{name} {WORDS[outcome]}{': ' * bool(reason)}{reason}" for name, (outcome, reason) in result.verdicts.items()
    )
    return f"seed {result.seed} ({', '.join([result.kind, *result.features])}): {verdicts}"


def table_row(name, results):
    counts = Counter(result.outcome for result in results)
    alone = sum(result.failed and result.verdicts["float64"].outcome < Outcome.REFUSED for result in results)
    figures = [len(results), *(counts[outcome] for outcome in Outcome), alone]
    return f"| {name} | " + " | ".join(f"{figure:,}" for figure in figures) + " |"


def summary(results):
    """The lines of a table by plant, a table by feature, and the seeds of each outcome but the right one."""
    for title, names in (("Plant", PLANTS), ("Feature", FEATURES)):
        yield f"| {title} | " + " | ".join(COLUMNS) + " |"
        yield "| --- " * (1 + len(COLUMNS)) + "|"
        for name in names:
            yield table_row(name, [result for result in results if name in (result.kind, *result.features)])
        yield table_row("all", results) + "\n"
    seeds = {}
    for result in sorted(results, key=lambda result: result.outcome):
        if result.outcome != Outcome.RIGHT:
            seeds.setdefault(WORDS[result.outcome], []).append(result.seed)
    for words, listed in seeds.items():
        yield f"{words}: {' '.join(map(str, listed))}"


def scenario_lines(user, scenario):
    design, plant = user.design, user.plant

    def outputs(x):
        return user.values(design.weighted, design.weighted @ x)

    told, held = "is told" if scenario.tells_input else "is not told", scenario.start_input * plant.input_units
    yield f"It starts at rest at {outputs(scenario.start)}; the loop {told} u = {held}."
    yield f"The weighted outputs have the scale {plant.units_of(design.weighted)}, and the inputs {plant.input_units}."
    yield f"The true gain is {scenario.gain} times the model's, and the noise is {scenario.noise:.2g} of each scale."
    for sample, phase in zip((0, scenario.change), scenario.phases, strict=True):
        limits = [np.ravel(user.sides(bound)).tolist() for bound in phase.bounds]
        yield (
            f"From sample {sample}: target {user.values(design.weighted, phase.target)}, load {phase.load:.3g},"
            f" controls {np.transpose(user.control_sides(phase.controls)).tolist()}, limits {limits}"
        )
    yield f"The kick is {scenario.kick * plant.state_units}. The witness settles {scenario.settling} samples later."
    yield f"It must rest at {outputs(scenario.rest[0])}, which u = {scenario.rest[1] * plant.input_units} holds."


def record_lines(user, scenario, record):
    count, rows = len(record.controls), user.design.weighted
    yield f"{count} samples: {dict(Counter(status.name for status in record.statuses))}"
    yield from record.warnings
    shown = {0, 1, 2, scenario.change - 1, scenario.change, *np.geomspace(4, count, 14, dtype=int), *range(count)[-3:]}
    for sample in sorted(shown & set(range(count))):
        y, u = user.values(rows, rows @ record.states[sample]), record.controls[sample] * user.plant.input_units
        yield f"{sample:6}  y = {y}  u = {u}  {record.statuses[sample].name}"


def account(seed, precisions):
    """The result of one seed, and a text on it in the user's units."""
    with tempfile.TemporaryDirectory() as folder, np.printoptions(precision=6, linewidth=120):
        group = Group(seed // SCENARIOS, folder)
        result, records = group.run(seed, precisions)
        user, scenario = User(group.design), group.scenarios[seed % SCENARIOS]
        lines = [repr(group.controller() if records else user.model), "", *scenario_lines(user, scenario)]
        for precision, record in records.items():
            lines += ["", precision, *record_lines(user, scenario, record)]
    return result, "\n".join([*lines, "", describe(result)])
