"""Whatever CC holds, an export runs on the host, or the error names the cause."""

import sys

import pytest
from numpy.testing import assert_array_equal
from toolchain import in_long, need

import hjctl as hj

POINT = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), 2), 2.0, 0.1)


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    return POINT.export(tmp_path_factory.mktemp("export"))


@pytest.mark.parametrize(
    "command",
    [
        "g++",
        "gcc -fvisibility=hidden -fsanitize=address -ffast-math",
        *in_long("clang++ -Werror", "env gcc -std=c11", "clang -Ofast", "gcc -Ofast"),
    ],
)
def test_a_compiler_for_the_host_serves(export, monkeypatch, command):
    need("g++", "clang++")
    monkeypatch.setenv("CC", command)
    assert_array_equal(export.start().step([1, 9]), [0.5, 1])
    assert sys.float_info.min / 2 > 0  # its library has left this process's arithmetic alone


def test_a_wrapper_may_have_a_relative_path(export, tmp_path, monkeypatch):
    need("gcc", "sh")
    (tmp_path / "cache").write_text('#!/bin/sh\nexec "$@"\n')
    (tmp_path / "cache").chmod(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CC", "./cache gcc")
    assert_array_equal(export.start().step([1, 9]), [0.5, 1])


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("arm-none-eabi-gcc", "compiles for arm-none-eabi"),
        ("no-such-cache gcc", "no-such-cache is not installed"),
        ("true", "does not load"),
        *in_long(("arm-none-eabi-g++", "compiles for arm-none-eabi"), ("gcc -mcpu=cortex-m44", "cortex-m44")),
    ],
)
def test_any_other_is_named_with_the_remedy(export, monkeypatch, command, cause):
    need("gcc", "arm-none-eabi-gcc")
    monkeypatch.setenv("CC", command)
    with pytest.raises(hj.embed.ToolError, match=f"^CC={command.split()[0].replace('+', '.')}.*{cause}.*unset CC"):
        export.check()


def test_a_broken_source_is_not_blamed_on_the_compiler(tmp_path):
    need("cc")
    export = POINT.export(tmp_path)
    export.source.write_text("#error edited\n")
    with pytest.raises(hj.embed.ToolError, match=r"^\S+ failed: .*edited.?$"):
        export.start()
