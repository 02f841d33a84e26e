"""The baseline: split Bregman at the paper's settings, specialised to one problem and compiled for this processor."""

import ctypes
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import hjctl as hj
from hjctl.embed import _tools
from hjctl.embed._standalone import standalone

from .problems import Array

LOOP = """
void solve_rows(int count, const double *x, const double *t, double *value, double *gap, double *work) {
  const hjctl_options options = {HJCTL_PAPER, 100000, 0, 0, NULL, NULL, NULL};
  hjctl_solution solution;
  for (int k = 0; k < count; k++) {
    hjctl_solve(&problem0, x + k * HJCTL_MAX_DIM, t[k], &options, &solution, work);
    value[k] = solution.value;
    gap[k] = solution.gap;
  }
}
"""
FLAGS = "-O3 -march=native -fno-math-errno -fno-trapping-math -fno-signed-zeros -fassociative-math -shared -fPIC"


def compiled(problem: hj.Problem, x: Array, t: Array) -> Callable[[], hj.Solution]:
    with tempfile.TemporaryDirectory() as name:
        source = standalone(problem._handle, "hjctl_solve", False, method="HJCTL_PAPER") + LOOP
        Path(name, "paper.c").write_text(source, encoding="utf-8")
        _tools.run([*_tools.host_compiler(), *FLAGS.split(), "-c", "paper.c"], Path(name))
        _tools.run([*_tools.host_compiler(), "-shared", "paper.o", "-lm", "-o", "paper.so"], Path(name))
        solve_rows = ctypes.CDLL(f"{name}/paper.so").solve_rows
    out, work = hj.Solution(np.empty_like(t), gap=np.empty_like(t)), np.empty(problem._handle.work_size)

    def solve() -> hj.Solution:
        solve_rows(len(t), x.ctypes, t.ctypes, out.value.ctypes, out.gap.ctypes, work.ctypes)
        return out

    return solve
