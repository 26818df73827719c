import fcntl
import os
from pathlib import Path

import pytest

from tests.system.image import build_image


@pytest.fixture(scope="session")
def architecture():
    wanted = os.environ.get("CLUTCHLOG_SYSTEM_TEST")
    if not wanted:
        pytest.skip("boots a QEMU guest for some minutes: run `make system-test`")
    return "amd64" if wanted == "1" else wanted


@pytest.fixture(scope="session")
def image(architecture, tmp_path_factory):
    """Built once for the guests that run side by side."""
    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared
    cache = Path(os.environ.get("CLUTCHLOG_IMAGE_CACHE") or shared / "image")
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        return build_image(cache, architecture)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    machine = item.funcargs.get("machine") if report.failed else None
    if machine:
        report.sections.append(("the guest's journal", machine.console_tail()))
        # Each step builds on the one before, and would only wait out its time limits.
        item.session.shouldfail = "a step of the system test failed"
    return report
