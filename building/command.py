"""A build_ext that runs Cython and the compiler on every core, and only for what has changed."""

import os
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.metadata import version
from pathlib import Path

import numpy
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

from . import units
from .receipts import make

# Cython frees next to nothing, so the garbage collector only takes time.
CYTHON = "import gc; gc.disable(); from Cython.Compiler.Main import setuptools_main; setuptools_main()"


def cython_sources():
    return sorted(path for pattern in ("*.pyx", "*.pxd", "*.pxi") for path in Path("hjctl").rglob(pattern))


def report(step):
    print(f"{step}\n", end="", flush=True)  # in one piece, since other threads print too


def cores():
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class IncrementalBuild(build_ext):
    """All that is made stays in build/, also under pip, whose own folders are temporary.

    A subclass gives Cython's `directives`, the names of the extensions that are `divided` into units, and the
    compiler's `flags(extension, unit)`.
    """

    for_debugger = False

    @property
    def gnu(self):
        return self.compiler.compiler_type in ("unix", "mingw32")

    @property
    def folder(self):
        """A build for a debugger leaves the optimised one in place."""
        return Path("build", "debug" if self.for_debugger else "optimised")

    def run(self):
        self.into_source = self.inplace  # setuptools clears that while it builds
        super().run()

    def leave_out(self, extension):
        """What an earlier build made of it would be stale, and would still be loaded."""
        for root in [self.build_lib, *["."] * bool(self.into_source)]:
            Path(root, self.get_ext_filename(extension.name)).unlink(missing_ok=True)
        self.extensions = [other for other in self.extensions if other is not extension]

    def build_extensions(self):
        self.toolchain = self.describe_toolchain()
        pool = ThreadPoolExecutor(self.parallel or cores())
        try:
            translations = {pool.submit(self.translate, extension): extension for extension in self.extensions}
            objects = {}
            for translation in as_completed(translations):
                extension = translations[translation]
                longest_first = sorted(translation.result(), key=lambda source: -source.stat().st_size)
                objects[extension.name] = [pool.submit(self.compile, extension, source) for source in longest_first]
            for extension in self.extensions:
                self.link(extension, sorted(job.result() for job in objects[extension.name]))
        finally:
            pool.shutdown(cancel_futures=True)

    def describe_toolchain(self):
        """What shapes a binary, beside its sources and its own flags. The compiler's commands hold CC and CFLAGS."""
        commands = {name: words for name, words in vars(self.compiler).items() if isinstance(words, list)}
        release = subprocess.check_output([*self.compiler.compiler_so, "--version"]) if self.gnu else None
        return repr((commands, release, sys.version, sysconfig.get_platform(), numpy.__version__))

    def translate(self, extension):
        """The extension's sources in C. Cython runs after a change to any of its files, so that none can be missed."""
        source, *others = map(Path, extension.sources)
        cplus = extension.language == "c++"
        whole = Path("build", "cython", extension.name + (".cpp" if cplus else ".c"))
        directives = ",".join(f"{name}={value}" for name, value in self.directives.items())
        options = [*["--cplus"] * cplus, "-X", directives, str(source), "-o", str(whole)]
        files = cython_sources()

        def run_cython():
            report(f"translating {source}")
            if subprocess.run([sys.executable, "-c", CYTHON, *options]).returncode:
                raise CompileError(f"Cython could not translate {source}")

        code = make(whole, [version("Cython"), options, files, *files], run_cython, self.force).read_text("utf-8")
        code = code if self.for_debugger else units.without_quotes(code)
        texts = units.split(code) if extension.name in self.divided else {source.stem: code}
        folder = self.folder / extension.name
        written = [self.write(folder / (unit + whole.suffix), text.encode()) for unit, text in texts.items()]
        return written + others

    def write(self, path, content):
        return make(path, [content], lambda: path.write_bytes(content))

    def compile(self, extension, source):
        flags = self.flags(extension, source.stem)
        folder = "" if source.is_relative_to(self.folder) else str(self.folder)
        (target,) = self.compiler.object_filenames([str(source)], output_dir=folder)
        settings = self.toolchain, extension.define_macros, extension.include_dirs, flags, self.debug

        def run_compiler():
            report(f"compiling {source}")
            include_dirs = [*extension.include_dirs, numpy.get_include()]  # which pip moves for each build
            self.compiler.compile(
                [str(source)], folder, extension.define_macros, include_dirs, self.debug, extra_postargs=flags
            )

        return make(Path(target), [settings, source, *map(Path, extension.depends)], run_compiler, self.force)

    def link(self, extension, objects):
        target = self.folder / extension.name / Path(self.get_ext_filename(extension.name)).name

        def run_linker():
            self.compiler.link_shared_object(
                list(map(str, objects)),
                str(target),
                libraries=self.get_libraries(extension),
                export_symbols=self.get_export_symbols(extension),
                debug=self.debug,
                build_temp=str(target.parent),
                target_lang=extension.language,
            )

        make(target, [self.toolchain, *objects], run_linker, self.force)
        self.copy_file(target, self.get_ext_fullpath(extension.name))

    def copy_file(self, source, target, **_):
        """Setuptools would keep a newer target, though it came from another build."""
        make(Path(target), [Path(source)], lambda: shutil.copy(source, target))
