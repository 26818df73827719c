"""Feeds the logger from a candump log."""

import hashlib
import time
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from threading import Event

from clutchlog import _segment_format as fmt
from clutchlog._candump import CandumpReader, Frame
from clutchlog._config import Settings
from clutchlog._errors import InputError
from clutchlog._recorder import Recorder
from clutchlog._report import Report, make_report, no_signals
from clutchlog._segment_writer import segments_in

# A trip's id comes from the log's opening frames, so that the same log gives the same trips.
_FINGERPRINT_FRAMES = 1000
_LONGEST_PAUSE_S = 5.0  # nobody wants to sit through a night's parking in real time
_FIRST_BLOCK_BYTES = 1 << 17


def replay_log(
    log: Path, settings: Settings, *, realtime: bool = False, stop: Event | None = None
) -> Report:
    """Write the segments that the logger would have written on the bus that `log` recorded."""
    stop = stop or Event()
    opening: list[Frame] = []
    trip_ids: list[str] = []

    def trip_id(start_s: float) -> str:
        seed = repr((opening, len(trip_ids), start_s)).encode()
        trip_ids.append(hashlib.sha256(seed).hexdigest()[:16])
        return trip_ids[-1]

    counted = (fmt.ERROR_FRAMES, fmt.DAMAGED_LINES)
    recorder = Recorder(settings, counted, trip_id, utc=lambda time_s: ("log", time_s))
    earlier_trips = _trips_in(settings.directory)
    reader = CandumpReader(log, recorder.count)
    rest = iter(reader)
    opening += islice(rest, _FINGERPRINT_FRAMES)
    if not opening:
        raise InputError(
            f"{log}: no CAN frames found. A candump log is needed (candump -l), "
            "with lines like (1700000000.000000) can0 0CF00400#FF8989C412FFFFFF."
        )

    count = 0
    frames = chain(opening, rest)
    for time_s, key, data in _paced(frames, stop) if realtime else frames:
        if stop.is_set():
            break
        recorder.feed(time_s, key, data)
        count += 1
    summary = recorder.close()
    if not summary.senders and not stop.is_set():
        raise InputError(f"{log}: {no_signals(count, recorder.map_label)}")

    warnings = []
    if stop.is_set():
        warnings.append("stopped before the end of the log.")
    if damaged := summary.counters[fmt.DAMAGED_LINES]:
        first = reader.first_damaged_line
        warnings.append(f"damaged lines skipped: {damaged}, the first at line {first}")
    if reader.is_cut_short:
        warnings.append("the gzip data is cut short or corrupt; what came before was replayed.")
    if summary.trips > 1:
        warnings.append(f"clock jumps or long silences split the log into {summary.trips} trips.")
    if repeated := next((earlier_trips[i] for i in trip_ids if i in earlier_trips), None):
        warnings.append(f"this log was replayed here before, as {repeated}. Keep only one copy.")
    return make_report(summary, count, recorder.map_label, warnings)


def _paced(frames: Iterable[Frame], stop: Event) -> Iterator[Frame]:
    due_s, previous_s = time.monotonic(), None
    for frame in frames:
        if previous_s is not None:
            # Signed, so that frames out of order do not add up to a delay.
            step_s = frame[0] - previous_s
            due_s += min(step_s, _LONGEST_PAUSE_S) if step_s > -_LONGEST_PAUSE_S else 0
        previous_s = frame[0]
        # Not `stop.wait`, whose lock a signal handler that sets `stop` could deadlock on.
        while (wait_s := due_s - time.monotonic()) > 0 and not stop.is_set():
            time.sleep(min(wait_s, 0.1))
        yield frame


def _trips_in(directory: Path) -> dict[str, fmt.SegmentName]:
    """The first segment of each trip already there, by trip id."""
    trips = {}
    for name in segments_in(directory):
        if name.segment != 1:
            continue
        try:
            with (directory / str(name)).open("rb") as file:
                text, _ = next(fmt.whole_blocks(file.read(_FIRST_BLOCK_BYTES)), (b"", 0))
        except OSError:
            continue  # it only costs a warning; the profiler names unreadable files
        if fmt.is_segment(text):
            note = text.split(b"\n")[1].rpartition(b",")[2].decode(errors="replace")
            trips[fmt.parse_note(note).get(fmt.TRIP_ID, "")] = name
    return trips
