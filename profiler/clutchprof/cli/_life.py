"""`clutchprof life`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from clutchprof.cli import _options
from clutchprof.cli._life_text import life_lines, life_notes
from clutchprof.cli._output import say, say_json, warn

if TYPE_CHECKING:
    from clutchprof._forecast._case import Request
    from clutchprof._forecast._factor import Choice
    from clutchprof.durability._loads import Options
    from clutchprof.store._rows import Row


def life(
    route: _options.Routes = None,
    profile: _options.Profiles = None,
    vehicle: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", readable=False, help="The vehicle file. Give several to compare them."
        ),
    ] = None,
    example: _options.BusExample = None,
    what_if: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUE", help="One more candidate: the first vehicle with this changed."
        ),
    ] = None,
    measured_on: _options.MeasuredOn = None,
    wear_model: _options.WearModel = None,
    dependence: _options.Dependence = None,
    wear_factor: Annotated[
        float | None,
        typer.Option(metavar="X", help="Multiplies the bench's wear, in place of a calibration."),
    ] = None,
    calibration: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Left out: the one of this vehicle or route, if any."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")] = 0,
    draws: Annotated[
        int | None,
        typer.Option(min=1000, max=4_000_000, help="Left out: enough for an error under 0.5 %."),
    ] = None,
    db: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", readable=False, help="Left out: profiles.duckdb, if it exists."
        ),
    ] = None,
    no_store: Annotated[bool, typer.Option("--no-store", help="Only read the database.")] = False,
    as_json: _options.AsJson = False,
) -> None:
    """Simulate how far a clutch lasts on a route, with the uncertainty of that estimate."""
    if not (route or profile or example):
        raise typer.BadParameter("name a route.", param_hint="--route, --profile or --example")
    if wear_factor is not None and calibration is not None:
        raise typer.BadParameter(
            "give one of the two.", param_hint="--wear-factor or --calibration"
        )
    if wear_factor is not None and not 0.001 <= wear_factor <= 1000:
        raise typer.BadParameter("it must be from 0.001 to 1000.", param_hint="--wear-factor")
    from clutchprof._forecast._case import Request
    from clutchprof._forecast._factor import Choice
    from clutchprof.durability._loads import Options

    request = Request(
        database=db or _options.DEFAULT_DATABASE,
        routes=route or (),
        profiles=profile or (),
        vehicles=vehicle or (),
        example=example,
        what_ifs=what_if or (),
        measured_on=measured_on,
        wear_model=wear_model,
    )
    store = not no_store and (db is not None or request.database.exists())
    options = Options(dependence=dependence, draws=draws, seed=seed)
    rows = computed_lives(request, options, Choice(wear_factor, calibration), store=store)
    for note in life_notes(rows):
        warn(note)
    if not store and not no_store:
        warn("The result is not stored. Name a database with --db to keep it.", "note")
    if as_json:
        say_json(rows[0] | {"candidates": rows})
    else:
        say(*life_lines(rows))


def computed_lives(
    request: "Request", options: "Options", choice: "Choice", *, store: bool
) -> list["Row"]:
    from contextlib import nullcontext

    from clutchprof._forecast._case import case_of
    from clutchprof._forecast._lives import lives
    from clutchprof.store import _database, _lives

    path = request.database
    if request.routes:
        _database.require(path)
    if not store:
        with _database.reading(path) if _database.exists(path) else nullcontext() as db:
            return lives(db, case_of(db, request), options, choice)
    with _database.writing(path) as draft:
        rows = lives(draft.db, case_of(draft.db, request), options, choice)
        _lives.replace_lives(draft.db, rows)
        draft.keep()
    return rows
