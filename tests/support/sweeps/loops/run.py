"""Flies the loops of some seeds, and judges each."""

import itertools
import tempfile
import warnings
from functools import cache
from typing import NamedTuple

from toolchain import without_optimiser

from .case import Phase
from .draw import SCENARIOS, draw_group
from .flight import fly
from .judge import Outcome, Verdict, judge
from .user import User

PRECISIONS = ("float64", "float32")  # Python, and an export


class Result(NamedTuple):
    seed: int
    kind: str
    features: tuple[str, ...]
    verdicts: dict[str, Verdict]  # by precision

    @property
    def outcome(self):
        return max(verdict.outcome for verdict in self.verdicts.values())

    @property
    def failed(self):
        return self.outcome >= Outcome.REFUSED


class Group:
    """The loops that share a design, and so an export."""

    def __init__(self, index, folder):
        self.design, self.scenarios = draw_group(index)
        self.built = Phase(self.scenarios[0].phases[0].target, self.design.controls, self.design.bounds)
        self.export = cache(lambda: self.controller().export(folder, adjustable=sorted(self.design.adjustable)))

    def controller(self):
        """A new one, since a controller gives a warning only once."""
        return User(self.design).controller(self.built.target)

    def start(self, precision):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if precision == "float64":
                return self.controller().start()
            with without_optimiser():
                return self.export().start()

    def run(self, seed, precisions):
        """The result, and the record of each run that was not refused."""
        design, scenario, verdicts, records = self.design, self.scenarios[seed % SCENARIOS], {}, {}
        for precision in precisions:
            try:
                records[precision] = record = fly(self.start(precision), User(design), scenario, self.built)
            except Exception as error:  # a crash in one loop must not end the sweep
                verdicts[precision] = Verdict(Outcome.REFUSED, f"{type(error).__name__}: {error}")
                continue
            record.warnings = records.get("float64", record).warnings  # the C has none of its own
            verdicts[precision] = judge(design, scenario, record, precision)
        return Result(seed, design.kind, design.features, verdicts), records


def in_groups(seeds):
    return [list(group) for _, group in itertools.groupby(seeds, lambda seed: seed // SCENARIOS)]


def run(seeds, precisions=PRECISIONS):
    """The result of each seed."""
    results = []
    for members in in_groups(seeds):
        with tempfile.TemporaryDirectory() as folder:
            group = Group(members[0] // SCENARIOS, folder)
            results += [group.run(seed, precisions)[0] for seed in members]
    return results


def failures(results):
    return [result for result in results if result.failed]
