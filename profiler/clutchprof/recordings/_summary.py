"""Running totals of a file's stretches, for its report."""

from dataclasses import dataclass

import numpy as np

from clutchlog._channels import CHANNELS
from clutchprof._arrays import Floats
from clutchprof.recordings._report import ChannelReport


@dataclass
class _Totals:
    samples: int = 0
    intervals: int = 0
    span_s: float = 0.0
    minimum: float = np.inf
    maximum: float = -np.inf


class ChannelSummary:
    def __init__(self) -> None:
        self._totals: dict[str, _Totals] = {}

    @property
    def channels(self) -> list[str]:
        """Those with a valid sample."""
        return [name for name in CHANNELS if name in self._totals]

    def add(self, channel: str, time_s: Floats, values: Floats) -> None:
        """Take samples with no gap among them."""
        valid = len(values) - int(np.count_nonzero(np.isnan(values)))
        if not valid:
            return
        totals = self._totals.setdefault(channel, _Totals())
        totals.samples += valid
        totals.intervals += len(time_s) - 1
        totals.span_s += float(time_s[-1] - time_s[0])
        totals.minimum = min(totals.minimum, float(np.fmin.reduce(values)))
        totals.maximum = max(totals.maximum, float(np.fmax.reduce(values)))

    def report(self, channel: str, signal: str | None, sender: str | None) -> ChannelReport:
        totals = self._totals[channel]
        return ChannelReport(
            channel=channel,
            signal=signal,
            sender=sender,
            samples=totals.samples,
            rate_hz=totals.intervals / totals.span_s if totals.span_s else None,
            minimum=totals.minimum,
            maximum=totals.maximum,
        )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def bus_losses(dropped_frames: int | None, error_frames: int | None) -> list[str]:
    losses = []
    if dropped_frames:
        losses.append(f"the recorder dropped {counted(dropped_frames, 'frame')}")
    if error_frames:
        losses.append(f"{counted(error_frames, 'error frame')} on the bus")
    return losses


def gap_notes(gaps: int, gap_s: float) -> list[str]:
    return [f"{counted(gaps, 'gap')} with no data, {gap_s:,.1f} s in all"] if gaps else []
