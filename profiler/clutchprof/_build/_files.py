"""Recognising files by their bytes, without decoding them."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from clutchprof.store._model import FileIdentity

HEAD_BYTES = 4096  # part of the stored format: see head_hash
_BLOCK_BYTES = 1 << 20


def stamp_of(path: Path) -> tuple[int, str]:
    """A file's size, and a text that changes whenever the file is written to."""
    status = path.stat()
    return status.st_size, f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def hash_of(path: Path, size_bytes: int) -> str:
    """SHA-256 of a file's first bytes."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while size_bytes > 0 and (block := file.read(min(size_bytes, _BLOCK_BYTES))):
            digest.update(block)
            size_bytes -= len(block)
    return digest.hexdigest()


def is_start_of(part: FileIdentity, whole: FileIdentity) -> bool:
    """Whether `whole` is `part` with more appended. It takes `whole` to be still on disk."""
    try:
        return (
            part.size_bytes < whole.size_bytes
            and (part.head_hash == whole.head_hash or part.size_bytes < HEAD_BYTES)
            and stamp_of(whole.path)[1] == whole.file_stamp
            and hash_of(whole.path, part.size_bytes) == part.file_hash
        )
    except OSError:
        return False


class KnownFiles:
    """Files that are stored already, each with its trip's id."""

    def __init__(self, files: Iterable[tuple[FileIdentity, str]]) -> None:
        self._by_stamp: dict[tuple[Path, str], str] = {}
        self._by_size: dict[int, dict[str, str]] = {}
        for file, trip_id in files:
            self._by_stamp[file.path, file.file_stamp] = trip_id
            self._by_size.setdefault(file.size_bytes, {})[file.file_hash] = trip_id

    def trip_of(self, path: Path) -> str | None:
        """The trip that has these bytes. The file is read only if its size is a known one."""
        size_bytes, stamp = stamp_of(path)
        if (path, stamp) in self._by_stamp:
            return self._by_stamp[path, stamp]
        by_hash = self._by_size.get(size_bytes)
        return by_hash.get(hash_of(path, size_bytes)) if by_hash else None
