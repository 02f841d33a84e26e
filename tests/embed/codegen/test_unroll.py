"""A function that is written out gives what C gives for its loops. Where that is in doubt, it stays as it is."""

import ctypes

import numpy as np
import pytest
from toolchain import ROOT, need, run

import hjctl as hj
from hjctl.embed.codegen.data import Record, Table
from hjctl.embed.codegen.parsing import Library
from hjctl.embed.codegen.standalone import program
from hjctl.embed.codegen.tree import REAL

LIBRARY = """
typedef struct pair { hjctl_real first, second; } pair;
typedef struct data { const hjctl_real *row; const int *places; int negative; } data;
typedef struct cursor { pair *now; pair *next; } cursor;

static inline int hjctl_k_unroll(int most) {
  return most;
}

static inline hjctl_real dot(int n, const hjctl_real *a, const hjctl_real *b) {
  hjctl_real total = HJCTL_REAL(0.0);
  for (int i = 0; i < n; i++) {
    total += a[i] * b[i];
  }
  return total;
}

static inline int hjctl_k_unroll_sparse(int most) {
  return most;
}

static inline hjctl_real sparse_dot(int n, const hjctl_real *a, const hjctl_real *b) {
  hjctl_k_unroll_sparse(99);
  return dot(n, a, b);
}

static inline hjctl_real raised(hjctl_real *x) {
  x[0] += 1;
  return x[0];
}

static inline int is_below(size_t a, size_t b) {
  return a < b;
}

static inline hjctl_real first_of_two(hjctl_real both[2]) {
  return both[0];
}
"""
DATA = """
static const hjctl_real row[] = {0, 2, 3};
static const int places[] = {4, 5};
static const data data0 = {row, places, -1};
"""
FUNCTION = """
static inline hjctl_real case{k}(int n, int unknown, hjctl_real a_0, hjctl_real *x, const data *d, cursor *at) {{
  hjctl_k_unroll(99);
  {body}
}}
"""
ENTRY = """
hjctl_real entry{k}(int unknown, hjctl_real *x) {{
  pair pairs[2];
  cursor at;
  pairs[0].first = 10; pairs[1].first = 20; at.now = pairs; at.next = pairs + 1;
  return case{k}(2, unknown, x[2], x, &data0, &at);
}}
"""
WRITTEN, LEFT = True, False
# Each body has n = 2, unknown = -1, x = (1, 5, 7) and a_0 = 7. Then come its value, and what becomes of it.
CASES = {
    "a void macro": ("hjctl_pick_row(n, d->row, 1, x); return x[0] + 10 * x[1];", 32, WRITTEN),
    "a call for its effect": ("memcpy(x, x + 1, 8); (void)memcpy(x + 1, x + 2, 8); return x[0] + x[1];", 12, WRITTEN),
    "a call that a macro skips": ("x[2] = hjctl_keep(x[1] < 0, raised(x)); return x[0];", 1, LEFT),
    "sizes that fit": ("return (size_t)(n - 1) < (size_t)n ? 1 : 2;", 1, WRITTEN),
    "a cast that wraps": ("return (size_t)(n - 3) < (size_t)n ? 1 : 2;", 2, LEFT),
    "a difference that wraps": ("size_t size = (size_t)n; size -= 3; return size > 0 ? 1 : 2;", 1, LEFT),
    "a store that wraps": ("size_t size = -1; return size > 0 ? 1 : 2;", 1, LEFT),
    "an argument that wraps": ("return is_below(-1, 1);", 0, LEFT),
    "a negated size": ("return -(size_t)n > 0 ? 1 : 2;", 1, LEFT),
    "a size beside a negative int": ("return (size_t)n > d->negative ? 1 : 2;", 2, LEFT),
    "a size that 32 bits do not hold": ("return (size_t)n * 65536 * 65536 > 0 ? 1 : 2;", 1, LEFT),
    "a size beside what is not known": ("return (size_t)n > unknown;", 0, WRITTEN),
    "a size that an int does not hold": ("return (int)((size_t)n << 30) < 0 ? 1 : 2;", 1, LEFT),
    "an octal number": ("int eight = 010; return eight;", 8, LEFT),
    "a parameter with a new variable's name": ("hjctl_real a = 1; return a + a_0;", 8, WRITTEN),
    "an address that changes": (
        "hjctl_real *first = &at->now->first; at->now = at->next; return first[0];",
        10,
        LEFT,
    ),
    "an array as a parameter": ("return first_of_two(x + 1);", 5, WRITTEN),
    "an entry that is never read": ("if (x[0] < 0) x[1] = d->places[n]; return x[1];", 5, LEFT),
}


def build(folder, name, text):
    (folder / f"{name}.c").write_text('#include <string.h>\n#include "hjctl_math.h"\n' + text)
    run("gcc", "-std=c99", "-shared", "-fPIC", f"-I{ROOT}/include", f"{name}.c", "-o", f"{name}.so", cwd=folder)
    return ctypes.CDLL(str(folder / f"{name}.so"))


def both_ways(folder, bodies):
    """The general program and the specialised one, compiled; and whether each function was written out."""
    general = LIBRARY + "".join(FUNCTION.format(k=k, body=body) for k, body in enumerate(bodies))
    entries, library = "".join(ENTRY.format(k=k) for k in range(len(bodies))), Library(general)
    row, places = Table("row", REAL, np.array([0.0, 2, 3])), Table("places", "int", np.array([4, 5]))
    data = Record("data", "data0", {"row": row, "places": places, "negative": -1})
    text = program(library, library.parse(entries), [data], single=False)[0]
    written = ["unroll" not in text.split(f" case{k}(")[1].partition("\n}")[0] for k in range(len(bodies))]
    return build(folder, "general", general + DATA + entries), build(folder, "special", text), written


def call(compiled, k, *x):
    entry = compiled[f"entry{k}"]
    entry.restype = ctypes.c_double
    return entry(-1, np.array(x, float).ctypes)


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    return both_ways(tmp_path_factory.mktemp("unroll"), [body for body, _, _ in CASES.values()])


@pytest.mark.parametrize("name", CASES)
def test_writing_out_changes_no_answer(compiled, name):
    (general, special, written), k, (_, value, fate) = compiled, list(CASES).index(name), CASES[name]
    assert (call(general, k, 1, 5, 7), call(special, k, 1, 5, 7), written[k]) == (value, value, fate)


def test_zeros_are_skipped_only_where_a_function_asks(tmp_path):
    bodies = [
        "return dot(3, d->row, x);",
        "return sparse_dot(3, d->row, x);",
        "x[1] = sparse_dot(n, d->row, x); return dot(3, d->row, x);",
        "x[1] += d->row[0] * x[2]; return x[1];",
        "hjctl_k_unroll_sparse(99); x[2] += d->row[0] * (memcpy(x, x + 1, 8) == x); return x[0];",
    ]
    general, special, written = both_ways(tmp_path, bodies)
    assert all(written)
    for x in (np.nan, np.inf):
        np.testing.assert_equal([call(general, k, x, 5, 7) for k in range(3)], [np.nan] * 3)
        np.testing.assert_equal([call(special, k, x, 5, 7) for k in range(3)], [np.nan, 31, np.nan])
    assert not np.signbit(call(special, 3, 1, -0.0, 7))
    assert call(special, 4, 1, 5, 7) == 5


def test_skipped_zeros_hide_no_overflow_in_a_roll_out(tmp_path):
    """The third state has no weight, no constraint and no effect on the others. It leaves float32 in the 6th stage."""
    need("cc")
    plant = hj.Linear([[1, 0.1, 0], [0, 1, 0], [0, 0, 1.5]], [0, 0.1, 0], 0.1, discrete=True)
    speed = hj.Limit(hj.Box(-2, 2), [0, 1, 0])
    problem = hj.Problem(hj.LQ([1, 1, 0], 1, [1, 1, 0]), hj.Box(-1, 1), dynamics=plant, limits=speed)
    loop = hj.Controller(problem, 2.0).export(tmp_path).start()
    loop.step([1.5, 1.5, 1e30])
    assert loop.solution.status == hj.Status.SOLVED
    with pytest.raises(ValueError, match="overflows"):
        loop.step([1.5, 1.5, 3e37])
