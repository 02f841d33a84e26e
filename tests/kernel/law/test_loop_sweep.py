"""The first seeds of `make loops`. `make loops SEED=...` gives an account of one that fails."""

import pytest
from sweeps.loops.draw import SCENARIOS
from sweeps.loops.plants import PLANTS
from sweeps.loops.report import describe
from sweeps.loops.run import PRECISIONS, failures, run
from toolchain import in_long, need

EXPORTED = ("thermal with dead time", "unstable", "main and trim", "discrete transfer function")


def failed(group, precisions):
    seeds = range(group * SCENARIOS, (group + 1) * SCENARIOS)
    return [describe(result) for result in failures(run(seeds, precisions))]


@pytest.mark.parametrize("group", [*range(len(PLANTS)), *in_long(*range(len(PLANTS), 3 * len(PLANTS) + 7))])
def test_a_loop_that_says_solved_ends_where_it_should(group):
    """The first designs are one of each kind of plant, and only a few of those are exported."""
    need("cc")
    exported = group >= len(PLANTS) or list(PLANTS)[group] in EXPORTED
    assert failed(group, PRECISIONS if exported else PRECISIONS[:1]) == []
