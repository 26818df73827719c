"""What reading a file found out about it."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, kw_only=True)
class ChannelReport:
    """Where a channel came from, and its valid samples."""

    channel: str
    signal: str | None  # "EEC1.EngineSpeed"
    sender: str | None  # "source address 0 on can0"
    samples: int
    rate_hz: float | None
    minimum: float | None
    maximum: float | None


@dataclass(frozen=True, kw_only=True)
class FileReport:
    """One file of a trip. A count that its format cannot give is None."""

    path: Path
    format: str  # "candump" or "segment"
    size_bytes: int
    content_hash: str  # XXH128 after decompression, so that packing a log changes nothing
    frames: int | None = None  # data frames
    rows: int | None = None
    start_unix_s: float | None = None  # None where the clock is implausible
    end_unix_s: float | None = None
    logged_s: float = 0.0  # gaps left out
    gaps: int = 0
    gap_s: float = 0.0
    clock_jumps: int = 0
    damaged_lines: int = 0
    dropped_frames: int | None = None  # as the recorder itself reported
    error_frames: int | None = None
    remote_frames: int | None = None
    buses: tuple[str, ...] = ()
    vehicle: str | None = None  # the name that the logger was given
    damage: tuple[str, ...] = ()  # what was lost, a phrase each, without the file's name
    notes: tuple[str, ...] = ()  # what else a user should know: gaps, jumps, other senders
    channels: tuple[ChannelReport, ...] = ()
    missing_channels: tuple[str, ...] = ()  # in the signal map, but with no valid sample
