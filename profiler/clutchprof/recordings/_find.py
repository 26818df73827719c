"""From the paths that a user names to the trips in them."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class TripSource:
    """The files of one trip: one log, or all segments of one run of the logger."""

    key: str  # the same on every run, also when the trip has grown
    format: str
    files: tuple[Path, ...]  # absolute, in time order
    size_bytes: int


@dataclass(frozen=True)
class Unusable:
    """A path that gives no trip."""

    path: Path
    reason: str  # a whole message that names the path
    is_error: bool  # False for what is plainly no recording, met in a folder: a DBC, a README


@dataclass(frozen=True)
class Found:
    trips: tuple[TripSource, ...]
    unusable: tuple[Unusable, ...]


def find_trips(paths: Iterable[Path]) -> Found:
    """Expand files and folders into trips, from the first bytes of each file."""
    raise NotImplementedError
