"""The default number of threads."""

import math

import pytest

from hjctl._util import cores

V1 = "4:cpu,cpuacct:/docker/a\n3:memory:/docker/a\n"


@pytest.mark.parametrize(
    ("groups", "files", "quota"),
    [
        ("0::/\n", {"cpu.max": "150000 100000\n"}, 1.5),
        ("0::/\n", {"cpu.max": "max 100000\n"}, math.inf),
        ("0::/pod/app\n", {"pod/cpu.max": "200000 100000", "pod/app/cpu.max": "400000 100000"}, 2),
        (V1, {"cpu,cpuacct/cpu.cfs_quota_us": "50000\n", "cpu,cpuacct/cpu.cfs_period_us": "100000\n"}, 0.5),
        (V1, {"cpu,cpuacct/cpu.cfs_quota_us": "-1\n", "cpu,cpuacct/cpu.cfs_period_us": "100000\n"}, math.inf),
        (None, {}, math.inf),
    ],
)
def test_a_containers_quota(tmp_path, groups, files, quota):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cores.container_quota(tmp_path) == quota


@pytest.mark.parametrize(("wanted", "count"), [("", 3), ("default", 3), ("0", 3), ("1", 1), ("40", 40)])
def test_the_quota_is_rounded_up_and_pythons_own_setting_comes_first(monkeypatch, wanted, count):
    monkeypatch.setattr("os.process_cpu_count", lambda: 64, raising=False)
    monkeypatch.setattr(cores, "container_quota", lambda: 2.5)
    monkeypatch.setenv("PYTHON_CPU_COUNT", wanted)
    assert cores.usable_cores() == count
