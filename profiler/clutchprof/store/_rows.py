"""Rows in and out, as dictionaries."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from clutchprof._plain import plain

Row = dict[str, Any]

# Bounds the text that is held for one INSERT to some tens of megabytes.
BATCH_ROWS = 20_000
_encode = json.JSONEncoder(allow_nan=False, default=plain, separators=(",", ":")).encode


def insert(db: Connection, table: str, rows: Iterable[Mapping[str, object]]) -> None:
    """Insert in bulk. The rows travel as one text of JSON lines, which needs no pandas."""
    remaining = iter(rows)
    while batch := list(islice(remaining, BATCH_ROWS)):
        columns = db.execute(f"FROM {table} LIMIT 0").description
        types = {name: str(kind) for name, kind, *_ in columns if name in batch[0]}
        if unknown := batch[0].keys() - types.keys():
            raise ValueError(f"{table} has no column for {sorted(unknown)}")
        db.execute(
            f"INSERT INTO {table} BY NAME SELECT unnest(from_json_strict(line, ?)) "
            "FROM (SELECT unnest(string_split(?, chr(10))) AS line)",
            [json.dumps(types), "\n".join(map(_json_line, batch))],
        )


def _json_line(row: Mapping[str, object]) -> str:
    try:
        return _encode(row)
    except ValueError:  # a NaN: rare, so worth no search of every row
        return _encode(plain(row))


def select(db: Connection, query: str, parameters: Sequence[object] = ()) -> list[Row]:
    names, rows = fetch(db.execute(query, parameters))
    return [dict(zip(names, row, strict=True)) for row in rows]


def fetch(result: Connection) -> tuple[list[str], list[tuple[Any, ...]]]:
    """A result's column names and rows, with JSON columns parsed."""
    names = [name for name, *_ in result.description]
    is_json = [str(kind) == "JSON" for _, kind, *_ in result.description]
    return names, [
        tuple(
            json.loads(value) if parse and value is not None else value
            for parse, value in zip(is_json, row, strict=True)
        )
        for row in result.fetchall()
    ]
