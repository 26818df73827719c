"""A file's content in blocks, whatever packing and text encoding it was saved with."""

import codecs
import hashlib
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from clutchlog._errors import InputError
from clutchlog._text import detect_encoding, unreadable

BLOCK_BYTES = 4 << 20  # large enough to hide Python's overhead, small enough to stay in cache
HEAD_BYTES = 64 << 10  # enough to see past a title or a damaged first line
GZIP_MAGIC = b"\x1f\x8b"

_PACKED_BLOCK_BYTES = 64 << 10  # deflate expands at most 1032-fold, so this bounds memory
_SALVAGE_STEP_BYTES = 64
_GZIP_WBITS = 31
_MAX_CLOSING_NULS = 9  # a sound gzip member can end in this many: an empty block, CRC and size


class Content:
    """Reads a file once. `position` follows the reading; the rest is complete at the end."""

    def __init__(self, path: Path, block_bytes: int = BLOCK_BYTES, verify: bool = True) -> None:
        self._verify = verify
        self.path = path
        self.size_bytes = 0  # on disk, like position
        self.position = 0
        self.damage: list[str] = []
        self._block_bytes = block_bytes
        self._hash = hashlib.sha256()

    @property
    def content_hash(self) -> str:
        return self._hash.hexdigest()

    def blocks(self) -> Iterator[bytes]:
        """The bytes, unpacked."""
        try:
            with self.path.open("rb") as file:
                packed = file.read(len(GZIP_MAGIC)) == GZIP_MAGIC
                self.size_bytes = file.seek(0, 2)
                file.seek(0)
                pieces = self._inflate(file) if packed else self._plain(file)
                for block in _gathered(pieces, self._block_bytes):
                    self._hash.update(block)
                    self.position = file.tell()
                    yield block
        except OSError as error:
            raise unreadable(self.path, error) from error

    def text_blocks(self) -> Iterator[bytes]:
        """The bytes, unpacked, with UTF-16 turned into UTF-8 and no byte-order mark."""
        blocks = self.blocks()
        first = next(blocks, b"")
        encoding = detect_encoding(first[:HEAD_BYTES])
        if not encoding.startswith(("utf-16", "utf-32")):
            yield first.removeprefix(codecs.BOM_UTF8)
            yield from blocks
            return
        decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
        yield decoder.decode(first).encode()
        for block in blocks:
            yield decoder.decode(block).encode()
        yield decoder.decode(b"", final=True).encode()

    def _plain(self, file: BinaryIO) -> Iterator[bytes]:
        while block := file.read(self._block_bytes):
            yield block

    def _inflate(self, file: BinaryIO) -> Iterator[bytes]:
        # Inflating the NULs that a power cut leaves would invent text, so stop before them.
        size, end = _size_and_end_of_data(file)
        inflater = zlib.decompressobj(_GZIP_WBITS)
        while packed := file.read(min(_PACKED_BLOCK_BYTES, end - file.tell())):
            while packed:
                if inflater.eof:
                    if not (packed := packed.lstrip(b"\0")):
                        break
                    inflater = zlib.decompressobj(_GZIP_WBITS)
                before = inflater.copy()
                try:
                    yield inflater.decompress(packed)
                except zlib.error as error:
                    self._refuse_if_checksum(error)
                    yield from _salvage(before, packed)
                    lost = size - file.tell() + len(packed)
                    self.damage.append(
                        f"the gzip data is damaged; up to {lost:,} bytes at its end were lost"
                    )
                    return
                packed = inflater.unused_data
        try:
            rest = inflater.decompress(bytes(min(size - end, _MAX_CLOSING_NULS)))
        except zlib.error as error:
            if size - end <= _MAX_CLOSING_NULS:
                self._refuse_if_checksum(error)
        else:
            if inflater.eof:
                yield rest
                return
        self.damage.append("the gzip data is cut short; what came before the cut was read")

    def _refuse_if_checksum(self, error: zlib.error) -> None:
        if self._verify and "incorrect data check" in str(error):
            raise InputError(
                f"{self.path}: the gzip checksum fails, so any value in it may be wrong. "
                "Copy the file again from its source."
            ) from error


def read_head(path: Path) -> bytes:
    """The start of the content, to tell its format by."""
    return next(Content(path, HEAD_BYTES, verify=False).text_blocks())[:HEAD_BYTES]


def _gathered(pieces: Iterator[bytes], size: int) -> Iterator[bytes]:
    held: list[bytes] = []
    total = 0
    for piece in pieces:
        held.append(piece)
        total += len(piece)
        if total >= size:
            yield b"".join(held)
            held, total = [], 0
    if total:
        yield b"".join(held)


def _salvage(inflater: "zlib._Decompress", packed: bytes) -> Iterator[bytes]:
    """What inflates before the fault: zlib drops all output of the call that fails."""
    for start in range(0, len(packed), _SALVAGE_STEP_BYTES):
        try:
            yield inflater.decompress(packed[start : start + _SALVAGE_STEP_BYTES])
        except zlib.error:
            return


def _size_and_end_of_data(file: BinaryIO) -> tuple[int, int]:
    """The file's size, and its size less any NULs at its end. Rewinds the file."""
    size = end = file.seek(0, 2)
    while end:
        start = file.seek(max(0, end - _PACKED_BLOCK_BYTES))
        kept = len(file.read(end - start).rstrip(b"\0"))
        end = start + kept
        if kept:
            break
    file.seek(0)
    return size, end
