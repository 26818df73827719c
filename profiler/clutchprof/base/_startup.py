"""A quicker start and end for a process that is ours alone: a command or one of its workers."""

import atexit
import ctypes
import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType

# The collector otherwise spends a fifth of the imports on objects that are there to stay.
_OBJECTS_AT_START, _OBJECTS_PER_COLLECTION = 1_000_000, 50_000
# A reading thread needs the interpreter for moments only, and should not wait 5 ms for each.
_SWITCH_INTERVAL_S = 0.0005
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # glibc's malloc.h
_TESTER = "cantools.tester"
_prepared = _alone = _spare_core = False
_on_compiling: list[Callable[[], None]] = []


def prepare_process() -> None:
    """Call it before numpy is imported."""
    global _prepared
    _prepared = True
    # Our matrices are tiny, and idle BLAS threads spin on the cores that the stages need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_AT_START)
    atexit.register(gc.freeze)
    sys.setswitchinterval(_SWITCH_INTERVAL_S)


def end_of_imports() -> None:
    """Let the collector forget what is there now, and go about its work."""
    if _prepared and gc.get_threshold()[0] == _OBJECTS_AT_START:
        gc.freeze()
        gc.set_threshold(_OBJECTS_PER_COLLECTION)


def work_alone(spare_core: bool) -> None:
    """With one trip and no workers, spend some 100 MB more to be a fifth quicker."""
    global _alone, _spare_core
    _alone, _spare_core = _prepared, spare_core
    if _alone:
        _put_off("numpy", "f2py", "testing")  # scipy looks up all of numpy's names, and uses few
    if _alone and sys.platform == "linux":
        # Arrays then reuse freed pages instead of faulting in new ones.
        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_M_TRIM_THRESHOLD, 128 << 20)
            mallopt(_M_MMAP_THRESHOLD, 32 << 20)


def _put_off(package: str, *names: str) -> None:
    """Gives the package stand-ins for these modules, which import them only once they are used."""

    def stand_in(name: str) -> ModuleType:
        module = ModuleType(name)
        vars(module)["__getattr__"] = lambda wanted: getattr(import_module(name), wanted)
        return module

    for name in names:
        vars(import_module(package)).setdefault(name, stand_in(f"{package}.{name}"))


def leave(code: int) -> int:
    """After `work_alone`, ends the process without taking its libraries apart one by one."""
    if _alone:
        with suppress(OSError, AttributeError):  # then Python's own way reports it
            sys.stdout.flush()
            sys.stderr.flush()
            atexit._run_exitfuncs()
            os._exit(code)
    return code


def is_alone() -> bool:
    return _alone


def may_fork() -> bool:
    """Whether a second process would help, and can be made from this one."""
    if _alone and _spare_core and sys.platform == "linux":
        # A lock that another thread holds would stay locked in the child for ever.
        with suppress(OSError):
            return len(list(Path("/proc/self/task").iterdir())) == 1
    return False


def on_compiling(tell: Callable[[], None]) -> None:
    """Have this called once, if a kernel must be compiled: a first run then takes much longer."""
    _on_compiling[:] = [tell]


def note_compiling() -> None:
    with suppress(IndexError):
        _on_compiling.pop()()


@contextmanager
def light_cantools() -> Iterator[None]:
    """cantools imports python-can, asammdf and pandas, for a CAN bus tester that we never use."""
    hide = _prepared and "cantools" not in sys.modules
    if hide:
        sys.modules[_TESTER] = ModuleType(_TESTER)
    try:
        yield
    finally:
        if hide:
            del sys.modules[_TESTER]
