"""Prints the tests that bear on the files which differ from the last commit, for `make quick`.

The folders of tests mirror those of the source: hjctl/_design/ is tested in tests/design/.
"""

import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[1]
TESTS, KERNEL = Path("tests"), Path("hjctl/kernel")
ALWAYS = TESTS / "project/test_layers.py"
LIFTED = Path("include/hjctl_kernels.h")  # it changes with every kernel


def mirror(folder):
    return TESTS.joinpath(*(part.lstrip("_") for part in folder.parts[folder.parts[0] == "hjctl" :]))


def has_tests(folder):
    return any((ROOT / folder).rglob("test_*.py"))


def importers(folder):
    """The kernel folders that import this one."""
    files = (ROOT / KERNEL).glob("*/*.pxd")
    pattern = re.compile(rf"^from \.\.{folder.name}\b", re.M)
    return {KERNEL / path.parent.name for path in files if pattern.search(path.read_text(encoding="utf-8"))}


def covering(folder):
    """A source folder's own tests; else those of the kernels that import it; else its parent's."""
    if has_tests(mirror(folder)):
        return {mirror(folder)}
    if folder.parent == KERNEL and (users := importers(folder)):
        return set().union(*map(covering, users))
    return covering(folder.parent) if len(folder.parts) > 1 else set()


def selection(changed):
    found = {ALWAYS}
    for path in set(map(Path, changed)) - {LIFTED}:
        if path.parts[0] == TESTS.name:
            found |= {path} if path.match("test_*.py") and (ROOT / path).exists() else set()
        elif len(path.parts) > 1:
            found |= covering(path.parent)
    return sorted(path.as_posix() for path in found if found.isdisjoint(path.parents))


def changed_files(checkout):
    """Staged or not, new or deleted. A file that has moved counts in both places."""
    command = ["git", "status", "--porcelain", "-z", "--no-renames", "--untracked-files=all"]
    return [entry[3:] for entry in subprocess.check_output(command, cwd=checkout, text=True).split("\0") if entry]


if __name__ == "__main__":
    print(*selection(changed_files(ROOT)))
