"""`clutchprof launch`"""

from dataclasses import asdict
from typing import Annotated

import typer

from clutchlog._errors import InputError
from clutchprof.cli import _options
from clutchprof.cli._output import fixed, number, say, say_json, table, warn


def launch(
    vehicle: _options.VehicleFile = None,
    example: _options.BusExample = None,
    gear: Annotated[int | None, typer.Option(metavar="N", min=1, help="Left out: 1.")] = None,
    slope: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="Uphill positive. Left out: 0.")
    ] = None,
    as_json: _options.AsJson = False,
) -> None:
    """Give the theoretical launch in a gear on a slope, or else eight standard ones."""
    from clutchprof import _launch
    from clutchprof._examples._find import example_file
    from clutchprof._vehicle import load_vehicle

    if vehicle is None and example is not None:
        vehicle = example_file(example, "vehicle.toml")
    elif vehicle is None or example is not None:
        raise typer.BadParameter("give one of the two.", param_hint="--vehicle or --example")
    if slope is not None and not -100 <= slope <= 100:
        raise typer.BadParameter("it must be from -100 to 100.", param_hint="--slope")
    described = load_vehicle(vehicle)
    try:
        if gear is None and slope is None:
            starts = _launch.standard_launches(described)
        else:
            starts = [_launch.theoretical_launch(described, gear or 1, slope or 0.0)]
    except InputError as error:
        raise InputError(f"{vehicle}: {error}") from error
    if assumed := _launch.assumptions(described):
        warn(f"Assumed: {', '.join(assumed)}.", "note")
    if as_json:
        rows = [
            asdict(each)
            | {"can_start": each.can_start, "obstacle": None if each.can_start else each.obstacle}
            for each in starts
        ]
        return say_json({"launches": rows, "assumed": assumed})
    cells = (
        [
            str(each.gear),
            fixed(each.slope_pct, 1),
            *map(number, (each.energy_kj, each.specific_energy_j_cm2, each.slip_time_s)),
            fixed(each.holding_torque_nm, 0),
            fixed(each.available_torque_nm, 0),
            each.limited_by,
        ]
        for each in starts
    )
    header = ["gear", "slope %", "kJ", "J/cm²", "slip s", "holding Nm", "available Nm", "limit"]
    return say(
        "Theoretical launches",
        *table(header, cells),
        *(f"The vehicle {each.obstacle}." for each in starts if not each.can_start),
    )
