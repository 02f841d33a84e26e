"""Random programs give the same bits before and after each pass of the generator."""

import ctypes
import itertools
import os
import random
import sysconfig
from dataclasses import dataclass

import numpy as np
import pytest
from random_programs import Program
from toolchain import ROOT, cython, run

from hjctl.embed.codegen import printing, specialise, standalone
from hjctl.embed.codegen.data import Record, Table
from hjctl.embed.codegen.lift import definitions, kernel_sources, parse_module
from hjctl.embed.codegen.lift_scope import Scope
from hjctl.embed.codegen.parsing import Library
from hjctl.embed.codegen.tree import REAL, GeneratorError

ARITHMETIC = kernel_sources()["core.arithmetic"]
PRELUDE = (ROOT / "tests/corpus/prelude.pxd").read_text(encoding="utf-8")
IMPORTS = "from .arithmetic cimport fabs, is_nan, less, pick, pick_row, select\n"
# Each pass that follows specialising, and where it is called.
PASSES = {"tidy": specialise, "unroll": specialise, "drop_unread_fields": standalone}
# A microcontroller's types, on the host.
SMALL = ["-DHJCTL_FLOAT32", "-DSMALL_SIZES", "-fshort-enums"]
HEAD = '#include "hjctl_math.h"\n#ifdef SMALL_SIZES\n#define size_t uint32_t\n#endif\n'
OUTPUTS = 39
POINTS = list(itertools.product((-5, 0, 2, 7), (-1.25, 0.0, 3.0, np.inf, np.nan)))
# The same data twice: as C for the general programs, and as records for the specialised ones.
DATA = """
static const hjctl_real near[] = {0, 1.5, -2, 0}, far[] = {0.25, 0, 3, -1};
static const int mixed[] = {2, 0, -1, 3}, same[] = {1, 1, 1, 1};
static const hjctl_k_Data data2 = {1, 0, 0, -0.5, HJCTL_K_FLAT, near, mixed, NULL};
static const hjctl_k_Data data1 = {3, 5, 2, 0, HJCTL_K_ROUND, far, same, &data2};
static const hjctl_k_Data data0 = {2, -4, 7, 1.5, HJCTL_K_SQUARE, near, mixed, &data1};
"""


def records():
    near, far = Table("near", REAL, np.array([0, 1.5, -2, 0])), Table("far", REAL, np.array([0.25, 0, 3, -1]))
    mixed, same = Table("mixed", "int", np.array([2, 0, -1, 3])), Table("same", "int", np.ones(4, int))
    rows = [
        (1, 0, 0, -0.5, 5, near, mixed),
        (3, 5, 2, 0.0, 0, far, same),
        (2, -4, 7, 1.5, 4, near, mixed),
    ]
    roots = []
    for row in rows:
        names = ("count", "offset", "size", "gain", "kind", "weights", "places", "other")
        fields = dict(zip(names, (*row, roots[-1] if roots else None), strict=True))
        roots.append(Record("hjctl_k_Data", f"data{2 - len(roots)}", fields))
    return roots


@dataclass
class Batch:
    programs: list[str]
    lifted: str
    refused: int


def generate(seed, count):
    scope, lifted, refused = Scope(), [], []

    def accepts(text):
        try:
            lifted.extend([printing.definition(node) for node in definitions(parse_module("sample", text), scope)])
        except GeneratorError as error:
            refused.append(error)
            return False
        return True

    assert accepts(ARITHMETIC) and accepts(PRELUDE)
    programs = [Program(random.Random(f"{seed} {k}"), k, accepts).text for k in range(count)]
    return Batch(programs, "\n\n".join(lifted) + "\n", len(refused))


def entries(count, prefix="hjctl_k_"):
    form = "void entry{0}(int n, hjctl_real x, hjctl_real *v) {{ {1}case{0}(&data0, n, x, v); }}\n"
    return "".join(form.format(k, prefix) for k in range(count))


def build(folder, name, *flags):
    options = ["-fwrapv", "-ffp-contract=off", "-w", "-shared", "-fPIC", f"-I{ROOT}/include"]
    run("gcc", *options, *flags, f"{name}.c", "-lm", "-o", f"{name}.so", cwd=folder)
    return ctypes.CDLL(str(folder / f"{name}.so"))


def answers(compiled, count, real=ctypes.c_double):
    """Every NaN counts as the same one."""
    v = np.empty((count, len(POINTS), OUTPUTS), real)
    for k, (place, (n, x)) in itertools.product(range(count), enumerate(POINTS)):
        v[k, place] = np.resize([0.75, x, -0.0, n, *[0] * 8], OUTPUTS)
        compiled[f"entry{k}"](n, real(x), v[k, place].ctypes)
    return np.where(np.isnan(v), np.nan, v)


def by_c(folder, name, text, count, small):
    (folder / f"{name}.c").write_text(HEAD + text, encoding="utf-8")
    return answers(build(folder, name, *SMALL * small), count, ctypes.c_float if small else ctypes.c_double)


def by_cython(folder, batch):
    """Its functions need no Python, so C calls them as it does the lifted ones."""
    count = len(batch.programs)
    calls = "".join(
        f"cdef public void case{k}(const void *d, int n, double x, double *v) noexcept nogil:\n"
        f"    programs.case{k}(<const programs.Data *>d, n, x, v)\n"
        for k in range(count)
    )
    (folder / "corpus").mkdir()
    for name, text in {
        "__init__.py": "",
        "arithmetic.pxd": ARITHMETIC,
        "programs.pxd": PRELUDE + IMPORTS + "".join(batch.programs),
        "calls.pyx": "from . cimport programs\n" + calls,
    }.items():
        (folder / "corpus" / name).write_text(text, encoding="utf-8")
    cython("corpus/calls.pyx", "-o", "calls.c", cwd=folder)
    types = "".join(map(printing.definition, Library(batch.lifted).types))
    (folder / "cython.c").write_text('#include "calls.c"\n' + types + DATA + entries(count, ""), encoding="utf-8")
    return answers(build(folder, "cython", f"-I{sysconfig.get_paths()['include']}"), count)


def specialised(library, count, passes, single):
    with pytest.MonkeyPatch.context() as patch:
        for name in PASSES.keys() - passes:
            patch.setattr(PASSES[name], name, lambda code, *_: code)
        return standalone.program(library, library.parse(entries(count)), records(), single)[0]


def differences(batch, name, before, after):
    """A report on each program whose answers differ."""
    differs = (before.view(np.uint8) != after.view(np.uint8)).reshape(*before.shape, -1).any(axis=-1)
    for k in np.flatnonzero(differs.any(axis=(1, 2))):
        point, place = np.argwhere(differs[k])[0]
        numbers = f"v[{place}] went from {before[k, point, place]} to {after[k, point, place]}"
        yield f"{name}: in case{k} at (n, x) = {POINTS[point]}, {numbers}\n{batch.programs[k]}"


def compare(folder, seed, count):
    batch = generate(seed, count)
    library, general = Library(batch.lifted), batch.lifted + DATA + entries(count)
    before = by_c(folder, "lifted", general, count, small=False)
    faults = list(differences(batch, "lift", by_cython(folder, batch), before))
    for last, name in enumerate(["specialise", *PASSES]):
        text = specialised(library, count, list(PASSES)[:last], single=False)
        after = by_c(folder, name, text, count, small=False)
        faults += differences(batch, name, before, after)
        before = after
    faults += differences(
        batch,
        "all passes, for a microcontroller",
        by_c(folder, "lifted_small", general, count, small=True),
        by_c(folder, "small", specialised(library, count, PASSES, single=True), count, small=True),
    )
    # A generator that refused everything, or wrote nothing out, would have no faults either.
    assert batch.refused < 3 * count
    assert batch.lifted.count("unroll(400)") - text.count("unroll(400)") > count / 2
    return faults


@pytest.mark.parametrize(("first", "count"), [(0, 16), pytest.param(1, 50, marks=pytest.mark.long)])
def test_no_pass_changes_an_answer(tmp_path, first, count):
    faults = compare(tmp_path, (int(os.environ.get("HJCTL_TEST_SEED", "0")), first), count)
    assert not faults, "\n".join([*(fault.partition("\n")[0] for fault in faults), "", faults[0]])
