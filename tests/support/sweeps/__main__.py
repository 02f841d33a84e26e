"""python -m sweeps [COUNT [WORD]]: that many problems in each row of a table. Fails if any wrong answer is SOLVED.

WORD picks the families whose names have it.
"""

import itertools
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import compiled

from .run import FAMILIES, PRECISIONS, run

PIECE = 100
DEARER = {"Along the way": 5}  # it gets this many times fewer


def main(count="5000", word=""):
    groups, wrong = list(itertools.product([name for name in FAMILIES if word in name], PRECISIONS)), 0
    print("| Family | Precision | Problems | Right | Not `SOLVED` | Of those, unstable | Wrong and `SOLVED` |")
    print("| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor() as pool:
        libraries = dict(zip(PRECISIONS, pool.map(compiled.build, [folder] * 2, PRECISIONS), strict=True))
        for family, precision in groups:
            seeds = range(-(-int(count) // DEARER.get(family, 1)))
            pieces = [seeds[first : first + PIECE] for first in seeds[::PIECE]]
            counts = Counter()
            for task in [pool.submit(run, family, precision, libraries[precision], piece) for piece in pieces]:
                counts += task.result()[0]
                sys.stderr.writelines(f"{line}\n" for line in task.result()[1])
            figures = [len(seeds), *(counts[name] for name in ("right", "says so", "says so, unstable", "wrong"))]
            print(f"| {family} | {precision} | " + " | ".join(f"{figure:,}" for figure in figures) + " |", flush=True)
            wrong += counts["wrong"]
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
