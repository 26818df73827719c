"""`clutchprof calibrate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from clutchprof.cli import _options
from clutchprof.cli._life_text import rounded
from clutchprof.cli._output import UNKNOWN, count, fixed, say, say_json, table, warn

if TYPE_CHECKING:
    from clutchprof.store._rows import Row


def calibrate(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", readable=False, help="Inspections: CSV or xlsx."),
    ] = None,
    route: _options.Routes = None,
    profile: _options.Profiles = None,
    vehicle: _options.VehicleFile = None,
    example: _options.BusExample = None,
    reserve_mm: Annotated[
        float | None,
        typer.Option(metavar="MM", help="Left out: the table's, or the vehicle's cover reserve."),
    ] = None,
    name: Annotated[
        str | None,
        typer.Option("--name", metavar="NAME", help="The set to add to. Left out: the vehicle's."),
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Drop the set's earlier inspections.")
    ] = False,
    measured_on: _options.MeasuredOn = None,
    wear_model: _options.WearModel = None,
    dependence: _options.Dependence = None,
    db: _options.Database = _options.DEFAULT_DATABASE,
    as_json: _options.AsJson = False,
) -> None:
    """Store workshop inspections and project their lives. With a route, derive the wear factor."""
    from clutchprof._examples._find import example_file
    from clutchprof._forecast import _calibrate, _case
    from clutchprof._vehicle import Vehicle, load_vehicle
    from clutchprof.durability._inspections import read_inspections
    from clutchprof.durability._loads import Options
    from clutchprof.store import _database

    if reserve_mm is not None and not 0.1 <= reserve_mm <= 30:
        raise typer.BadParameter("it must be from 0.1 to 30.", param_hint="--reserve-mm")
    if example:
        file = file or example_file(example, "inspections.csv")
        vehicle = vehicle or example_file(example, "vehicle.toml")
    if file is None:
        raise typer.BadParameter("name the inspections.", param_hint="FILE or --example")
    described = load_vehicle(vehicle) if vehicle else Vehicle()
    inspections, notes = read_inspections(file, reserve_mm or described.clutch.cover_reserve_mm)
    name = (name or described.name or (vehicle or file).stem).encode(errors="replace").decode()
    request = _case.Request(
        database=db,
        routes=route or (),
        profiles=profile or (),
        vehicles=[vehicle] if vehicle else (),
        example=example,
        measured_on=measured_on,
        wear_model=wear_model,
    )
    if route:
        _database.require(db)
    with _database.writing(db) as draft:
        case = _case.case_of(draft.db, request) if route or profile or example else None
        options = Options(dependence=dependence)
        result = _calibrate.calibrate(draft.db, name, inspections, case, options, replace=replace)
        draft.keep()
    result["notes"] = notes + result["notes"]
    for note in result["notes"]:
        warn(note)
    if as_json:
        say_json(result)
    else:
        say(f'Inspections of "{name}", stored in {db}', *_projections(result), "", *_factor(result))


def _projections(result: "Row") -> list[str]:
    def row(each: "Row") -> list[str]:
        life, error, least, most = (
            each[f"life{part}_{each['unit']}"] for part in ("", "_uncertainty", "_least", "_most")
        )
        return [
            each["vehicle"],
            fixed(each["use"], 0),
            fixed(each["wear_mm"], 2),
            f"{life:,.0f} ± {error:,.0f}" if life else UNKNOWN,
            fixed(least, 0),
            fixed(most, 0),
            each["unit"],
        ]

    header = ["vehicle", "use", "wear mm", "projected life", "least", "most", "unit"]
    return table(header, map(row, result["inspections"]))


def _factor(result: "Row") -> list[str]:
    lines = []
    for unit in ("km", "h"):
        if mean := result[f"mean_life_{unit}"]:
            sd = result[f"life_sd_{unit}"]
            spread = f", standard deviation {sd:,.0f} {unit}" if sd else ""
            lines.append(
                f"Mean projected life, by each clutch's latest: {mean:,.0f} {unit}{spread}"
            )
    if result["wear_factor"] is None:
        mend = "name the route that they drive with --route or --profile"
        return [*lines, f"No wear factor: {mend if result['clutches'] else 'none shows wear'}."]
    return [
        *lines,
        f"Wear factor: {result['wear_factor']:.3g} (90 %: {result['wear_factor_low']:.3g} to "
        f"{result['wear_factor_high']:.3g}), from {count(result['clutches'], 'clutch')}, "
        f"for the wear model {result['wear_model']}",
        f'It turns the simulated life on "{result["duty"]}" from '
        f"{rounded(result['uncalibrated_life_km'])} km into "
        f"{rounded(result['calibrated_life_km'])} km. `clutchprof life` now uses it.",
    ]
