import subprocess
import sys

PROGRAM = """
import sys
from clutchprof.base import prepare_process, work_alone
prepare_process()
work_alone(spare_core=False)
import numpy, scipy.special
print(scipy.special.ndtr(0), "numpy.f2py" in sys.modules, "numpy.testing" in sys.modules)
print(numpy.testing.assert_equal.__name__)
"""


def test_numpys_tools_load_only_once_they_are_used():
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], text=True).split()
    assert printed == ["0.5", "False", "False", "assert_equal"]
