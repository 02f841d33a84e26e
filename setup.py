"""Builds the extension modules. Everything else is in pyproject.toml."""

import os
import re
import shlex
import sys
import sysconfig
import tomllib
from pathlib import Path

from setuptools import Extension, setup

sys.path.insert(0, str(Path(__file__).parent))  # pip leaves it out

from building.command import IncrementalBuild
from building.units import BRIDGE

DIRECTIVES = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["tool"]["hjctl"]["cython"]
DEBUG = bool(os.environ.get("HJCTL_DEBUG"))  # a quick build for a debugger: no optimiser, and no vector lanes
MAX_DIM = 256
# Scratch arrays of lanes are a little longer, so that they do not alias each other in the cache.
LANES_DIM = MAX_DIM + 22
HEADERS = ["include/hjctl_math.h", "include/hjctl_types.h", *sorted(map(str, Path("hjctl/bridge").glob("*.h")))]
GNU_FLAGS = [
    *["-fno-fast-math", "-fno-math-errno", "-fno-trapping-math", "-fno-wrapv", "-Wno-uninitialized"],
    "-fvisibility=hidden",  # a call from one unit to another is then a plain one
    "-Wno-misleading-indentation",  # in a long file, GCC takes many seconds over it
]


def extension(name, max_dim, lanes=None, c_sources=()):
    """Vector lanes are C++, for their operators, and inline every kernel."""
    macros = [("HJCTL_MAX_DIM", str(max_dim)), ("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")]
    if lanes:
        macros += [(lanes, "1"), ("CYTHON_INLINE", "inline __attribute__((always_inline))")]
    return Extension(
        name,
        [name.replace(".", "/") + ".pyx", *c_sources],
        language="c++" if lanes else "c",
        include_dirs=["include", "hjctl/bridge"],
        define_macros=macros,
        depends=HEADERS,
    )


def processors():
    """The vector lanes of those that the build is for: both, in a universal binary for macOS."""
    target = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()
    words = {"avx2": "x86_64|universal2", "neon": "aarch64|arm64|universal2"}
    return {lanes for lanes, pattern in words.items() if re.search(pattern, target)}


def gnu_flags(name, language, level="-O2"):
    """They follow the user's own, which setuptools takes from CFLAGS for C alone."""
    own = shlex.split(os.environ.get("CFLAGS", ""))
    flags = []
    if language == "c++":
        shared = [flag for flag in own if re.match("-[Ogfm]", flag)]
        own = shlex.split(os.environ["CXXFLAGS"]) if "CXXFLAGS" in os.environ else shared
        flags = [*own, "-std=c++11"]  # Apple's Clang before 17 takes C++98
    if DEBUG:
        flags += ["-O0", "-g"]
    elif "-O0" not in own:
        flags += [level, "-g0"]
    if name.endswith("avx2"):
        only = ["-Xarch_x86_64"] * (len(processors()) > 1)
        flags += [*only, "-mavx2", *only, "-mfma"]
    return flags + GNU_FLAGS


class Build(IncrementalBuild):
    """Vector lanes need GCC's or Clang's extensions. Any other compiler gets the portable lanes alone."""

    directives = DIRECTIVES
    divided = ("hjctl._native",)
    for_debugger = DEBUG

    def flags(self, extension, unit):
        """The bridge only handles Python's objects, and the lanes are vectors already."""
        if not self.gnu:
            return []
        if extension.name not in self.divided:
            return gnu_flags(extension.name, extension.language)
        level = "-O1" if unit == BRIDGE else "-O3"
        return [*gnu_flags(extension.name, extension.language, level), "-Wno-unused"]  # each has Cython's preamble

    def build_extensions(self):
        unwanted = {"avx2", "neon"} - (processors() if self.gnu and not DEBUG else set())
        for item in [item for item in self.extensions if item.name.rpartition("_")[2] in unwanted]:
            self.leave_out(item)
        super().build_extensions()


setup(
    cmdclass={"build_ext": Build},
    ext_modules=[
        extension("hjctl._native", MAX_DIM, c_sources=["hjctl/bridge/interrupts.c"]),
        extension("hjctl.bridge.lanes_avx2", LANES_DIM, "HJCTL_AVX2"),
        extension("hjctl.bridge.lanes_neon", LANES_DIM, "HJCTL_NEON"),
        extension("hjctl.bridge.lanes_portable", LANES_DIM),
    ],
)
