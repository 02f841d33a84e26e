"""The build makes what has changed, and nothing else. These tests run it on a package of a few lines."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from toolchain import ROOT, run

SETUP = """
import os
from setuptools import Extension, setup
from building.command import IncrementalBuild

class Build(IncrementalBuild):
    directives, divided, for_debugger = {"language_level": 3}, ["hjctl.tiny"], "DEBUG" in os.environ

    def flags(self, extension, unit):
        return ["-O0", f"-DDEBUG={int(self.for_debugger)}"]

    def build_extensions(self):
        self.leave_out(self.extensions[1])
        super().build_extensions()

tiny = Extension("hjctl.tiny", ["hjctl/tiny.pyx"], include_dirs=["."], depends=["tiny.h"])
setup(packages=[], cmdclass={"build_ext": Build}, ext_modules=[tiny, Extension("hjctl.unwanted", ["unwanted.c"])])
"""
PADDING = "    while a < 0:\n        a += 1\n" * 10  # too many loops to be copied into another folder's unit
FILES = {
    "setup.py": SETUP,
    "tiny.h": "#ifndef EXTRA\n#define EXTRA 0\n#endif\n#define START (100 + EXTRA + 1000 * DEBUG)\n",
    "hjctl/kernel/low/short.pxd": "cdef inline int twice(int a) noexcept nogil:\n    return 2 * a\n",
    "hjctl/kernel/low/long.pxd": f"cdef inline int shift(int a) noexcept nogil:\n{PADDING}    return a + 3\n",
    "hjctl/kernel/high/both.pxd": (
        "from ..low.long cimport shift\nfrom ..low.short cimport twice\n"
        "cdef inline int both(int a) noexcept nogil:\n    return twice(shift(a))\n"
    ),
    "hjctl/tiny.pyx": (
        'from .kernel.high.both cimport both\ncdef extern from "tiny.h":\n    int START\nanswer = both(START)\n'
    ),
}
EVERY_UNIT = {"bridge", "high", "low"}


def build(**environment):
    """The units that were compiled, and what the module then computes."""
    log = run(sys.executable, "setup.py", "-q", "build_ext", "--inplace", env=os.environ | environment)
    answer = run(sys.executable, "-c", "from hjctl.tiny import answer; print(answer)")
    return set(re.findall(r"^compiling .*?(\w+)\.c$", log, re.M)), int(answer)


def edit(path, old, new):
    """Leaves the file's time as it was, as a copy or an archive may."""
    before = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    shutil.copytree(ROOT / "building", folder / "building")
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    for package in (folder / "hjctl").glob("**"):
        (package / "__init__.py").touch()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert build() == (EVERY_UNIT, 206)
    return folder


@pytest.fixture
def tree(built, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(built, tmp_path / "tree"))
    return tmp_path / "tree"


def test_a_change_compiles_the_units_that_hold_the_kernel(tree):
    edit(tree / "hjctl/kernel/low/long.pxd", "a + 3", "a + 4")
    edit(tree / "hjctl/kernel/high/both.pxd", "cdef inline", "# This moves each line.\ncdef inline")
    assert build() == ({"low"}, 208)
    edit(tree / "hjctl/kernel/low/short.pxd", "2 * a", "3 * a")
    assert build() == ({"high"}, 312)


def test_a_header_or_a_flag_compiles_every_unit(tree):
    edit(tree / "tiny.h", "100 +", "200 +")
    assert build() == (EVERY_UNIT, 406)
    assert build(CFLAGS="-DEXTRA=1") == (EVERY_UNIT, 408)


def test_a_build_for_a_debugger_leaves_the_optimised_objects(tree):
    assert build(DEBUG="1") == (EVERY_UNIT, 2206)
    assert build() == (set(), 206)


def test_nothing_of_another_build_stays(tree):
    (module,) = tree.glob("hjctl/tiny.*.so")
    unwanted = module.with_name(module.name.replace("tiny", "unwanted"))
    for path in (module, unwanted, *tree.glob("build/**/low.o")):
        path.write_bytes(b"newer than its sources")
    assert build() == ({"low"}, 206)
    assert not unwanted.exists()


def test_an_error_in_a_kernel_fails_the_build(tree):
    edit(tree / "hjctl/kernel/low/short.pxd", "2 * a", "2 * missing")
    done = subprocess.run([sys.executable, "setup.py", "-q", "build_ext"], capture_output=True, text=True)
    assert done.returncode != 0
    assert "missing" in done.stderr and "Cython could not translate" in done.stderr
