"""Decides what must be made again, by contents and never by times."""

import hashlib
from pathlib import Path

RECEIPTS = Path("build/receipts")


def digest(*parts):
    """A path stands for its file's bytes, and anything else for its repr."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.read_bytes() if isinstance(part, Path) else repr(part).encode()).digest())
    return total.hexdigest()


def make(target, inputs, recipe, force=False):
    """Runs the recipe, unless a receipt says that these inputs have given the bytes that the target now has."""
    before = digest(*inputs)
    if force or not (target.exists() and (RECEIPTS / digest(before, target)).exists()):
        target.parent.mkdir(parents=True, exist_ok=True)
        target.unlink(missing_ok=True)  # a running process may have it loaded
        recipe()
        if digest(*inputs) == before:  # or else a file was edited meanwhile
            RECEIPTS.mkdir(parents=True, exist_ok=True)
            (RECEIPTS / digest(before, target)).touch()
    return target
