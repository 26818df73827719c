"""The formats of decoded tables: which one a file is in, and how to open it."""

import zipfile
from collections.abc import Sequence
from pathlib import Path

from clutchlog._errors import InputError
from clutchlog._signal_spec import SignalMap
from clutchprof._sheets._workbook import ZIP_MARK
from clutchprof.recordings._content import BLOCK_BYTES, HEAD_BYTES
from clutchprof.recordings._table import Table, TableColumn
from clutchprof.recordings._table_likeness import UNLIKE, likeness
from clutchprof.recordings._table_long import widened
from clutchprof.recordings._table_text import TextTable, text_layout
from clutchprof.recordings._table_xlsx import XlsxTable

CSV, XLSX, PARQUET, MF4 = TABLE_FORMATS = ("csv", "xlsx", "parquet", "decoded mf4")

_PARQUET_MARK = b"PAR1"
_PROBE_ROWS = 400


def table_format_of(path: Path, head: bytes) -> str | None:
    """CSV for any text that has rows of numbers under headings."""
    if head.startswith(_PARQUET_MARK):
        return PARQUET
    if head.startswith(ZIP_MARK):
        return XLSX if _is_workbook(path, head) else None
    try:
        _text_columns(head)
    except InputError:
        return None
    return CSV


def is_recording(path: Path, table_format: str, head: bytes) -> bool:
    """False for a table that plainly holds no signals over time. One in doubt is a recording."""
    if table_format == CSV:
        return likeness(_text_columns(head)) != UNLIKE
    try:
        if table_format == XLSX:
            return likeness(XlsxTable(path, (), None, _PROBE_ROWS).columns) != UNLIKE
        if table_format == PARQUET:
            from clutchprof.recordings._table_parquet import ParquetTable

            return likeness(ParquetTable(path, _PROBE_ROWS).columns) != UNLIKE
    except InputError as error:
        return not str(error).startswith("holds no rows")
    return True


def why_no_table(head: bytes) -> str:
    try:
        _text_columns(head)
    except InputError as error:
        return str(error)
    return ""


def open_table(
    path: Path, table_format: str, signal_map: SignalMap, block_bytes: int = BLOCK_BYTES
) -> Table:
    """An InputError from a table need not name the file."""
    mapped = [spec.column for specs in signal_map.columns.values() for spec in specs]
    if table_format == MF4:
        from clutchprof.recordings._table_mf4 import Mf4Table

        return Mf4Table(path)
    if table_format == PARQUET:
        from clutchprof.recordings._table_parquet import ParquetTable

        return widened(ParquetTable(path))
    if table_format == XLSX:
        return widened(XlsxTable(path, mapped, signal_map.table.sheet))
    return widened(TextTable(path, mapped, block_bytes))


def _text_columns(head: bytes) -> Sequence[TableColumn]:
    # Unpacking and recoding may leave a full head somewhat short.
    return text_layout(head, len(head) < HEAD_BYTES // 4, most_rows=_PROBE_ROWS)[1].columns


def _is_workbook(path: Path, head: bytes) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.startswith("xl/") for name in archive.namelist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return b"xl/" in head
