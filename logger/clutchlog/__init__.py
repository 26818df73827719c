"""The on-vehicle logger. Its interface is the `clutchlog` command; every module is private."""

__version__ = "0.1.0"
__all__ = ["__version__"]
