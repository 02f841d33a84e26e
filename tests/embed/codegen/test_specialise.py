"""Specialised C computes what the general C does, folds what the data fix, and carries those data whole."""

import ctypes
import re

import numpy as np
import pytest
from toolchain import STRICT, run

from hjctl.embed.codegen.data import Reader
from hjctl.embed.codegen.parsing import Library
from hjctl.embed.codegen.standalone import arithmetic_for, program
from hjctl.embed.codegen.tree import GeneratorError

PRELUDE = """#include <stddef.h>
#include <string.h>
#define HJCTL_REAL(literal) literal
typedef double hjctl_real;
"""
LIBRARY = """
typedef enum { ROUND, SQUARE = 4, FLAT } kind;
typedef struct set { kind shape; int dim; hjctl_real radius; const hjctl_real *bounds; } set;
typedef struct holder { const set *region; int count; } holder;
typedef struct tally { int count; holder inner; } tally;
typedef struct data {
  int a, b;
  hjctl_real pair[2];
  size_t big;
  int negative;
  set first, second;
  set more[2];
  const int *same, *mixed;
  const struct data *next;
} data;

static inline hjctl_real size(const set *region) {
  if (region->shape == FLAT) {
    return HJCTL_REAL(777.0);
  }
  return region->radius * region->dim + (region->bounds == NULL ? HJCTL_REAL(0.0) : region->bounds[1]);
}

static inline int is_flat(const set *region) {
  return region->shape == FLAT;
}

static inline void grow(set *region, int by) {
  region->radius += by;
}

static inline int bump(int *counter) {
  counter[0] += 1;
  return counter[0];
}

static inline const set *either(const set *one, const set *other, int choice) {
  return choice ? one : other;
}

static inline hjctl_real held_size(const holder *box) {
  return size(box->region);
}

static inline hjctl_real size_of_copy(set region, int by) {
  grow(&region, by);
  return size(&region);
}

static inline int hjctl_k_unroll(int most) {
  return most;
}

static inline hjctl_real weigh(int n, const hjctl_real *weights, const hjctl_real *x) {
  hjctl_real total = HJCTL_REAL(0.0);
  for (int turn = n - 1; turn >= 0; turn--) {
    total += weights[turn] * x[turn];
  }
  return total;
}

static inline hjctl_real twice_weighed(int n, int most, const hjctl_real *weights, hjctl_real *x) {
  hjctl_real first;
  hjctl_k_unroll(most);
  first = weigh(n, weights, x);
  if (first > HJCTL_REAL(50.0)) {
    x[n - 1] = -first;
  }
  return first + HJCTL_REAL(3.0) * weigh(n, weights, x);
}
"""
# An arena has a cell with each table's length before it.
DATA = """
union { int whole[24]; hjctl_real cell[12]; } arena = {{2, 0, 0, 0, 0, 0, 2, 0, 6, 6, 0, 0, 3, 0, 1, 2, 3}};
const data data1 = {8, 9};
const data data0 = {
  3, -4, {0.25, -0.0}, 5000000000u, -1, {SQUARE, 2, 1.5, arena.cell + 1}, {ROUND, 2, -2.5, NULL},
  {{FLAT, 1, 3, NULL}, {ROUND, 5, 4, arena.cell + 1}}, arena.whole + 8, arena.whole + 14, &data1,
};
void start(void) { arena.cell[1] = 10; arena.cell[2] = 20; }
"""
# The body of `hjctl_real entry(int k, set *given)`, where k is 0, 1 or 2; and words that must be gone.
CASES = {
    "constant": ("return size(&data0.first) + k;", "777 ->radius NULL data0_same"),
    "each set its own copy": ("return size(&data0.first) - size(&data0.second);", "777 ->radius"),
    "what two sets share": ("return size(either(&data0.first, &data0.second, k));", "777 ->dim"),
    "a local set with live limits": (
        "set own; hjctl_real live[2]; live[1] = k; own.shape = ROUND; own.dim = 2; own.radius = k; own.bounds = live;"
        "return size(&own) + size(&data0.first);",
        "777",
    ),
    "the caller's set": ("return size(given) + size(&data0.first);", ""),
    "a constant or the caller's": ("return size(either(&data0.first, given, k));", ""),
    "a copy that is changed": ("set own = data0.first; if (k) own.shape = FLAT; return size(&own);", ""),
    "a copy that a helper changes": ("set own = data0.first; grow(&own, k); return size(&own);", "777"),
    "a copy as an argument": ("return size_of_copy(data0.first, k) + size(&data0.first);", "777"),
    "a copy of the caller's": ("set own = data0.first; if (k) own = given[0]; return size(&own);", ""),
    "a pointer that moves": (
        "const set *region = &data0.first; hjctl_real total = 0;"
        "for (int i = 0; i < k; i++) { total += size(region); region = &data0.second; } return total;",
        "777",
    ),
    "a pointer in a structure": ("holder box; box.region = &data0.first; return held_size(&box);", "777 ->radius"),
    "a pointer in an array": (
        "set own = data0.first; set *list[1]; list[0] = &own; list[0]->radius = k; return size(&own);",
        "",
    ),
    "a pointer to a pointer": (
        "set own = data0.first; set *p = &own; set **q = &p; q[0]->dim = k; return size(&own);",
        "",
    ),
    "a field's address": ("set own = data0.first; bump(&own.dim); return size(&own);", "777"),
    "a cast": ("set own = data0.first; ((set *)(void *)&own)->dim = k; return size(&own);", ""),
    "arithmetic on a pointer": ("set own = data0.first; (&own + 0)->dim = k; return size(&own);", ""),
    "a function from outside": ("set own = data0.first; memcpy(&own, given, 8); return size(&own);", ""),
    "a store that comes later": (
        "holder box; int total = 0; box.count = 1;"
        "for (int i = 0; i < 3; i++) { if (box.count == 2) total += k; box.count = 2; } return total;",
        "",
    ),
    "a call in a decided condition": (
        "int calls = 0; if (bump(&calls) && data0.a == 0) return 555; if (data0.a || bump(&calls)) calls += k;"
        "return calls + (bump(&k) || data0.a ? 10 : 555);",
        "555",
    ),
    "a function that only returns a constant": (
        "int calls = 0; if (is_flat(&data0.first)) return 555;"
        "return is_flat(either(&data0.first, given, bump(&calls))) + k;",
        "555",
    ),
    "a loop that never starts": (
        "holder box; box.count = 0; int total = k; for (int i = 0; i < box.count; i++) total += 555;"
        "for (int i = 0; i < data0.a; i++) total += i; return total;",
        "555",
    ),
    "a name that two blocks use": (
        "holder box; int total; { int held = k; total = held; } { int held = 0; box.count = held; }"
        "return box.count ? 555 : total;",
        "555",
    ),
    "a field whose name another structure reads": (
        "holder box; tally sum; box.count = 555 * k; sum.count = k; return sum.count;",
        "555",
    ),
    "a field that is read by way of others": (
        "tally sums[2]; tally *p = sums; sums[1].inner.count = k; sums[1].count = 555 * k;"
        "return (k ? p + 1 : &sums[1])->inner.count;",
        "555",
    ),
    "a name that two blocks give two types": (
        "int total; { holder it; it.count = k; total = it.count; } { tally it; it.count = 2 * k; total += it.count; }"
        "return total;",
        "",
    ),
    "a truth as a number": ("return (k && data0.a) + 10 * (k || data0.a == 0) + 100 * !data0.b;", ""),
    "an integer stored as a real": ("set own; own.radius = data0.a; return own.radius / 2 + k;", ""),
    "a real stored as an integer": ("set own; own.dim = data0.first.radius; return own.dim + k;", ""),
    "negative numbers": ("return k - data0.b - -data0.second.radius + (data0.negative < 0);", "data0"),
    "a chain": (
        "const data *item = &data0; int total = 0; while (item != NULL) { total += item->a * k; item = item->next; }"
        "return total;",
        "",
    ),
    "reals that are compared": (
        "set own; own.radius = HJCTL_REAL(0.0); if (k == 2) own.radius += k;"
        "return (data0.second.radius > HJCTL_REAL(0.0) ? 555 : 1) + (own.radius > HJCTL_REAL(0.0) ? 10 : 20);",
        "555",
    ),
    "a function that is written out": (
        "hjctl_real x[2]; x[0] = 1; x[1] = 2 * k; return twice_weighed(data0.first.dim, 99, data0.first.bounds, x);",
        "turn-- unroll",
    ),
    "one that would be too long": (
        "hjctl_real x[2]; x[0] = 1; x[1] = 2 * k; return twice_weighed(2, 3, data0.first.bounds, x);",
        "total_",
    ),
    "one whose size is not known": (
        "hjctl_real x[2]; x[0] = 9; x[1] = k; return twice_weighed(1 + (k & 1), 99, data0.first.bounds, x);",
        "",
    ),
    "a table whose entries agree": (
        "holder box; box.count = data0.same[k & 1]; return box.count == 6 ? k : 555;",
        "555",
    ),
    "a table whose entries differ": ("holder box; box.count = (data0.mixed + 1)[k - 1]; return box.count;", ""),
    "arrays, lists of fields and sizes": (
        "return data0.pair[0] + (1 / data0.pair[1] < 0) + data0.b + data0.big / 1000 + size(&data0.more[k & 1]);",
        "",
    ),
}


def build(folder, name, text, *flags):
    (folder / f"{name}.c").write_text(PRELUDE + text)
    run("gcc", "-std=c99", *flags, "-shared", "-fPIC", f"{name}.c", "-o", f"{name}.so", cwd=folder)
    return ctypes.CDLL(str(folder / f"{name}.so"))


def read(general, library):
    general.start()
    reader = Reader(library, [np.ctypeslib.as_array((ctypes.c_double * 10).in_dll(general, "arena"))], {})
    reader.read("data", "data", ctypes.addressof(ctypes.c_char.in_dll(general, "data0")))
    return reader.roots


def answers(compiled):
    given = np.array([(0, 3, 0.125, 0)], "i4, i4, f8, u8")
    compiled.entry.restype = ctypes.c_double
    return [compiled.entry(k, given.ctypes) for k in range(3)]


@pytest.mark.parametrize("name", CASES)
def test_specialising_changes_no_answer(tmp_path, name):
    body, gone = CASES[name]
    entry, library = f"hjctl_real entry(int k, set *given) {{ {body} }}\n", Library(LIBRARY)
    general = build(tmp_path, "general", LIBRARY + DATA + entry)
    text = program(library, library.parse(entry), read(general, library), single=False)[0]
    assert answers(build(tmp_path, "special", text, *STRICT)) == answers(general)
    assert [word for word in gone.split() if word in text] == []


def test_a_size_of_over_32_bits_decides_no_branch(tmp_path):
    """A microcontroller keeps only part of it."""
    library = Library(LIBRARY)
    roots = read(build(tmp_path, "general", LIBRARY + DATA), library)
    entry = library.parse("int entry(int k) { return data0.big > 1000000000 ? (data0.big ? k : 444) : 555; }")
    text = program(library, entry, roots, single=False)[0]
    assert "444" in text and "555" in text


def test_a_variable_with_the_name_of_a_table_is_refused(tmp_path):
    library = Library(LIBRARY)
    roots = read(build(tmp_path, "general", LIBRARY + DATA), library)
    entry = library.parse("int entry(const int *data0_mixed) { return data0.mixed[0] + data0_mixed[0]; }")
    with pytest.raises(GeneratorError, match="would hide the table data0_mixed"):
        program(library, entry, roots, single=False)


@pytest.mark.parametrize(
    ("call", "kept"),
    [
        ("hjctl_abs(x[0])", []),
        ("hjctl_is_nan(x)", ["hjctl_bits"]),
        ("hjctl_pick(x, hjctl_sqrt(x[0]))", ["hjctl_as_int", "hjctl_sqrt"]),
        ("hjctl_pick_row(1, x, x[0], x)", ["hjctl_as_int"]),
    ],
)
def test_of_the_arithmetic_only_what_is_called_is_kept(call, kept):
    text = arithmetic_for(Library("").parse(f"void entry(hjctl_real *x) {{ {call}; }}"))
    assert re.findall(r"^static inline \w+ (\w+)\(", text, re.M) == kept


def test_a_write_to_the_constants_is_refused(tmp_path):
    library = Library(LIBRARY)
    roots = read(build(tmp_path, "general", LIBRARY + DATA), library)
    with pytest.raises(GeneratorError, match="writes to the constant data"):
        program(library, library.parse("void entry(int k) { grow(&data0.first, k); }"), roots, single=False)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("arena.whole + 14", "arena.whole + 15", "data0_mixed does not point to the start of a table"),
        ("const int *same", "int *same", "data0_same points to what is not constant"),
        ("size_t big", "long big", "the type long cannot be exported"),
        ("int negative;", "int negative : 3;", "does not read this Decl"),
    ],
)
def test_data_that_cannot_be_carried_are_refused(tmp_path, old, new, message):
    general = build(tmp_path, "general", (LIBRARY + DATA).replace(old, new))
    with pytest.raises(GeneratorError, match=message):
        read(general, Library(LIBRARY.replace(old, new)))
