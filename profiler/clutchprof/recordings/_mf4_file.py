"""Opening MDF files through asammdf, and reading their groups as one."""

import gc
import io
import logging
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from datetime import UTC
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from clutchlog._errors import InputError
from clutchprof._arrays import Ints
from clutchprof.recordings._summary import counted
from clutchprof.recordings._unpack import size_and_end_of_data

MARKS = (b"MDF     ", b"UnFinMF ")
CHUNK_RECORDS = 250_000
_UNFINALIZED_FLAGS = slice(60, 64)
_LOCAL_TIME_FLAG = 1
_LONGEST_RECORD_BYTES = 100
_OPTIONS: dict[str, Any] = {"process_bus_logging": False}
_LATEST_S = 1e12  # so that microseconds fit in 64 bits

_Rows = TypeVar("_Rows")


@contextmanager
def open_mf4(path: Path) -> Iterator[Any]:
    import asammdf

    logging.getLogger("asammdf").setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        # Given a path, asammdf maps the whole file into memory.
        file: Any = stack.enter_context(path.open("rb"))
        identity = file.read(64)
        if not identity.startswith(MARKS):
            raise InputError(f"{path}: a packed MDF file. Unpack it first.")
        if any(identity[_UNFINALIZED_FLAGS]):  # asammdf finalizes it by writing to it
            copy = stack.enter_context(tempfile.TemporaryFile())
            size, end = size_and_end_of_data(file)
            shutil.copyfileobj(file, copy)
            if size - end > _LONGEST_RECORD_BYTES:  # a power cut's NULs would pass for data
                copy.truncate(end)
            file = copy
        file.seek(0)
        hook, sys.unraisablehook = sys.unraisablehook, lambda _: None  # its half-made object's
        mdf, fault = None, ""
        try:
            with redirect_stdout(io.StringIO()):
                mdf = asammdf.MDF(file, **_OPTIONS)
        except Exception as error:  # of many types
            fault = str(error)[:100] or type(error).__name__
        finally:
            if mdf is None:
                gc.collect()  # that object is in a cycle
            sys.unraisablehook = hook
        if mdf is None:
            raise InputError(
                f"{path}: not a readable MDF file ({fault}). If it was cut short, copy it again."
            )
        stack.callback(mdf.close)
        yield mdf


def start_of(mdf: Any) -> tuple[int, bool]:
    """When the file starts, in microseconds; and if that is by a wall clock of no named zone."""
    header = mdf.header
    if mdf.version < "4":
        return round(header.start_time.replace(tzinfo=UTC).timestamp() * 1e6), True
    return header.abs_time // 1000, bool(header.time_flags & _LOCAL_TIME_FLAG)


def microseconds(time_s: Any) -> Ints:
    bounded = np.clip(np.nan_to_num(np.asarray(time_s, np.float64)), -_LATEST_S, _LATEST_S)
    return np.asarray(np.rint(bounded * 1e6), np.int64)


def pieces(
    mdf: Any, group: int, records: int, read: Callable[[int, int], _Rows], damage: list[str]
) -> Iterator[_Rows]:
    """`read(first, count)` for a group's records in turn, as far as they can be read."""
    total = mdf.groups[group].channel_group.cycles_nr
    for first in range(0, total, records):
        count = min(records, total - first)
        rows: Any = _most(read, first, count)
        found = 0 if rows is None else len(rows)
        if found:
            yield rows
        if found < count:
            damage.append(f"its last {counted(total - first - found, 'record')} cannot be read")
            return


def _most(read: Callable[[int, int], _Rows], first: int, count: int) -> _Rows | None:
    """As many as can be read: a power cut leaves the last record without its data."""
    for fewer in (0, *(4**n for n in range(10))):
        if fewer < count:
            with suppress(Exception):  # of many types
                return read(first, count - fewer)
    return None


def merged(groups: Sequence[Iterator[Any]], join: Callable[[list[Any]], _Rows]) -> Iterator[_Rows]:
    """The groups' rows in order of time. Rows have `time_us`, a length and indexing."""
    if len(groups) == 1:
        yield from groups[0]
        return
    sources = [filter(len, group) for group in groups]
    held = [next(source, None) for source in sources]
    while present := {n: rows for n, rows in enumerate(held) if rows is not None}:
        # Each group keeps its own order, even where its clock steps back.
        keys = {n: np.maximum.accumulate(rows.time_us) for n, rows in present.items()}
        horizon = min(key[-1] for key in keys.values())
        ends = {n: int(np.searchsorted(key, horizon, "right")) for n, key in keys.items()}
        order = np.argsort(
            np.concatenate([keys[n][:end] for n, end in ends.items()]), kind="stable"
        )
        together: Any = join([present[n][:end] for n, end in ends.items()])
        yield together[order]
        for n, end in ends.items():
            held[n] = present[n][end:] if end < len(present[n]) else next(sources[n], None)
