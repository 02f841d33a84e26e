"""Prints every table in Markdown, or those of the parts that are named."""

import argparse
import importlib
import os
import warnings

PARTS = ("paper", "calls", "families", "linear", "limits", "deadlines", "grid", "guarantees", "footprint")

parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
parts = parser.parse_args().parts or PARTS
if unknown := set(parts) - set(PARTS):
    parser.error(f"unknown part {unknown.pop()!r}; expected some of {', '.join(PARTS)}")
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle BLAS threads spin, and disturb the clock
warnings.filterwarnings("ignore", ".*stopped short")  # the tables print the accuracy
for part in parts:
    importlib.import_module(f"benchmarks.{part}").main()
