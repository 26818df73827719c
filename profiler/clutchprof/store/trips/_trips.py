"""Storing, listing and deleting trips."""

from collections.abc import Collection, Sequence
from dataclasses import asdict
from datetime import datetime, timedelta

from duckdb import DuckDBPyConnection as Connection

from clutchlog import __version__
from clutchprof.store.core import Columns, Row, among, empty_database, tables_with
from clutchprof.store.exclusions import reapply
from clutchprof.store.trips._columns import (
    Tables,
    beside,
    engagement_id,
    insert_tables,
    of_rows,
    of_tuples,
)
from clutchprof.store.trips._model import AnalysedTrip, UnstorableError, path_text
from clutchprof.store.trips._profiles import count_as_changed
from clutchprof.store.trips._stale import outdate_vehicles
from clutchprof.store.trips._usage import USAGE_TABLES

_EPOCH = datetime(1970, 1, 1)


def insert_trips(db: Connection, route: str, trips: Sequence[AnalysedTrip]) -> None:
    try:
        insert_tables(db, _TABLES, route, trips)
    except Exception:
        # Rows go in together, so only a trial of each trip tells whose fault it was, if any's.
        with empty_database() as trial:
            for trip in trips:
                try:
                    insert_tables(trial, _TABLES, route, [trip])
                except Exception as error:
                    raise UnstorableError(trip.record.source, error) from error
        raise
    trip_ids = [trip.record.trip_id for trip in trips]
    count_as_changed(db, f"trip_id {among(trip_ids)}")
    reapply(db, trip_ids)


def delete_trips(db: Connection, trip_ids: Collection[str]) -> None:
    if trip_ids:
        chosen = f"trip_id {among(trip_ids)}"
        outdate_vehicles(db, chosen)
        count_as_changed(db, chosen)
        for table in tables_with(db, "trip_id"):
            db.execute(f"DELETE FROM {table} WHERE {chosen}")


def _trips(trip: AnalysedTrip) -> Columns:
    record, usage = trip.record, trip.usage
    row = {
        "vehicle": record.vehicle,
        "source": path_text(record.source),
        "start_utc": _utc(record.start_unix_s),
        "end_utc": _utc(record.end_unix_s),
        "covered_s": record.covered_s,
        "logged_s": usage.logged_s,
        "moving_s": usage.moving_s,
        "distance_km": usage.distance_km,
        "launches": sum(event.kind == "launch" for event in usage.engagements),
        "energy_kj": trip.energy_kj,
        "learnt": usage.learnt,
        "notes": usage.notes,
        "settings": trip.settings,
        "settings_hash": record.settings_hash,
        "software_version": __version__,
    }
    return of_rows(row | asdict(usage.figures))


def _recordings(trip: AnalysedTrip) -> Columns:
    rows: list[Row] = []
    for file, report in zip(trip.record.files, trip.reports, strict=True):
        row = vars(report) | vars(file)
        row["path"] = path_text(file.path)
        row["table_rows"] = row.pop("rows")
        row["start_utc"] = _utc(row.pop("start_unix_s"))
        row["end_utc"] = _utc(row.pop("end_unix_s"))
        rows.append(row)
    return beside(of_rows(*rows), vehicle=trip.record.vehicle, settings=trip.settings)


def _engagements(trip: AnalysedTrip) -> Columns:
    columns = of_tuples(trip.usage.engagements)
    starts_s = columns.pop("start_unix_s", ())
    columns["engagement_id"] = [engagement_id(trip, index) for index in range(len(starts_s))]
    columns["start_utc"] = list(map(_utc, starts_s))
    return beside(columns, vehicle=trip.record.vehicle)


def _temperatures(trip: AnalysedTrip) -> Columns:
    minutes = trip.usage.temperatures
    columns: Columns = {
        "offset_s": [offset_s for offset_s, _ in minutes],
        "bellhousing_temp_c": [temperature_c for _, temperature_c in minutes],
    }
    return beside(columns, vehicle=trip.record.vehicle)


def _utc(unix_s: float | None) -> datetime | None:
    return None if unix_s is None else _EPOCH + timedelta(0, unix_s)


_TABLES: Tables = {
    "trips": _trips,
    "recordings": _recordings,
    "engagements": _engagements,
    "minute_temperatures": _temperatures,
    **USAGE_TABLES,
}
