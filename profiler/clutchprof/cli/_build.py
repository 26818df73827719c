"""`clutchprof build`"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from clutchprof.cli import _options, _summary
from clutchprof.cli._output import EXIT_PARTLY, count, progress_bar, say, say_json, warn

if TYPE_CHECKING:
    from clutchprof._build._run import Outcome


class Torque(StrEnum):
    CLUTCH = "clutch"
    ECU = "ecu"


def build(
    paths: _options.Recordings,
    route: Annotated[str, typer.Option(metavar="NAME", help="The route that was driven.")],
    vehicle: _options.VehicleFile = None,
    signals: _options.SignalsFile = None,
    db: _options.Database = _options.DEFAULT_DATABASE,
    torque: Annotated[
        Torque,
        typer.Option(
            case_sensitive=False,
            help="clutch: the engine's torque less friction, accessories and inertia. "
            "ecu: as the ECU sends it, which overstates the energy.",
        ),
    ] = Torque.CLUTCH,
    as_json: _options.AsJson = False,
) -> None:
    """Add recordings to a route, and fit its profile."""
    from clutchprof._build import _run

    settings = _options.load_settings(vehicle, signals, torque.value)
    with progress_bar("Reading") as progress:
        outcomes = _run.build(paths, route, settings, db, progress)
    report(outcomes, route, db, as_json=as_json)


def report(outcomes: Sequence["Outcome"], route: str, database: Path, *, as_json: bool) -> None:
    """Print the route as it now stands, then the warnings about this build's files."""
    from clutchprof.store import _database, _routes

    with _database.reading(database) as db:
        _routes.require_route(db, route, database)
        view = _routes.route_view(db, route)
        few = view.summary["launches"] <= _summary.FEW_LAUNCHES
        launches = _routes.route_engagements(db, route, launches_only=True) if few else []
    trip_ids = {outcome.trip_id for outcome in outcomes}
    trips = [trip for trip in view.trips if trip["trip_id"] in trip_ids]
    damage = _summary.damage_of(trips)

    if as_json:
        inputs = [asdict(outcome) for outcome in outcomes]
        say_json({"route": route, "database": database.absolute(), "inputs": inputs} | asdict(view))
    else:
        say(*_summary.route_lines(view, launches), "", _tally(outcomes, len(damage), database))
    for note in _summary.notes_of(trips):
        warn(note, "note")
    for warning in (*damage, *_summary.route_warnings(view)):
        warn(warning)
    for outcome in outcomes:
        if outcome.message:
            warn(outcome.message, "error" if outcome.status == "failed" else "note")
    if any(outcome.status == "failed" for outcome in outcomes):
        raise typer.Exit(EXIT_PARTLY)


def _tally(outcomes: Sequence["Outcome"], damaged: int, database: Path) -> str:
    counts = Counter(outcome.status for outcome in outcomes)
    parts = [
        f"{count(counts[status], 'trip')} {status}"
        for status in ("added", "replaced", "unchanged")
        if counts[status]
    ]
    if damaged:
        parts.append(f"{count(damaged, 'damaged file')} read in part")
    if counts["failed"]:
        parts.append(f"{count(counts['failed'], 'input')} unreadable")
    return f"{database}: {', '.join(parts)}."
