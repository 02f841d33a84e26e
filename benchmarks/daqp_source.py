"""DAQP's C, from its source package on PyPI, behind the calls of an export."""

import shutil
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from .regulators import Regulator

GLUE = Path(__file__).parent / "daqp_loop"


@cache
def _files() -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        download = ["download", "-q", "--no-deps", "--no-binary", "daqp", f"daqp=={version('daqp')}", "-d", folder]
        subprocess.run([sys.executable, "-m", "pip", *download], check=True, capture_output=True)
        with tarfile.open(next(Path(folder).glob("daqp*.tar.gz"))) as archive:
            members = [item for item in archive if "/csrc/" in item.name and item.name.endswith((".c", ".h"))]
            return {Path(item.name).name: archive.extractfile(item).read() for item in members}


def write_controller(problem: Regulator, folder: Path, single: bool) -> None:
    """controller.c and all that it includes. Each row has the length 1, as DAQP wants."""
    for name, text in _files().items():
        (folder / name).write_bytes(text)
    shutil.copytree(GLUE, folder, dirs_exist_ok=True)
    free, rows = problem.least_distance
    lengths, count = np.linalg.norm(rows, axis=1), rows.shape[1]
    rows, limits = rows / lengths[:, None], problem.limits / lengths
    tables = {
        "triangle": rows[np.triu_indices(count)],
        "other_rows": np.r_[rows[count:].ravel(), 0],
        "free_rows": (free / lengths[:, None]).ravel(),
        "upper": limits,
        "lower": -limits,
        "widths": limits,
        "lengths": lengths[:count][::-1][: len(problem.r)],
    }
    numbers = {name: ", ".join(f"{value:.17e}" for value in values) for name, values in tables.items()}
    (folder / "tables.h").write_text("".join(f"static const c_float {k}[] = {{{v}}};\n" for k, v in numbers.items()))
    macros = {
        "CONTROLLER_STATE_DIM": len(problem.a),
        "CONTROLLER_CONTROL_DIM": len(problem.r),
        "CONTROLLER_DT": f"{problem.dt}f",
        "UNKNOWNS": count,
        "ROWS_IN_ALL": len(rows),
        "DAQP_NO_SOFT_WEIGHTS": 1,
    } | ({"DAQP_SINGLE_PRECISION": 1} if single else {})
    (folder / "sizes.h").write_text("".join(f"#define {name} {value}\n" for name, value in macros.items()))
