"""The office profiler. The names in `__all__` are public; every module is private."""

from clutchlog import __version__
from clutchlog._errors import InputError
from clutchprof._api import Database

__all__ = ["Database", "InputError", "__version__"]
