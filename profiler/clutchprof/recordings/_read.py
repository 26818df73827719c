"""Read one trip."""

from collections.abc import Callable, Iterator
from typing import Any

from clutchprof.recordings._find import TripSource
from clutchprof.recordings._report import FileReport
from clutchprof.recordings._stretch import Stretch


class TripReading:
    """Iterate once for the trip's stretches; `reports` then holds one report per file."""

    reports: tuple[FileReport, ...] = ()

    def __iter__(self) -> Iterator[Stretch]:
        raise NotImplementedError


def read_trip(
    source: TripSource,
    signal_map: Any,
    on_bytes: Callable[[int], None] | None = None,
    *,
    require_signals: bool = True,
) -> TripReading:
    raise NotImplementedError
