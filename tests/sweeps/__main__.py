"""python -m sweeps [COUNT]: that many problems in all, as a table. Fails if any wrong answer is SOLVED."""

import itertools
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import compiled

from .run import FAMILIES, PRECISIONS, run

PIECE = 250


def main(count=20_000):
    groups, wrong = list(itertools.product(FAMILIES, PRECISIONS)), 0
    seeds = range(-(-count // len(groups)))
    print("| Family | Precision | Problems | Right | Not `SOLVED` | Of those, unstable | Wrong and `SOLVED` |")
    print("| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor() as pool:
        libraries = dict(zip(PRECISIONS, pool.map(compiled.build, [folder] * 2, PRECISIONS), strict=True))
        for family, precision in groups:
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
    sys.exit(main(*map(int, sys.argv[1:])))
