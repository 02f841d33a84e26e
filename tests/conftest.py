import gc
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small, and idle threads spin

import numpy as np
import pytest
from hypothesis import settings
from toolchain import without_optimiser

gc.set_threshold(100_000)  # the code generator makes many objects, and each collection walks every library
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(int(os.environ.get("HJCTL_TEST_SEED", "0")))


@pytest.fixture
def unoptimised():
    with without_optimiser():
        yield


def pytest_collection_modifyitems(items):
    """A test that takes minutes starts early, or the other workers would wait for it at the end."""
    items.sort(key=lambda item: item.get_closest_marker("early") is None)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """Under CI every tool is installed, so a skip means that something is broken."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"skipped under CI: {report.longrepr}"
    return report
