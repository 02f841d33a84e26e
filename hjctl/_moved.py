"""A pickle names the module of each class. Where that module has moved since a release, its old name still serves."""

import sys

from ._plot import run_picture

sys.modules["hjctl._run_picture"] = run_picture  # for Posed, which a Trajectory holds
