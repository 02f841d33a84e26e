"""Folders that lie inside an installed package, and beside it in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def folder(name: str) -> Path:
    return PACKAGE / name if (PACKAGE / name).is_dir() else PACKAGE.parent / name


def get_include() -> str:
    """The folder that holds hjctl.h and its CMakeLists.txt."""
    return str(folder("include"))
