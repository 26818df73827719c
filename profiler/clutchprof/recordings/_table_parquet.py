"""A Parquet file as a recording, streamed through DuckDB."""

import glob
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from typing import Any

import duckdb
import numpy as np

from clutchlog._errors import InputError
from clutchprof._arrays import Floats
from clutchprof.recordings._table import (
    SAMPLE_ROWS,
    CellReader,
    Chunk,
    TableColumn,
    TableTally,
    spell,
)

_CHUNK_VECTORS = 32  # of 2,048 rows
_CONFIG: dict[str, Any] = {"threads": 1, "autoinstall_known_extensions": False}
_NUMERIC = ("int", "float", "double", "decimal", "boolean")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class ParquetTable:
    separator = ""

    def __init__(self, path: Path, most_rows: int = SAMPLE_ROWS) -> None:
        self.tally = TableTally()
        self._path = path
        with self._opened() as (_, relation):
            self._names: list[str] = relation.columns
            self._types: list[str] = [each.id for each in relation.types]
            cells = relation.select(*map(self._expression, range(len(self._names))))
            rows = cells.limit(most_rows).fetchall()
        self.columns = [
            TableColumn(
                name,
                "s" if self._types[at] == "interval" else "",
                tuple(_as_text(row[at], self._types[at]) for row in rows),
            )
            for at, name in enumerate(self._names)
        ]

    def chunks(self, readers: Mapping[int, CellReader], clock: Sequence[int]) -> Iterator[Chunk]:
        done = 0
        with self._opened() as (connection, relation):
            rows = connection.execute(relation.select(*map(self._expression, readers)).sql_query())
            while True:
                try:
                    frame = rows.fetch_df_chunk(_CHUNK_VECTORS)
                except duckdb.Error as error:
                    if not done:
                        raise
                    self.tally.damage.append(f"the rows after {done:,} cannot be read ({error})")
                    break
                if frame.empty:
                    break
                done += len(frame)
                chunk = {at: self._values(frame[str(at)], at, readers[at]) for at in readers}
                timed = ~np.isnan(sum(chunk[at] for at in clock))
                self.tally.damaged_rows += len(frame) - int(np.count_nonzero(timed))
                yield {at: values[timed] for at, values in chunk.items()}
        self.tally.hash_file(self._path)

    @contextmanager
    def _opened(self) -> Iterator[tuple[Any, Any]]:
        try:
            with duckdb.connect(config=_CONFIG) as connection:
                pattern = glob.escape(str(self._path))
                yield connection, connection.read_parquet(pattern, hive_partitioning=False)
        except (duckdb.Error, UnicodeError) as error:
            raise InputError(
                f"is not a readable Parquet file ({str(error).splitlines()[0]}). "
                "If it was cut short, export or copy it again"
            ) from error

    def _expression(self, at: int) -> Any:
        """Numbers as they are, dates and times as seconds, all else as text."""
        column = duckdb.SQLExpression(f"#{at + 1}")  # by place, since a name may hold anything
        kind = self._types[at]
        if kind.startswith(("time", "date", "interval")):
            return duckdb.FunctionExpression("epoch", column).alias(str(at))
        to = "DOUBLE" if kind.endswith(_NUMERIC) or kind.endswith("integer") else "VARCHAR"
        return column.cast(duckdb.dtype(to)).alias(str(at))

    def _values(self, cells: Any, at: int, reader: CellReader) -> Floats:
        from clutchprof.recordings._table_parse import read_texts  # numba is slow to load

        if cells.dtype.kind == "f":
            values: Floats = cells.to_numpy(np.float64, na_value=np.nan)
            return np.where(np.isfinite(values), values, np.nan)
        values, senseless = read_texts(cells.fillna("").tolist(), reader)
        self.tally.damaged_rows += senseless
        return values


def _as_text(value: Any, kind: str) -> str:
    if value is None or not kind.startswith(("time", "date")):
        return spell(value)
    try:
        moment = _EPOCH + timedelta(seconds=value)
    except (OverflowError, ValueError):
        return "?"
    zone = "Z" if kind.endswith("zone") else ""
    if kind == "date":
        return moment.date().isoformat()
    if kind.startswith("timestamp"):
        return moment.replace(tzinfo=None).isoformat() + zone
    return time.isoformat(moment.time())
