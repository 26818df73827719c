"""Feeds the logger from a CAN bus."""

import ctypes
import logging
import os
import sys
import time
from threading import Event
from typing import Any

import can

from clutchlog import _segment_format as fmt
from clutchlog._config import BusSettings, Settings
from clutchlog._decoder import EXTENDED
from clutchlog._errors import InputError
from clutchlog._recorder import Recorder
from clutchlog._report import Report, make_report
from clutchlog._toml import did_you_mean

_POLL_S = 0.2  # how late a silent bus's last block, or a request to stop, may be seen
_TIME_ERROR = 5  # what adjtimex(2) returns while the clock is not synchronised
_TIMEX_BYTES = 512  # more than `struct timex` on any architecture


def record_bus(settings: Settings, stop: Event) -> Report:
    """Log until `stop` is set. Nothing is ever sent."""
    recorder = Recorder(
        settings, (fmt.ERROR_FRAMES,), trip_id=lambda _: os.urandom(8).hex(), utc=_system_utc
    )
    with _open(settings.bus) as bus:
        try:
            frames = _receive(bus, recorder, stop)
        except (can.CanError, OSError) as error:
            recorder.close()
            raise InputError(
                f"{settings.bus.channel}: the bus failed ({error}). What was logged is sealed."
            ) from error
    return make_report(recorder.close(), frames, recorder.map_label, [])


def _receive(bus: can.BusABC, recorder: Recorder, stop: Event) -> int:
    frames, poll_s = 0, 0.0
    receive, feed, monotonic = bus.recv, recorder.feed, time.monotonic
    while True:
        message = receive(_POLL_S)
        # Not the frame's own timestamp, which jumps with the wall clock.
        now_s = monotonic()
        if message is not None:
            if message.is_error_frame:
                recorder.count(fmt.ERROR_FRAMES)
            elif not message.is_remote_frame:
                key = message.arbitration_id | (EXTENDED if message.is_extended_id else 0)
                feed(now_s, key, message.data)
                frames += 1
        if now_s >= poll_s:
            if stop.is_set():
                return frames
            recorder.idle(now_s)
            poll_s = now_s + _POLL_S


def _open(settings: BusSettings) -> can.BusABC:
    interface = settings.interface.lower()
    if interface not in can.VALID_INTERFACES:
        known = sorted(can.VALID_INTERFACES)
        raise InputError(
            f"[bus]: unknown interface {interface!r}. {did_you_mean(interface, known)}"
        )
    options: dict[str, Any] = {"fd": True} if settings.fd else {}
    if settings.bitrate is not None:
        options["bitrate"] = settings.bitrate
    channel = int(settings.channel) if settings.channel.isdecimal() else settings.channel
    # python-can complains that a bus which failed to open was not shut down.
    logging.getLogger("can").setLevel(logging.ERROR)
    try:
        return can.Bus(channel, interface, ignore_config=True, **options)
    except Exception as error:  # each vendor's driver raises its own kind
        raise InputError(
            f"cannot open {interface} channel {settings.channel!r} ({error}). "
            "Check [bus] in the configuration, and that the adapter is there and its link is up."
        ) from error


def _system_utc(monotonic_s: float) -> tuple[str, float] | None:
    # A board with no real-time clock boots with a plausible but wrong date.
    if not _clock_is_synchronised():
        return None
    return "system", time.time() - (time.monotonic() - monotonic_s)


def _clock_is_synchronised() -> bool:
    # An all-zero request only reads the clock's state.
    request = ctypes.create_string_buffer(_TIMEX_BYTES)
    return sys.platform == "linux" and ctypes.CDLL(None).adjtimex(request) in range(_TIME_ERROR)
