"""The formats of raw frames that can be read. A new one needs only a line here."""

from clutchprof.recordings._candump import CANDUMP

FRAME_FORMATS = {frame_format.name: frame_format for frame_format in (CANDUMP,)}
