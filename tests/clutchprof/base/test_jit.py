import subprocess
import sys

import pytest

PROGRAM = """
import sys
import numpy as np
from clutchprof.base import kernel, load_kernels, on_compiling

@kernel
def doubled(values):
    return np.concatenate((values, values))

@kernel
def total(values):
    return values.sum()

on_compiling(lambda: print("compiling"))
if "early" in sys.argv:
    load_kernels("__main__")
    print(len(doubled.signatures), len(total.signatures))
print(doubled(np.ones(2)).size)
if "more" in sys.argv:
    print(total(np.ones(3)))
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)

    def output(*arguments):
        command = [sys.executable, tmp_path / "program.py", *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()

    return output


def test_only_a_run_that_compiles_says_so_and_it_may_follow_loading(run):
    assert run() == ["compiling", "4"]
    assert run() == ["4"]
    assert run("more") == ["4", "compiling", "3.0"]


def test_kernels_load_early_only_if_they_were_compiled_before(run):
    assert run("early") == ["0", "0", "compiling", "4"]
    assert run("early") == ["1", "0", "4"]
