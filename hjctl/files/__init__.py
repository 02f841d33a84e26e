"""Problem files, and tables of points and results."""

from .problem_file import ProblemFile, load
from .text import FileError

__all__ = ["FileError", "ProblemFile", "load"]
