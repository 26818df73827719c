"""candump's log form, as written by `candump -l` and by python-can."""

import re
from collections.abc import Iterator

import numpy as np

from clutchprof._arrays import Ints
from clutchprof.recordings._ahead import ahead
from clutchprof.recordings._content import Content
from clutchprof.recordings._frames import Bytes, FrameChunk, FrameFormat, FrameTally

_FRAME = re.compile(rb"\(\d+(?:[.,]\d*)?\)[ \t]*\S+[ \t]+[0-9A-Fa-f]{1,8}#")
_FIRST_FRAME = re.compile(rb"(?:^|[\r\n\0])[ \t]*" + _FRAME.pattern)
_DROP_NOTICE = re.compile(rb"DROPCOUNT: dropped (\d{1,10}) CAN frame")
_FULL_CLASSIC_FRAME = re.compile(rb"[^#]*#[0-9A-Fa-f]{16}")
_SHORTEST_FRAME_BYTES = len(b"(0)a 0#\n")
_MAX_LINE_BYTES = 4096  # twenty times the longest FD frame's


def _recognises(head: bytes) -> bool:
    return _FIRST_FRAME.search(head) is not None


def _read(content: Content, tally: FrameTally) -> Iterator[FrameChunk]:
    parser = _Parser(tally)
    rest = b""
    for block in ahead(content.text_blocks()):
        text = rest + block
        end = text.rfind(b"\n") + 1
        end = max(end, text.rfind(b"\r", end) + 1, text.rfind(b"\0", end) + 1)
        if end:
            yield parser.parse(text, end)
        rest = text[end:]
        if len(rest) > _MAX_LINE_BYTES:
            rest = b"?"  # stands for the line, which is counted where it ends
    if rest.strip():
        damaged = tally.damaged_lines
        chunk = parser.parse(rest + b"\n", len(rest) + 1)
        if tally.damaged_lines == damaged and not _FULL_CLASSIC_FRAME.match(rest):
            tally.damage.append("the last line has no line end and may be cut short")
        yield chunk
    parser.describe_damage()


class _Parser:
    """Runs the kernel on block after block, and keeps the totals."""

    def __init__(self, tally: FrameTally) -> None:
        from clutchprof.recordings import _candump_kernel  # numba is slow to import

        self._kernel = _candump_kernel
        self._tally = tally
        self._bus_names: Bytes = np.zeros(
            (_candump_kernel.MAX_BUSES, _candump_kernel.MAX_BUS_NAME_BYTES + 1), np.uint8
        )
        self._width = 8
        self._lines = 0
        self._nuls = 0
        self._first_damaged = ""

    def parse(self, text: bytes, end: int) -> FrameChunk:
        kernel, tally = self._kernel, self._tally
        # Sized for the worst case; pages that are never written cost nothing.
        rows = end // _SHORTEST_FRAME_BYTES + 1
        time_us, identifier = np.empty(rows, np.int64), np.empty(rows, np.uint32)
        bus, length = np.empty(rows, np.uint8), np.empty(rows, np.uint8)
        data = np.empty((rows, self._width), np.uint8)
        unread = np.empty((end // 2 + 1, 2), np.int64)
        counts = np.zeros(kernel.COUNTS, np.int64)
        counts[kernel.BUSES] = len(tally.buses)
        view = np.frombuffer(text, np.uint8, end)
        kernel.parse(view, self._bus_names, time_us, bus, identifier, length, data, unread, counts)
        if counts[kernel.TOO_NARROW]:
            self._width = 64
            return self.parse(text, end)

        for name in self._bus_names[len(tally.buses) : counts[kernel.BUSES]]:
            tally.buses.append(name[1 : 1 + name[0]].tobytes().decode(errors="replace"))
        self._count_unread(text, unread[: counts[kernel.UNREAD]])
        tally.error_frames += int(counts[kernel.ERRORS])
        tally.remote_frames += int(counts[kernel.REMOTES])
        self._nuls += int(counts[kernel.NULS])
        self._lines += int(counts[kernel.LINES])
        n = counts[kernel.FRAMES]
        return FrameChunk(time_us[:n], bus[:n], identifier[:n], length[:n], data[:n])

    def _count_unread(self, text: bytes, unread: Ints) -> None:
        for offset, line in zip(unread[:, 0].tolist(), unread[:, 1].tolist(), strict=True):
            if notice := _DROP_NOTICE.match(text, offset):
                self._tally.dropped_frames += int(notice[1])
                continue
            self._tally.damaged_lines += 1
            if not self._first_damaged:
                self._first_damaged = f"line {self._lines + line + 1:,}"

    def describe_damage(self) -> None:
        damaged = self._tally.damaged_lines
        if damaged == 1:
            self._tally.damage.append(f"{self._first_damaged} is cut or no valid frame: left out")
        elif damaged:
            self._tally.damage.append(
                f"{damaged:,} lines are cut or no valid frames, from {self._first_damaged} on: "
                "left out"
            )
        if self._nuls:
            self._tally.damage.append(f"{self._nuls:,} NUL bytes, as a power cut leaves them")


CANDUMP = FrameFormat("candump", _recognises, _read)
