import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def architecture():
    wanted = os.environ.get("CLUTCHLOG_SYSTEM_TEST")
    if not wanted:
        pytest.skip("boots a QEMU guest for some minutes: run `make system-test`")
    return "amd64" if wanted == "1" else wanted


@pytest.fixture(scope="session")
def image_cache(tmp_path_factory):
    kept = os.environ.get("CLUTCHLOG_IMAGE_CACHE")
    return Path(kept) if kept else tmp_path_factory.mktemp("image")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    machine = item.funcargs.get("machine") if report.failed else None
    if machine:
        report.sections.append(("the guest's journal", machine.console_tail()))
        # Each step builds on the one before, and would only wait out its time limits.
        item.session.shouldfail = "a step of the system test failed"
    return report
