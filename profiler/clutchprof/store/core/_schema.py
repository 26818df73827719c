"""The schema's version, and the way from each version to the next.

`schema_N.sql`, then any `schema_N_topic.sql`, turn version N − 1 into version N, and a new database
runs them all. A released version never changes: add the next one, and a fixture under
tests/fixtures/database/.
"""

import json
import re
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from itertools import count, takewhile
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from clutchlog.base import InputError

# What a user has said outlives the trips that it is about.
_LASTING = {"exclusions", "exclusion_spans"}
_MOST_WRITTEN_OUT = 1000  # a longer list is parsed far quicker as one text
_DESCRIBED = re.compile(r"CREATE (?:OR REPLACE )?(TABLE|VIEW) (\w+).*?-- (.+)")
_ADDED = re.compile(r"ALTER TABLE (\w+) ADD COLUMN (\w+).*?; +-- (.+)")
_COLUMN = re.compile(r"    (?:.* AS (\w+),?|(\w+)\b.*?) +-- (.+)")
# Views that pass a table's columns through, with *.
_WINDOWS = {
    "launches": "engagements",
    "route_profiles": "distribution_fits",
    "headline_lives": "lives",
    "engagement_wear": "engagements",
}
_OURS = "database_name = current_database() AND schema_name = 'main'"


@cache
def scripts() -> tuple[str, ...]:
    folder = files(__package__) / "schema"
    names = sorted(file.name for file in folder.iterdir())
    versions = (
        "\n".join(
            (folder / name).read_text("utf-8")
            for name in names
            if re.fullmatch(rf"schema_{version}(_\w+)?\.sql", name)
        )
        for version in count(1)
    )
    return tuple(takewhile(bool, versions))


def current_version() -> int:
    return len(scripts())


def tables_with(db: Connection, *columns: str) -> list[str]:
    """Those of `columns_of` that have all these columns."""
    return [table for table, names in columns_of(db).items() if names.issuperset(columns)]


def columns_of(db: Connection) -> dict[str, set[str]]:
    """For each of our own tables that follow their trip or route."""
    ours = {*re.findall(r"^CREATE TABLE (\w+)", "\n".join(scripts()), re.MULTILINE)} - _LASTING
    rows = db.execute(
        "SELECT table_name, list(column_name) FROM duckdb_columns() "
        f"WHERE {_OURS} AND table_oid IN (SELECT table_oid FROM duckdb_tables()) "
        "GROUP BY ALL ORDER BY 1"
    ).fetchall()
    return {table: set(names) for table, names in rows if table in ours}


def version_of(db: Connection, path: Path) -> int:
    """The stored version, 0 for a database that holds nothing. Refuses newer and foreign ones."""
    names = db.execute(
        "SELECT table_name FROM information_schema.tables "
        "WHERE table_catalog = current_database() ORDER BY ALL"
    ).fetchall()
    if not names:
        return 0
    if ("clutchprof_schema",) not in names:
        raise InputError(
            f"{path}: this is not a clutchprof database (it holds "
            f"{', '.join(name for (name,) in names[:3])}), and was left as it is. "
            "Give --db another file."
        )
    [(version,)] = db.execute("SELECT max(version) FROM clutchprof_schema").fetchall()
    if version is None:
        raise InputError(f"{path}: the table clutchprof_schema was emptied. Restore a backup.")
    if version > current_version():
        raise InputError(
            f"{path}: written by a newer release (schema version {version}; this one knows up to "
            f"{current_version()}), and left as it is. Upgrade clutchlog."
        )
    return int(version)


def migrate(db: Connection, version: int) -> None:
    """Bring a private copy from `version` to the current one. A failure leaves it half done."""
    if version == current_version():
        return
    [(limit,)] = db.execute("SELECT current_setting('memory_limit')").fetchall()
    for number, script in enumerate(scripts()[version:], start=version + 1):
        db.execute("\n".join([script, "BEGIN;", *_comments(script), "COMMIT"]))
        db.execute(f"SET memory_limit = {literal(limit)}")  # a script may lift it
        db.execute("UPDATE clutchprof_schema SET version = ?", [number])
    for view, table in _WINDOWS.items():
        _follow_table(db, view, table)


def _follow_table(db: Connection, view: str, table: str) -> None:
    """Give the view the table's comments, and the columns added since it was made."""
    views = f"SELECT sql, comment FROM duckdb_views() WHERE {_OURS} AND view_name = ?"
    columns = f"SELECT column_name, comment FROM duckdb_columns() WHERE {_OURS} AND table_name = ?"
    for create, comment in db.execute(views, [view]).fetchall():
        described = db.execute(columns, [view]).fetchall()
        db.execute(create.replace("CREATE VIEW", "CREATE OR REPLACE VIEW", 1))
        own = dict(db.execute(columns, [view]).fetchall())
        statements = [f"COMMENT ON VIEW {view} IS {literal(comment or '')}"]
        statements += [
            f"COMMENT ON COLUMN {view}.{name} IS {literal(text)}"
            for name, text in described + db.execute(columns, [table]).fetchall()
            if text and name in own
        ]
        db.execute(";".join(statements))


def _comments(script: str) -> list[str]:
    """COMMENT statements from the remarks that end a script's CREATE, ALTER and column lines."""
    statements, relation = [], None
    for line in script.splitlines():
        if created := _DESCRIBED.match(line):
            kind, relation, text = created.groups()
            statements.append(f"COMMENT ON {kind} {relation} IS {literal(text)};")
        elif added := _ADDED.match(line):
            statements.append(f"COMMENT ON COLUMN {added[1]}.{added[2]} IS {literal(added[3])};")
        elif relation and (column := _COLUMN.fullmatch(line)):
            name = column[1] or column[2]
            statements.append(f"COMMENT ON COLUMN {relation}.{name} IS {literal(column[3])};")
    return statements


def among(texts: Iterable[str]) -> str:
    """An IN test. Written out, it lets DuckDB skip blocks, which a list parameter does not."""
    if len(texts := list(texts)) > _MOST_WRITTEN_OUT:
        return f"IN (SELECT unnest(from_json({literal(json.dumps(texts))}, '[\"VARCHAR\"]')))"
    return f"IN ({', '.join(map(literal, texts)) or 'NULL'})"


def literal(text: str) -> str:
    """Text as an SQL string, for the statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"
