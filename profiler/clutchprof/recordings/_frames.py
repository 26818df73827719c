"""The interface that every format of raw CAN frames implements."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from clutchprof._arrays import Ints
from clutchprof.recordings._content import Content

Bytes = NDArray[np.uint8]

EXTENDED = 1 << 31  # marks a 29-bit identifier, as SocketCAN and DBC files do


@dataclass(frozen=True)
class FrameChunk:
    """Data frames in file order, a row each. Error and remote frames are only counted."""

    time_us: Ints  # by the recorder's clock: whole numbers, so that differences are exact
    bus: Bytes  # index into FrameTally.buses
    identifier: NDArray[np.uint32]  # with the EXTENDED bit
    length: Bytes
    data: Bytes  # 8 or 64 columns; zero past a frame's length


@dataclass
class FrameTally:
    """What a reader met besides data frames. It fills this in as it goes."""

    buses: list[str] = field(default_factory=list)
    error_frames: int = 0
    remote_frames: int = 0
    dropped_frames: int = 0
    damaged_lines: int = 0
    damage: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class FrameFormat:
    name: str
    recognises: Callable[[bytes], bool]  # given the start of the content, as UTF-8 if it is text
    read: Callable[[Content, FrameTally], Iterator[FrameChunk]]
