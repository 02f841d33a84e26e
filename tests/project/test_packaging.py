"""An sdist, its wheel and a git URL each install a whole product, outside the checkout."""

import shutil
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest
from toolchain import ROOT, need, run


@pytest.fixture
def source(tmp_path, monkeypatch):
    """The checkout's files, with nothing that has been built."""
    for flags in ("CFLAGS", "CXXFLAGS"):  # what is packaged does not depend on the optimiser
        monkeypatch.setenv(flags, "-O0 -g0")
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    for name in run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, tmp_path / "source" / name)
    return tmp_path / "source"


def assert_installs(folder, requirement):
    need("arm-none-eabi-gcc", "qemu-system-arm")
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
    run(sys.executable, "-m", "pip", "--python", "env", "install", "--no-compile", requirement, cwd=folder, timeout=900)
    shutil.rmtree(folder / "source")
    hjctl = folder / "env/bin/hjctl"
    assert "500 of 500 certified optimal" in run(hjctl, "demo", cwd=folder)
    run(hjctl, "export", "quadrotor", "--out", "c", cwd=folder, env={"PATH": ""})
    run("gcc", "-fsyntax-only", folder / "c/controller.c")
    assert "flash" in run(hjctl, "time", "point_mass", cwd=folder)


def sdist(source):
    options = ["--sdist", "--no-isolation", "--skip-dependency-check", "--outdir", source.parent]
    run(sys.executable, "-m", "build", *options, source)
    (archive,) = source.parent.glob("*.tar.gz")
    return archive


def test_an_sdist_and_the_packages_hold_every_file_of_the_product(source):
    folders = ("hjctl", "include", "firmware_demo")
    wanted = {path.relative_to(source) for name in folders for path in (source / name).rglob("*") if path.is_file()}
    with tarfile.open(sdist(source)) as archive:
        assert wanted <= {Path(name.partition("/")[2]) for name in archive.getnames()}
    run(sys.executable, "setup.py", "-q", "build_py", "--build-lib", "installed", cwd=source)
    needed = [path for path in wanted if "kernel" not in path.parts and path.parent.name != "bridge"]
    places = [Path("hjctl", *path.parts[path.parts[0] == "hjctl" :]) for path in needed if path.suffix != ".pyx"]
    assert [path for path in places if not (source / "installed" / path).exists()] == []


@pytest.mark.long
@pytest.mark.early
def test_from_an_sdist_and_its_wheel(tmp_path, source):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", sdist(source), cwd=tmp_path, timeout=900)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {"hjctl/py.typed", "hjctl/_native.pyi", "hjctl/include/CMakeLists.txt"} <= set(archive.namelist())
    assert_installs(tmp_path, wheel)


@pytest.mark.long
@pytest.mark.early
def test_from_a_git_url(tmp_path, source):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "All"]):
        run("git", *command, cwd=source)
    assert_installs(tmp_path, f"git+{source.as_uri()}")
