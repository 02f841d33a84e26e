"""include/hjctl_kernels.h is what the kernels lift to, and the lifter keeps Cython's meaning."""

import ctypes

import pytest
from toolchain import ROOT, STRICT, run

from hjctl.embed.lift import LiftError, kernel_sources, lift


def test_the_generated_header_is_current():
    header = (ROOT / "include/hjctl_kernels.h").read_text(encoding="utf-8")
    assert header == lift(kernel_sources()), "run: python -m hjctl.embed.lift"


def lifted(text):
    return lift(
        {
            "arithmetic": kernel_sources()["arithmetic"],
            "sample": f'"""A sample."""\nfrom .arithmetic cimport real\n{text}',
        }
    )


@pytest.mark.parametrize(
    "body",
    [
        "print(n)",
        "return len([1, 2])",
        "return n ** 2",
        "raise ValueError",
        "cdef object item",
        "cdef double wide = 1.0",
        "undeclared = 1",
        "return abs(n)",
        "return n.real",
        "return f(n - 1)",
        "cdef int i\n    for i in range(n):\n        n += 1\n    return i",
        "cdef int i\n    for i in range(n):\n        i += 1",
    ],
)
def test_what_has_no_meaning_in_c_fails_loudly(body):
    with pytest.raises(LiftError, match=r"sample:\d+: .* cannot be lifted"):
        lifted(f"cdef inline int f(int n) noexcept nogil:\n    {body}\n")


@pytest.mark.parametrize(
    "text", ["import numpy", "from libc.stdlib cimport malloc", "cdef inline int f(int n):\n    return n"]
)
def test_so_do_imports_and_functions_that_need_the_gil(text):
    with pytest.raises(LiftError):
        lifted(text + "\n")


BODY = """
    total = 0
    for i in range(n):
        n -= 1
        total += i
    a, b = b, a - (b - total)
    for i in range(a, -1, -1):
        if 1 < i <= b and not (i & 1 or i % 3 == 0) or i == 7:
            total += i * (a - b) + (i << 1)
        elif i > 20:
            continue
        else:
            total -= min(i, b) if a > b else - -i // 2
    return total
"""


def test_the_c_computes_what_python_does(tmp_path):
    header = lifted("cdef inline int hjctl_f(int n, int a, int b) noexcept nogil:\n    cdef int i, total" + BODY)
    (tmp_path / "f.c").write_text(header + "int f(int n, int a, int b) { return hjctl_f(n, a, b); }\n")
    run("gcc", "-std=c99", *STRICT, "-shared", "-fPIC", f"-I{ROOT}/include", "f.c", "-o", "f.so", cwd=tmp_path)
    namespace = {}
    exec("def f(n, a, b):" + BODY, namespace)
    compiled = ctypes.CDLL(str(tmp_path / "f.so")).f
    for arguments in [(n, a, b) for n in (0, 1, 6) for a in (0, 9, 40) for b in (0, 8, 25)]:
        assert compiled(*arguments) == namespace["f"](*arguments)
