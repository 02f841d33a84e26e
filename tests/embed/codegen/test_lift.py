"""include/hjctl_kernels.h is what the kernels lift to, and the lifter keeps Cython's meaning or refuses."""

import ctypes
import importlib.util
import itertools
import re
import sysconfig

import pytest
from toolchain import ROOT, STRICT, cython, run

from hjctl.embed.codegen import printing
from hjctl.embed.codegen.lift import definitions, kernel_sources, lift, parse_module
from hjctl.embed.codegen.lift_scope import Scope, in_c
from hjctl.embed.codegen.standalone import kernel_library
from hjctl.embed.codegen.tree import GeneratorError

HEADER = (ROOT / "include/hjctl_kernels.h").read_text(encoding="utf-8")
ARITHMETIC = kernel_sources()["core.arithmetic"]
CORPUS = (ROOT / "tests/corpus/constructs.pxd").read_text(encoding="utf-8")
CASES = re.findall(r"case_\w+(?=\()", CORPUS)


def test_the_generated_header_is_current():
    assert lift(kernel_sources()) == HEADER, "run: make kernels"


def test_every_function_reads_back_as_it_was_written():
    functions = re.findall(r"^static inline [^(]*?(\w+)\(", HEADER, re.M)
    assert len(functions) > 200
    for name in functions:
        assert printing.definition(kernel_library().function(name)) in HEADER


def test_cython_and_c_declare_the_same_fields():
    scope = Scope()
    for name in ("core.arithmetic", "core.types"):
        assert list(definitions(parse_module(name, kernel_sources()[name]), scope)) == []
    assert len(scope.fields) >= 8
    for struct, fields in scope.fields.items():
        assert {name: in_c(known) for name, known in fields.items()} == kernel_library().structs[struct]


@pytest.fixture(scope="module")
def compiled_both_ways(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpus")
    calls = "".join(f"def {name}(a, b, x):\n    return constructs.{name}(a, b, x)\n" for name in CASES)
    sources = {"__init__.py": "", "arithmetic.pxd": ARITHMETIC, "constructs.pxd": CORPUS}
    (folder / "corpus").mkdir()
    for name, text in (sources | {"by_cython.pyx": "from . cimport constructs\n" + calls}).items():
        (folder / "corpus" / name).write_text(text, encoding="utf-8")
    cython("corpus/by_cython.pyx", "-o", "by_cython.c", cwd=folder)
    shared = ["-shared", "-fPIC", f"-I{ROOT}/include", "-lm"]
    run("gcc", f"-I{sysconfig.get_paths()['include']}", "by_cython.c", *shared, "-o", "by_cython.so", cwd=folder)
    calls = "".join(f"double {name}(int a, int b, double x) {{ return hjctl_k_{name}(a, b, x); }}\n" for name in CASES)
    (folder / "lifted.c").write_text(lift({"arithmetic": ARITHMETIC, "constructs": CORPUS}) + calls, encoding="utf-8")
    run("gcc", "-std=c99", "-O2", *STRICT, "lifted.c", *shared, "-o", "lifted.so", cwd=folder)
    spec = importlib.util.spec_from_file_location("by_cython", folder / "by_cython.so")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module, ctypes.CDLL(str(folder / "lifted.so"))


def test_the_corpus_means_the_same_through_cython_and_through_the_lifter(compiled_both_ways):
    by_cython, lifted = compiled_both_ways
    assert len(CASES) >= 20
    for name in CASES:
        lifted_case = lifted[name]
        lifted_case.argtypes, lifted_case.restype = [ctypes.c_int, ctypes.c_int, ctypes.c_double], ctypes.c_double
        grid = list(itertools.product((-7, -1, 0, 1, 2, 9), (-3, 0, 1, 2, 5), (-2.5, 0.0, 1.0, 3.75)))
        answers = [getattr(by_cython, name)(*point) for point in grid]
        assert [lifted_case(*point) for point in grid] == answers, name
        assert len(set(answers)) > 1 or name == "case_values_come_before_targets"


def lifted(text):
    helper = "cdef inline int bump(int *p) noexcept nogil:\n    p[0] += 1\n    return p[0]\n"
    helper += "cdef enum Side:\n    LEFT\n    RIGHT\ncdef struct Pair:\n    int first, second\n"
    return lift({"arithmetic": ARITHMETIC, "sample": f'"""A sample."""\nfrom .arithmetic cimport real\n{helper}{text}'})


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("return n or 5", "the value of `or`"),
        ("return bump(p) and n", "the value of `and`"),
        ("return <int>(x // 2)", "// on reals"),
        ("x //= 2", "// on reals"),
        ("x = x % 2.0", "% on reals"),
        ("x = n / 2", "/ on integers"),
        ("n = -7 // 2", "// on literals"),
        ("x = 65536 * 65536", "leaves the range of an int"),
        ("x = 1 << 40", "leaves the range of an int"),
        ("n = (-7 if 1 < 2 else n) // 2", "a condition on literals"),
        ("n = (-7 if True else n) // 2", "a condition on literals"),
        ("n = ((False and n > 0) - 7) // 2", "a condition on literals"),
        ("n = max(-7, -8) // 2", "a condition on literals"),
        ("x = max(n, 3) * 1000000000", "in 64 bits"),
        ("x += -min(n + 1, p[0]) + 2147483647", "in 64 bits"),
        ("n = (n if x > 0.0 else 3) * n // 7", "in 64 bits"),
        ("n = max(n, 3) << p[0]", "in 64 bits"),
        ("return max(n, 3) * n > 0", "in 64 bits"),
        ("return 1 if max(n, 3) * n else 0", "in 64 bits"),
        ("cdef size_t size = max(n, 3) * n", "in 64 bits"),
        ("x = (p + n - p) * n", "in 64 bits"),
        ("x = <size_t>n if x > 0.0 else n", "between a size_t and an int"),
        ("n >>= <size_t>n", "an int by a size_t"),
        ("cdef Side side = LEFT\n    x = side - 1", "an enumeration that is taken as a number"),
        ("cdef Side side = LEFT\n    return side > n", "an enumeration that is taken as a number"),
        ("cdef Side side = LEFT\n    x = max(side, n)", "an enumeration that is taken as a number"),
        ("cdef Pair pair\n    p = <int *>&pair", "a structure that is taken as another type"),
        ("x = keep(n > 0, bump(p))", "the macro keep"),
        ("return 0 < bump(p) < 5", "in the middle of a chain"),
        ("return min(bump(p), 3)", "min of a call"),
        ("return bump(p) - bump(p)", "changes p"),
        ("return bump(&n) + n", "changes n"),
        ("p[0] += bump(p)", "changes p"),
        ("p[n] = bump(&n)", "changes n"),
        ("cdef bint flag = n", "taken as a truth"),
        ("return <bint>x", "taken as a truth"),
        ("n = 0o17", "not a decimal int"),
        ("x = 4294967296", "not a decimal int"),
        ("cdef int a[2]\n    cdef int b[2]\n    a = b", "assigning to this"),
        ("cdef int a[2][2]", "this declaration"),
        ("cdef int step_, _step", "which is taken"),
        ("return", "ReturnStatNode"),
        ("print(n)", "this call of print"),
        ("return len([1, 2])", "this call of len"),
        ("return n ** 2", "PowNode"),
        ("raise ValueError", "RaiseStatNode"),
        ("cdef object item", "the type object"),
        ("cdef double wide = 1.0", "the type double"),
        ("cdef unsigned int count", "the type int"),
        ("undeclared = 1", "'undeclared'"),
        ("return abs(n)", "this call of abs"),
        ("return n.real", "this attribute"),
        ("return p is NULL", "'is'"),
        ("return f(n - 1, x, p)", "recursion"),
        ("cdef int i\n    for i in range(n):\n        n += 1\n    return i", "the counter i"),
        ("cdef int i\n    for i in range(n):\n        i += 1", "the counter i"),
        ("cdef int i\n    for i in range(n):\n        bump(&i)", "this counter"),
        ("cdef int i\n    for i in range(n):\n        for i in range(n):\n            x += 1.0", "the counter i"),
        ("cdef int i\n    for i in range(0, n, 2):\n        x += 1.0", "a step of 1 or -1"),
    ],
)
def test_what_c_might_take_otherwise_is_refused(body, reason):
    with pytest.raises(GeneratorError, match=rf"sample:\d+: .*{re.escape(reason)}.* cannot be lifted"):
        lifted(f"cdef inline int f(int n, real x, int *p) noexcept nogil:\n    {body}\n    return 0\n")


@pytest.mark.parametrize(
    "text",
    [
        "import numpy",
        "from libc.stdlib cimport malloc",
        "from .arithmetic cimport larger as smaller",
        "# cython: cdivision=False",
        "cdef union Both:\n    int a\n    real b",
        "cdef inline int f(int n):\n    return n",
        "cdef inline int f__2(int n) noexcept nogil:\n    return n",
        "cdef inline int f(int n) noexcept nogil:\n    if n:\n        return 1",
    ],
)
def test_so_are_definitions_of_that_kind(text):
    with pytest.raises(GeneratorError):
        lifted(text + "\n")
