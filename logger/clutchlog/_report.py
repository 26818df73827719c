"""What a run of the logger leaves to be said."""

from dataclasses import dataclass
from pathlib import Path

from clutchlog import _segment_format as fmt
from clutchlog._recorder import Summary

_COUNTER_WARNINGS = {
    fmt.DROPPED_FRAMES: "frames dropped while recording: {}",
    fmt.ERROR_FRAMES: "error frames on the bus: {}",
    fmt.GAPS: "gaps in which the bus was silent, left without rows: {}",
}
_SPEEDS = ("vehicle_speed_kmh", "output_shaft_speed_rpm", "input_shaft_speed_rpm")


@dataclass(frozen=True)
class Report:
    segments: tuple[Path, ...]
    frames: int
    trips: int
    rows: int
    senders: dict[str, str]
    counters: dict[str, int]
    warnings: tuple[str, ...]


def make_report(summary: Summary, frames: int, map_label: str, warnings: list[str]) -> Report:
    warnings = warnings + [
        text.format(summary.counters[counter])
        for counter, text in _COUNTER_WARNINGS.items()
        if summary.counters.get(counter)
    ]
    if not frames:
        warnings.append("no frames arrived. Check the wiring and the bit rate.")
    elif not summary.senders:
        warnings.append(no_signals(frames, map_label))
    elif "engine_speed_rpm" not in summary.senders:
        warnings.append(f"no engine speed found with {map_label}, so there will be no energies.")
    if summary.senders and not summary.senders.keys() & _SPEEDS:
        warnings.append(f"no road or shaft speed found with {map_label}, so no launches either.")
    return Report(
        summary.segments,
        frames,
        summary.trips,
        summary.rows,
        summary.senders,
        summary.counters,
        tuple(warnings),
    )


def no_signals(frames: int, map_label: str) -> str:
    return (
        f"none of {frames:,} frames holds a valid signal of {map_label}. "
        "Give this vehicle's own signal map and DBC file with --signals."
    )
