"""What concerns a route as a whole: its name, and taking trips out of it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from clutchlog.base import InputError, normal_name
from clutchprof import store

if TYPE_CHECKING:  # DuckDB loads once the reading is under way
    from clutchprof.store.core import Connection, Row


def is_printable_name(name: str) -> bool:
    return normal_name(name).isprintable() and not any(letter < " " for letter in name)


def check_route_name(route: str, where: str = "--route") -> None:
    if not is_printable_name(route) or not normal_name(route):
        raise InputError(f'{where} {route!r}: give a name of printable text, such as "line 12".')


def remove(
    database: Path, route: str | None, trips: Sequence[str], *, forget: bool = False
) -> list[Row]:
    """Remove the trips named by id or file, or else the whole route. Gives the trips removed.

    No build adds named trips again, unless they are forgotten. A whole route always is.
    """
    store.core.require(database)
    with store.core.writing(database) as draft:
        db, forget = draft.db, forget or not trips
        route = route and store.trips.route_as_stored(store.trips.route_names(db), route)
        earlier = store.timeline.named_trips(db, route, None, removed=True)
        if route is not None and not earlier:
            store.trips.require_route(db, route, database)
        if trips:
            removed = _chosen(db, route, trips, database, (False, True) if forget else (False,))
        else:
            removed = store.timeline.named_trips(db, route, None)
        if forget:
            gone = removed if trips else [*removed, *earlier]
            store.timeline.forget(db, [trip["trip_id"] for trip in gone])
        else:
            for trip in removed:
                store.timeline.put_aside(db, trip)
        for name in {trip["route"] for trip in removed}:
            store.trips.refresh_route(db, name)
        draft.keep()
    return removed


def restore(database: Path, route: str | None, trips: Sequence[str]) -> list[Row]:
    """Bring back the removed trips that are named, or else all of the route's."""
    store.core.require(database)
    with store.core.writing(database) as draft:
        db = draft.db
        route = route and store.trips.route_as_stored(store.trips.route_names(db), route)
        if trips:
            restored = _chosen(db, route, trips, database, (True,))
        elif not (restored := store.timeline.named_trips(db, route, None, removed=True)):
            raise InputError(
                f'{database}: route "{route}" has no trip that was removed with --trip. '
                "To have a whole route back, build its recordings again."
            )
        for trip in restored:
            store.timeline.restore(db, trip["trip_id"])
        store.exclusions.reapply(db, [trip["trip_id"] for trip in restored])
        for name in {trip["route"] for trip in restored}:
            store.trips.refresh_route(db, name)
        draft.keep()
    return restored


def _chosen(
    db: Connection, route: str | None, names: Sequence[str], database: Path, among: Sequence[bool]
) -> list[Row]:
    """`among` says where to look: False for the stored trips, True for the removed ones."""
    chosen = {}
    for name in names:
        paths = (Path(name).absolute(), Path(name).resolve())
        spellings = {store.trips.path_text(each) for each in (name, *paths)}
        found = [store.timeline.named_trips(db, route, spellings, removed=r) for r in (False, True)]
        matches = [trip for removed in among for trip in found[removed]]
        if not matches:
            raise InputError(f"{database}: {_why_none(name, *found)}")
        if len(matches) > 1:
            choices = ", ".join(f'{trip["trip_id"]} (route "{trip["route"]}")' for trip in matches)
            raise InputError(
                f'{database}: "{name}" is in several trips. Give one id of: {choices}.'
            )
        chosen[matches[0]["trip_id"]] = matches[0]
    return list(chosen.values())


def _why_none(name: str, stored: Sequence[Row], removed: Sequence[Row]) -> str:
    if stored:
        return f'"{name}" is in a trip that is stored, so there is nothing to undo.'
    if removed:
        return f'"{name}" is in a trip that was removed already. --undo brings it back.'
    return (
        f'no trip has the id or file "{name}". `clutchprof show --route NAME --trips` lists them.'
    )
