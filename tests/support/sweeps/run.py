"""Runs seeded cases through include/hjctl.h, and counts their outcomes."""

from collections import Counter
from functools import partial

import numpy as np
from compiled import Compiled, Library

from . import direct, linear, staged
from .parts import DOUBLE, SINGLE, UnsolvedError, WrongError

FAMILIES = {"dx/ds = −β": direct, "Linear dynamics": linear, "Along the way": staged}
PRECISIONS = {precision.name: precision for precision in (DOUBLE, SINGLE)}


def run(family, precision, library, seeds):
    """The count of each outcome, and a line on each case that was not right."""
    make_solver, counts, lines = partial(Compiled, Library(library)), Counter(), []
    for seed in seeds:
        case = FAMILIES[family].Case(np.random.default_rng(seed), PRECISIONS[precision])
        try:
            FAMILIES[family].check(case, make_solver)
            counts["right"] += 1
        except (UnsolvedError, WrongError) as error:
            outcome = "wrong" if isinstance(error, WrongError) else "says so"
            counts[outcome] += 1
            counts["says so, unstable"] += outcome == "says so" and case.unstable
            lines.append(f"{outcome}: {family}, {precision}, seed {seed} ({case}): {error}")
    return counts, lines
