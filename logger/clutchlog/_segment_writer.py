"""Writes one trip's rows into segments, a whole gzip member at a time."""

import io
import os
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from clutchlog import _segment_format as fmt
from clutchlog._config import Settings
from clutchlog._errors import InputError

_BLOCK_S = 1.0  # what a killed process loses; shorter blocks compress badly
# pandas guesses types in chunks of many thousand rows, and warns if one has no note at all.
_MAX_ROWS_WITHOUT_NOTE = 3000
_COMPRESSION_LEVEL = 6


@contextmanager
def _disk_errors(directory: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{directory}: cannot write segments ({error.strerror or error}). "
            "It must be a writable folder with free space."
        ) from error


def prepare_directory(directory: Path) -> None:
    with _disk_errors(directory):
        directory.mkdir(parents=True, exist_ok=True)
        if not os.access(directory, os.W_OK | os.X_OK):
            raise PermissionError("no permission")


def segments_in(directory: Path) -> list[fmt.SegmentName]:
    with _disk_errors(directory):
        return [name for path in directory.iterdir() if (name := fmt.parse_name(path.name))]


class SegmentWriter:
    """`counters` stays the caller's to update: each block notes it if it has changed."""

    def __init__(
        self, settings: Settings, channels: Sequence[str], trip_id: str, counters: Mapping[str, int]
    ) -> None:
        self._settings = settings
        self._header = fmt.header(channels)
        self._trip_id = trip_id
        self._counters = counters
        # Letter case aside, since on a FAT card it does not tell files apart.
        device = settings.device.casefold()
        used = [n.trip for n in segments_in(settings.directory) if n.device.casefold() == device]
        self._trip = max(used, default=0) + 1
        self._segment = 0
        self._file: io.BufferedWriter | None = None
        self._rows: list[str] = []  # the block so far, without notes
        self._notes: dict[int, dict[str, object]] = {}  # by index in `_rows`
        self._standing: dict[str, object] = {}  # repeated at the top of each segment
        self._noted_counters: dict[str, int] = {}
        self._rows_without_note = 0
        self._segment_start_s = self._block_start_s = 0.0
        self._block_bytes = 0
        self.sealed: list[Path] = []

    def note(self, items: Mapping[str, object]) -> None:
        """State something on the next row, and at the top of every later segment."""
        self._standing.update(items)
        self._notes.setdefault(len(self._rows), {}).update(items)

    def add_row(self, time_s: float, row: str) -> None:
        # Before the row is added, so that a block always has a row to carry its closing note.
        self.flush_if_due(time_s)
        if not self._rows:
            self._block_start_s = time_s
            if self._file is None:
                self._begin_segment(time_s)
        self._rows.append(row)

    def flush_if_due(self, now_s: float) -> None:
        if self._file is None or not self._rows or now_s - self._block_start_s < _BLOCK_S - 1e-6:
            return
        # Room for this block and the closing note, so that a file stays under the limit.
        expected_bytes = self._file.tell() + 2 * self._block_bytes
        if (
            now_s - self._segment_start_s >= self._settings.rotate_after_s - 1e-6
            or expected_bytes >= self._settings.rotate_after_mb * 1e6
        ):
            self.seal("rotate")
        else:
            self._write_block({})

    def seal(self, reason: str) -> None:
        if self._file is None:
            return
        self._write_block({**self._counters, fmt.END: reason})
        file, self._file = self._file, None
        sealed = self._path(sealed=True)
        with _disk_errors(self._settings.directory):
            with file:
                os.fsync(file.fileno())
            if sealed.exists():
                raise FileExistsError(f"{sealed.name} exists: is another logger writing here?")
            self._path(sealed=False).rename(sealed)
        self.sealed.append(sealed)

    def _path(self, *, sealed: bool) -> Path:
        name = fmt.SegmentName(self._settings.device, self._trip, self._segment, sealed)
        return self._settings.directory / str(name)

    def _begin_segment(self, time_s: float) -> None:
        self._segment += 1
        self._segment_start_s = time_s
        with _disk_errors(self._settings.directory):
            self._file = self._path(sealed=False).open("xb")
        self._noted_counters = dict(self._counters)
        self._notes[0] = {
            fmt.FORMAT: fmt.VERSION,
            fmt.DEVICE: self._settings.device,
            fmt.TRIP: self._trip,
            fmt.TRIP_ID: self._trip_id,
            fmt.SEGMENT: self._segment,
            fmt.RATE_HZ: f"{self._settings.rate_hz:.10g}",
            **self._standing,
            **self._counters,
        }

    def _write_block(self, closing: Mapping[str, object]) -> None:
        assert self._file is not None
        rows, notes = self._rows, self._notes
        # A note for the row to come waits for the next block.
        self._rows, self._notes = [], {0: notes.pop(len(rows))} if len(rows) in notes else {}
        self._rows_without_note = 0 if notes else self._rows_without_note + len(rows)
        if (
            closing
            or self._counters != self._noted_counters
            or self._rows_without_note > _MAX_ROWS_WITHOUT_NOTE
        ):
            notes.setdefault(len(rows) - 1, {}).update({**self._counters, **closing})
            self._noted_counters, self._rows_without_note = dict(self._counters), 0
        for index, items in notes.items():
            rows[index] += fmt.format_note(items)
        text = ("" if self._file.tell() else self._header) + "\n".join(rows) + "\n"
        block = zlib.compress(text.encode("ascii"), _COMPRESSION_LEVEL, wbits=31)
        self._block_bytes = len(block)
        with _disk_errors(self._settings.directory):
            self._file.write(block)
            self._file.flush()
