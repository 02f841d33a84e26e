"""How many threads this process may keep busy."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path


def _quota_in(folder: Path) -> float:
    """In cores. No limit is "max" in version 2 of control groups, and −1 in version 1."""
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((folder / name).read_text() for name in files).split())
            if quota > 0 and period > 0:
                return quota / period
    return math.inf


@cache
def container_quota(root: Path = Path("/")) -> float:
    """The least of this process's control group and those above it. A container sees its own at the mount's top."""
    try:
        lines = (root / "proc/self/cgroup").read_text(errors="surrogateescape").splitlines()
    except OSError:
        return math.inf
    quotas = [math.inf]
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            group = Path(path.lstrip("/"))
            quotas += (_quota_in(root / "sys/fs/cgroup" / controllers / each) for each in (group, *group.parents))
    return min(quotas)


def usable_cores() -> int:
    """PYTHON_CPU_COUNT decides, as it does for Python itself from 3.13 on."""
    with suppress(ValueError):
        if (wanted := int(os.environ.get("PYTHON_CPU_COUNT", ""))) > 0:
            return wanted
    if hasattr(os, "process_cpu_count"):  # which also knows -X cpu_count
        allowed = os.process_cpu_count()
    else:
        allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(allowed or 1, container_quota()))
