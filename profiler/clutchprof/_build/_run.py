"""The build: recordings in, a route's trips and fits stored.

All reading and analysis comes before the database is locked, so that builds wait for each other
only while they write, and a failure leaves nothing behind.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Literal

from duckdb import DuckDBPyConnection as Connection

from clutchlog._errors import InputError
from clutchprof._build._files import KnownFiles
from clutchprof._build._match import relate
from clutchprof._build._route import check_route_name, refit
from clutchprof._build._trip import (
    OnBytes,
    Progress,
    Settings,
    TripResult,
    TripTask,
    name_of,
    run_task,
)
from clutchprof.recordings._find import TripSource, find_trips
from clutchprof.store import _database, _trips
from clutchprof.store._model import AnalysedTrip, TripRecord

Status = Literal["added", "replaced", "unchanged", "failed", "ignored"]


@dataclass(frozen=True)
class Outcome:
    """What became of one trip, or of a path that gave none."""

    files: tuple[Path, ...]
    status: Status
    message: str | None = None  # names the file
    trip_id: str | None = None  # of the stored trip that holds it


def build(
    paths: Sequence[Path],
    route: str,
    settings: Settings,
    database: Path,
    progress: Progress | None = None,
) -> list[Outcome]:
    """Add the recordings to a route. Raises InputError if none of them can be used."""
    check_route_name(route)
    _database.check_writable(database)
    stored: list[TripRecord] = []
    if _database.exists(database):
        with _database.reading(database) as db:
            stored = _trips.stored_trips(db, route)

    found = find_trips(paths)
    outcomes = [
        Outcome((each.path,), "failed" if each.is_error else "ignored", each.reason)
        for each in found.unusable
    ]
    planner = _Planner(route, settings, stored)
    plans = [planner.plan(source) for source in found.trips]
    outcomes += [plan for plan in plans if isinstance(plan, Outcome)]
    tasks = [plan for plan in plans if isinstance(plan, TripTask)]

    on_bytes = progress(sum(task.source.size_bytes for task in tasks)) if progress else None
    done: list[tuple[TripTask, TripResult]] = []
    for task in tasks:
        result = _attempt(task, on_bytes)
        if isinstance(result, Outcome):
            outcomes.append(result)
        else:
            done.append((task, result))
    if done:
        with _database.writing(database) as draft:
            outcomes += _store(draft.db, route, done)
            if any(outcome.status in ("added", "replaced") for outcome in outcomes):
                refit(draft.db, route)
                draft.keep()
    if all(outcome.status in ("failed", "ignored") for outcome in outcomes):
        raise InputError(_nothing_usable(paths, outcomes))
    return sorted(outcomes, key=lambda outcome: outcome.files)


class _Planner:
    """Decides what must be read, given what the route holds."""

    def __init__(self, route: str, settings: Settings, stored: Sequence[TripRecord]) -> None:
        self._route, self._settings, self._stored = route, settings, stored
        self._current = KnownFiles(
            (file, trip.trip_id)
            for trip in stored
            if trip.settings_hash == settings.fingerprint
            for file in trip.files
        )

    def plan(self, source: TripSource) -> TripTask | Outcome:
        try:
            trip_ids = [self._current.trip_of(path) for path in source.files]
        except OSError as error:
            return _unreadable(source, error)
        if all(trip_ids):
            return Outcome(source.files, "unchanged", trip_id=trip_ids[-1])
        parts = _parts_of(source, self._stored)
        return TripTask(self._route, _completed(source, parts), self._settings, parts)


def _parts_of(source: TripSource, stored: Iterable[TripRecord]) -> tuple[TripRecord, ...]:
    """The stored trips from the same run of the logger. A log's path promises no such thing."""
    if not source.key.startswith("trip:"):
        return ()
    return tuple(trip for trip in stored if trip.source == source.key)


def _completed(source: TripSource, parts: Sequence[TripRecord]) -> TripSource:
    """The trip with those of its segments that earlier builds read, as far as they still exist."""
    earlier = {file.path for part in parts for file in part.files} - set(source.files)
    if not earlier:
        return source
    trips = find_trips([*source.files, *sorted(earlier)]).trips
    return next((trip for trip in trips if trip.key == source.key), source)


def _attempt(task: TripTask, on_bytes: OnBytes | None) -> TripResult | Outcome:
    try:
        return run_task(task, on_bytes)
    except InputError as error:
        return Outcome(task.source.files, "failed", str(error))
    except OSError as error:
        return _unreadable(task.source, error)


def _unreadable(source: TripSource, error: OSError) -> Outcome:
    message = f"{error.filename or name_of(source)}: cannot be read: {error.strerror or error}."
    return Outcome(source.files, "failed", message)


def _store(
    db: Connection, route: str, done: Iterable[tuple[TripTask, TripResult]]
) -> list[Outcome]:
    stored = {trip.trip_id: trip for trip in _trips.stored_trips(db, route)}
    outcomes = []
    # The longest first, so that a shorter copy in the same command is never stored at all.
    for task, early in sorted(done, key=lambda pair: -_logged_s(pair[1])):
        result: TripResult | Outcome = early
        parts = _parts_of(task.source, stored.values())
        if parts != task.stored_parts:  # another build has stored some of this trip meanwhile
            task = replace(task, source=_completed(task.source, parts), stored_parts=parts)
            result = _attempt(task, None)
        if isinstance(result, TripResult):
            result = _store_one(db, task, result, stored)
        outcomes.append(result)
    return outcomes


def _logged_s(result: TripResult) -> float:
    return result.trip.record.logged_s if result.trip else 0.0


def _store_one(
    db: Connection, task: TripTask, result: TripResult, stored: dict[str, TripRecord]
) -> Outcome:
    files, name, trip = task.source.files, name_of(task.source), result.trip
    remarks = [_kept_remark(task, result.keeps, trip)] if result.keeps else []
    if trip is None:
        return Outcome(files, "unchanged", f"{name}: {remarks[0]}", result.keeps[-1].trip_id)

    outdated, suspects = list(result.replaces), []
    for old in stored.values():
        if old in task.stored_parts and old.content_hashes != trip.record.content_hashes:
            continue  # settled by the time that they cover
        relation = relate(trip, old, partial(_trips.launch_marks, db))
        if relation == "held":
            message = f"{name}: this drive is stored already, from {old.files[0].path}."
            return Outcome(files, "unchanged", message, old.trip_id)
        if relation == "supersedes" and old not in outdated:
            outdated.append(old)
            if old.source != trip.record.source:
                remarks.append(f"takes the place of {old.files[0].path}, the same drive.")
        elif relation == "suspect":
            suspects.append(old)
    if suspects:
        remarks.append(
            f"looks like the same drive as {suspects[0].files[0].path}, at least in part. Both "
            f"are counted. To drop this one: clutchprof remove --trip {trip.record.trip_id}"
        )
    _trips.delete_trips(db, [old.trip_id for old in outdated])
    _trips.insert_trips(db, task.route, [trip])
    for old in outdated:
        del stored[old.trip_id]
    stored[trip.record.trip_id] = trip.record
    message_or_none = f"{name}: {' '.join(remarks)}" if remarks else None
    return Outcome(files, "replaced" if outdated else "added", message_or_none, trip.record.trip_id)


def _kept_remark(task: TripTask, keeps: Sequence[TripRecord], trip: AnalysedTrip | None) -> str:
    older = any(part.settings_hash != task.settings.fingerprint for part in keeps)
    return (
        "some segments of this trip that were stored earlier are gone, so that part stays as it is"
        + (", with its earlier settings" if older else "")
        + (". The rest is a trip of its own; a launch at the join may be missed." if trip else ".")
    )


def _nothing_usable(paths: Sequence[Path], outcomes: Sequence[Outcome]) -> str:
    failures = [each.message for each in outcomes if each.status == "failed" and each.message]
    return "\n".join(failures) or (
        f"{', '.join(map(str, paths))}: holds no recordings. "
        "`clutchprof inspect FILE` says what a file is taken for."
    )
