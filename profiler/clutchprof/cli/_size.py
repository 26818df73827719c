"""`clutchprof size`"""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from clutchlog._errors import InputError
from clutchprof.cli import _options
from clutchprof.cli._output import EXIT_FAILED, say, say_json, warn

if TYPE_CHECKING:
    from clutchprof.sizing._assess import Assessment
    from clutchprof.sizing._catalogue import Catalogue
    from clutchprof.sizing._design import Design
    from clutchprof.sizing._ranking import LifeOf
    from clutchprof.sizing._usage import Usage

_EXAMPLE_FILE = "design.toml"


def size(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", readable=False, help="A vehicle file with a design's keys."
        ),
    ] = None,
    example: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="In place of FILE: tractor-100cv, electric-tractor or pto-coupling.",
        ),
    ] = None,
    route: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Also check on this route's loads, and store the result."
        ),
    ] = None,
    catalogue: Annotated[
        Path | None,
        typer.Option(metavar="FILE", readable=False, help="Rank these clutches: CSV or xlsx."),
    ] = None,
    db: _options.Database = _options.DEFAULT_DATABASE,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 1 if a check fails, or none passes.")
    ] = False,
    as_json: _options.AsJson = False,
) -> None:
    """Check a clutch's design by handbook formulas, and against a route's measured duty."""
    from clutchprof._examples._find import example_file
    from clutchprof.cli._size_text import assessment_lines
    from clutchprof.sizing._catalogue import read_catalogue
    from clutchprof.sizing._design import load_design

    if file is not None and example is None:
        name = file.stem.encode(errors="replace").decode()
    elif example is not None and file is None:
        file = example_file(example, _EXAMPLE_FILE)
        name = file.parent.name
    else:
        raise typer.BadParameter("give one of the two.", param_hint="FILE or --example")
    design = load_design(file)
    listed = read_catalogue(catalogue, design) if catalogue else None
    if route is None:
        result = _assess(file, design, None, listed, None)
    else:
        result = on_route(file, name, design, listed, route, db)

    for note in result.notes:
        warn(note)
    if as_json:
        counts = {"passed": result.count("pass"), "failed": result.count("fail")}
        counts |= {"inconclusive": result.count("inconclusive"), "not_run": result.count("not_run")}
        say_json({"design": name, "route": route} | counts | asdict(result))
    else:
        say(*assessment_lines(name, route, result))
    if strict and not result.holds:
        raise typer.Exit(EXIT_FAILED)


def _assess(
    file: Path,
    design: "Design",
    usage: "Usage | None",
    catalogue: "Catalogue | None",
    life_of: "LifeOf | None",
) -> "Assessment":
    from clutchprof.sizing._assess import assess

    try:
        return assess(design, usage, catalogue, life_of)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error


def on_route(
    file: Path, name: str, design: "Design", catalogue: "Catalogue | None", route: str, db: Path
) -> "Assessment":
    from clutchprof._forecast._catalogue import catalogue_lives
    from clutchprof.store import _database, _routes, _sizing

    _database.require(db)
    with _database.writing(db) as draft:
        _routes.require_route(draft.db, route, db)
        life_of, notes = catalogue_lives(draft.db, route, design) if catalogue else (None, [])
        result = _assess(file, design, _sizing.route_usage(draft.db, route), catalogue, life_of)
        result = replace(result, notes=result.notes + notes)
        inputs = design.model_dump(mode="json", exclude_unset=True)
        _sizing.replace_design(draft.db, route, name, inputs, result)
        draft.keep()
    return result
