"""Whatever an export is given, it ends, and its control is admissible."""

import numpy as np
import pytest
from oracles import assert_admissible, gauge, support
from toolchain import ROOT, SANITIZE, in_long, long_but, run
from zoo import PAPER, ZOO

import hjctl as hj


def sweep(controller, folder, precision, calls, *compiler):
    calls //= 3 if controller.problem.limits else 1  # most states are far outside those, which is the slowest case
    source = controller.export(folder, "law", precision).source
    run(*compiler, "-I.", ROOT / "tests/support/c/sweep.c", source, "-lm", "-o", "sweep", cwd=folder)
    ordinary, solved, invalid, overflow = map(int, run(folder / "sweep", calls, folder / "u").split())
    u = np.fromfile(folder / "u", precision).reshape(calls, -1).astype(float)
    assert np.isfinite(u).all()
    controls = controller.problem.controls
    tol = 1e-5 if precision == "float32" else 1e-11
    if isinstance(controls, hj.WorstOf):
        assert np.min([gauge(member, u) for member in controls.sets], axis=0).max() <= 1 + tol
    elif isinstance(controls, hj.Polytope | hj.QuadraticOverNorm):
        directions = np.random.default_rng(0).normal(size=(500, u.shape[1]))
        assert ((u @ directions.T).max(axis=0) <= support(controls, directions) + tol).all()
    else:
        assert_admissible(controls, u, tol)
    assert solved == ordinary > calls / 5
    assert min(invalid, overflow) > 0


@pytest.mark.parametrize("name", ["l2_box", *in_long("linf_dense_ellipsoid", "planar")])
def test_a_million_calls(tmp_path, name):
    sweep((PAPER | ZOO)[name], tmp_path, "float32", 1_000_000, "gcc", "-O2")


@pytest.mark.parametrize("name", long_but(ZOO | PAPER, "shifted_secular", "planar", "lq_one"))
def test_under_the_sanitizers(tmp_path, name):
    sweep((PAPER | ZOO)[name], tmp_path, "float32", 3000, "gcc", "-O0", *SANITIZE)


@pytest.mark.parametrize("name", long_but(ZOO, "game_vertices", "quickest_plant"))
def test_in_double_precision_no_memory_is_read_before_it_is_written(tmp_path, name):
    sweep(ZOO[name], tmp_path, "float64", 2000, "clang", "-O0", "-fsanitize=memory")
