"""The office profiler. Modules whose names start with an underscore are private."""

from clutchlog import __version__

__all__ = ["__version__"]
