"""Flies random closed loops. Fails if any is refused, or is SOLVED and wrong."""

import argparse
import gc
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from .judge import Outcome
from .report import account, describe, summary
from .run import PRECISIONS, failures, in_groups, run


def main():
    parser = argparse.ArgumentParser("python -m sweeps.loops", description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=2000, help="how many loops; by default 2,000")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seed", type=int, help="give an account of this loop alone")
    parser.add_argument("--python", action="store_true", help="leave out the float32 exports")
    parser.add_argument("--jobs", type=int, help="how many processes; by default one for each core")
    arguments = parser.parse_args()
    precisions = PRECISIONS[:1] if arguments.python else PRECISIONS
    if arguments.seed is not None:
        result, text = account(arguments.seed, precisions)
        print(text)
        return int(result.failed)
    results, groups = [], in_groups(range(arguments.first, arguments.first + arguments.count))
    # The code generator makes many objects, and each collection walks every library.
    with ProcessPoolExecutor(arguments.jobs, initializer=gc.set_threshold, initargs=(100_000,)) as pool:
        for found in pool.map(partial(run, precisions=precisions), groups):
            results += found
            sys.stderr.writelines(f"{describe(result)}\n" for result in found if result.outcome != Outcome.RIGHT)
    print(*summary(results), sep="\n")
    return int(bool(failures(results)))


if __name__ == "__main__":
    sys.exit(main())
