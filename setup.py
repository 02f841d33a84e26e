"""Builds the extension modules. Everything else is in pyproject.toml."""

import os
import sysconfig
import tomllib
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

DIRECTIVES = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["tool"]["hjctl"]["cython"]
DEBUG = bool(os.environ.get("HJCTL_DEBUG"))  # a quick build for a debugger: no optimiser, and no vector lanes
MAX_DIM = 256
# Scratch arrays of lanes are a little longer, so that they do not alias each other in the cache.
LANES_DIM = MAX_DIM + 22
GNU_FLAGS = ["-g0", "-fno-math-errno", "-fno-trapping-math", "-fno-wrapv", "-Wno-uninitialized"]


def extension(name, max_dim, lanes=None):
    """Vector lanes are C++, for their operators, and inline every kernel."""
    macros = [("HJCTL_MAX_DIM", str(max_dim)), ("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")]
    if lanes:
        macros += [(lanes, "1"), ("CYTHON_INLINE", "inline __attribute__((always_inline))")]
    return Extension(
        name,
        [name.replace(".", "/") + ".pyx"],
        language="c++" if lanes else "c",
        include_dirs=["include", "hjctl/bridge", numpy.get_include()],
        define_macros=macros,
        depends=["include/hjctl_math.h", "include/hjctl_types.h", *map(str, Path("hjctl/bridge").glob("*.h"))],
    )


class Build(build_ext):
    """Vector lanes need GCC's or Clang's extensions. Any other compiler gets the portable lanes alone."""

    def build_extensions(self):
        gnu = self.compiler.compiler_type in ("unix", "mingw32")
        target = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()
        x86, arm = "x86_64" in target, "aarch64" in target or "arm64" in target
        vectors = gnu and not DEBUG
        unwanted = {"avx2": not (vectors and x86 and not arm), "neon": not (vectors and arm and not x86)}
        self.extensions = [item for item in self.extensions if not unwanted.get(item.name.rpartition("_")[2])]
        for item in self.extensions:
            item.sources = cythonize([item], compiler_directives=DIRECTIVES, build_dir="build")[0].sources
            if gnu and DEBUG:
                item.extra_compile_args = ["-O0", "-g", "-Wno-uninitialized"]
            elif gnu and "-O0" not in os.environ.get("CFLAGS", "").split():
                item.extra_compile_args = ["-O3" if item.name == "hjctl._native" else "-O2", *GNU_FLAGS]
            if item.name.endswith("avx2"):
                item.extra_compile_args += ["-mavx2", "-mfma"]
        self.parallel = self.parallel or min(os.cpu_count() or 1, 3)
        super().build_extensions()


setup(
    cmdclass={"build_ext": Build},
    ext_modules=[
        extension("hjctl._native", MAX_DIM),
        extension("hjctl.bridge.lanes_portable", LANES_DIM),
        extension("hjctl.bridge.lanes_avx2", LANES_DIM, "HJCTL_AVX2"),
        extension("hjctl.bridge.lanes_neon", LANES_DIM, "HJCTL_NEON"),
    ],
)
