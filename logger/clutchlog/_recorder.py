"""The path that every frame takes, live or replayed: decode, sample at a fixed rate, write."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from clutchlog import _segment_format as fmt
from clutchlog._config import Settings
from clutchlog._decoder import Data, Decoder
from clutchlog._errors import InputError
from clutchlog._segment_writer import SegmentWriter, prepare_directory
from clutchlog._signal_map import load_signal_map

# Longer than the period of any message worth a row. Past it there are no rows: a gap.
_GAP_S = 2.0
# After this long the vehicle was parked or the clock jumped: either way a new trip begins.
_TRIP_BREAK_S = 600.0
# Drivers hand frames over a little out of order; a longer step back is a clock jump.
_STEP_BACK_S = 0.5
# Unix times are only this exact as floats, and a frame sent on a tick belongs to that tick.
_ROUNDING_S = 1e-6


@dataclass(frozen=True)
class Summary:
    segments: tuple[Path, ...]
    trips: int
    rows: int
    senders: dict[str, str]  # the last one of each channel that had any
    counters: dict[str, int]  # over all trips


class Recorder:
    """Frames drive the sampling, so a silent bus writes nothing and a gap costs no rows.

    Times are on the caller's clock. `trip_id` names a trip from its first frame's time, and
    `utc` gives (source, Unix time) for a time on that clock, or None while it is unknown.
    """

    def __init__(
        self,
        settings: Settings,
        counted: tuple[str, ...],
        trip_id: Callable[[float], str],
        utc: Callable[[float], tuple[str, float] | None],
    ) -> None:
        signal_map = load_signal_map(settings.signals)
        if not signal_map.signals:
            raise InputError(
                f"{signal_map.label}: no channel is a DBC signal, and the logger reads frames, "
                'not tables. Write "Message.Signal" for each.'
            )
        prepare_directory(settings.directory)
        self.map_label = signal_map.label
        self._settings, self._trip_id, self._utc = settings, trip_id, utc
        self._decoder = Decoder(signal_map)
        self._cells = [
            (latest, f"%.{latest.channel.decimals}f") for latest in self._decoder.latest.values()
        ]
        decimals = next((n for n in (2, 3) if 10**n % settings.rate_hz == 0), 6)
        self._time_format = f"%.{decimals}f"
        self._counted = (*counted, fmt.GAPS)
        self._counters = dict.fromkeys(self._counted, 0)
        self._writer: SegmentWriter | None = None
        self._origin_s = 0.0
        self._last_s = self._due_s = -math.inf  # the newest frame; when the next row is complete
        self._tick = 0  # of the next row
        self._utc_retry_s = 0.0
        self._trip_senders: dict[str, str] = {}
        self._senders: dict[str, str] = {}
        self._segments: list[Path] = []
        self._totals: Counter[str] = Counter()
        self._trips = self._rows = 0

    def feed(self, time_s: float, key: int, data: Data) -> None:
        """Take a data frame; `_decoder` says what its key is."""
        receivers = self._decoder[key]
        if not receivers:
            return
        if not self._last_s <= time_s <= self._due_s:
            time_s = self._advance(time_s)
        self._last_s = time_s
        for receive in receivers:
            receive(time_s, data)
        if self._writer is None and any(latest.sender for latest, _ in self._cells):
            self._begin_trip(time_s)

    def count(self, counter: str, amount: int = 1) -> None:
        self._counters[counter] = self._counters.get(counter, 0) + amount
        self._totals[counter] += amount

    def idle(self, now_s: float) -> None:
        """Call a few times a second on a live bus, so that silence holds no rows back."""
        if self._writer is None:
            return
        if now_s - self._last_s > _TRIP_BREAK_S:
            self._end_trip("break")
        else:
            self._writer.flush_if_due(now_s - self._origin_s)

    def close(self) -> Summary:
        self._end_trip("stop")
        totals = dict.fromkeys(self._counted, 0) | self._totals
        return Summary(tuple(self._segments), self._trips, self._rows, self._senders, totals)

    def _advance(self, time_s: float) -> float:
        """Write the rows that lie before a frame, and return the time to give that frame."""
        step_s = time_s - self._last_s
        if self._writer is None or not -_STEP_BACK_S <= step_s <= _TRIP_BREAK_S:
            self._end_trip("break")
            return time_s
        if step_s < 0:
            return self._last_s
        self._write_row(self._due_s)
        next_tick = math.ceil((time_s - self._origin_s - _ROUNDING_S) * self._settings.rate_hz)
        if step_s > _GAP_S:
            self.count(fmt.GAPS)
            self._tick = max(self._tick, next_tick)
        while self._tick < next_tick:
            # Judged at the end of the silence: a value that will go stale in it is not held.
            self._write_row(time_s)
        self._due_s = self._origin_s + self._tick / self._settings.rate_hz + _ROUNDING_S
        return time_s

    def _begin_trip(self, time_s: float) -> None:
        channels = list(self._decoder.latest)
        self._writer = SegmentWriter(
            self._settings, channels, self._trip_id(time_s), self._counters
        )
        self._origin_s, self._tick, self._utc_retry_s = time_s, 0, 0.0
        self._due_s = time_s + _ROUNDING_S
        self._trip_senders = dict.fromkeys(channels, "")
        self._trips += 1

    def _end_trip(self, reason: str) -> None:
        if self._writer is None:
            return
        self._write_row(self._due_s)
        self._writer.seal(reason)
        self._segments += self._writer.sealed
        self._writer = None
        self._last_s = self._due_s = -math.inf
        self._counters = dict.fromkeys(self._counted, 0)
        self._decoder.forget()

    def _write_row(self, now_s: float) -> None:
        assert self._writer is not None
        time_s = self._tick / self._settings.rate_hz
        if time_s >= self._utc_retry_s:
            self._anchor(self._writer, time_s)
        cells = [self._time_format % time_s]
        for latest, cell_format in self._cells:
            if latest.value is None or latest.is_stale(now_s):
                cells.append("")
                continue
            cells.append(cell_format % latest.value)
            name = latest.channel.name
            if latest.sender != self._trip_senders[name]:
                self._trip_senders[name] = self._senders[name] = latest.sender
                self._writer.note({fmt.SENDER_PREFIX + name: latest.sender})
        self._writer.add_row(time_s, ",".join(cells) + ",")
        self._tick += 1
        self._rows += 1

    def _anchor(self, writer: SegmentWriter, time_s: float) -> None:
        anchor = self._utc(self._origin_s)
        if anchor is not None and fmt.is_plausible_utc(anchor[1]):
            writer.note({fmt.UTC: f"{anchor[1]:.6f}", fmt.UTC_SOURCE: anchor[0]})
            self._utc_retry_s = math.inf
        else:
            self._utc_retry_s = time_s + 1
