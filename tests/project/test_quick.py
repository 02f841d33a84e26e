"""The folders of tests mirror the source, and `make quick` finds the tests of a change by them."""

from pathlib import Path

import pytest
import quick
from toolchain import ROOT, run

OWN = {"project", "released"}  # they test the project as a whole
LAYERS = "tests/project/test_layers.py"


def folders(top, pattern):
    files = (path for path in (ROOT / top).rglob(pattern) if path.is_file() and "__pycache__" not in path.parts)
    return {path.parent.relative_to(ROOT) for path in files}


def test_every_source_folder_has_tests():
    sources = set().union(*(folders(top, "*") for top in ("hjctl", "include", "firmware_demo")))
    assert Path("hjctl/kernel/staged") in sources
    assert [folder for folder in sources if not any(map(quick.has_tests, quick.covering(folder)))] == []


def test_every_folder_of_tests_mirrors_a_source_folder():
    sources = folders("hjctl", "*") | {Path(path.name) for path in ROOT.iterdir() if path.is_dir()}
    mirrors = {*map(quick.mirror, sources), *(Path("tests", name) for name in OWN)}
    assert folders("tests", "test_*.py") - mirrors == set()


@pytest.mark.parametrize(
    ("changed", "tests"),
    [
        ("hjctl/kernel/staged/a.pxd include/hjctl_kernels.h", "tests/kernel/staged"),
        ("hjctl/kernel/guard/a.pxd hjctl/kernel/hopf/a.pxd", "tests/kernel/guard tests/kernel/hopf"),
        ("hjctl/kernel/api.pxd hjctl/kernel/law/a.pxd", "tests/kernel"),
        ("hjctl/kernel/unused/a.pxd", "tests/kernel"),
        ("hjctl/_plot/a.py", "tests/plot"),
        ("hjctl/embed/templates/a.c.in", "tests/embed"),
        ("firmware_demo/boards/a.ld include/hjctl.h", "tests/firmware_demo tests/include"),
        ("tests/cli/test_cli.py tests/cli/test_deleted.py", "tests/cli/test_cli.py"),
        ("README.md docs/c.md", ""),
    ],
)
def test_a_change_selects_its_mirror(changed, tests):
    assert quick.selection(changed.split()) == sorted([*tests.split(), LAYERS])


def test_a_kernel_folder_with_no_tests_selects_those_that_import_it():
    def selected(folder):
        return {Path(path).name for path in quick.selection([f"hjctl/kernel/{folder}/a.pxd"]) if path != LAYERS}

    assert {"hopf", "terminal", "staged", "solve"} <= selected("common")
    assert "geometry" not in selected("common")
    assert selected("core") >= selected("linalg") >= selected("common") | {"geometry"}


def test_files_that_are_edited_moved_or_new_count_as_changed(tmp_path):
    for name in ("kept", "edited", "moved"):
        (tmp_path / name).write_text(name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "All"], ["mv", "moved", "to here"]):
        run("git", *command, cwd=tmp_path)
    (tmp_path / "new").mkdir()
    for name in ("edited", "new/file"):
        (tmp_path / name).write_text("anew")
    assert sorted(quick.changed_files(tmp_path)) == ["edited", "moved", "new/file", "to here"]
