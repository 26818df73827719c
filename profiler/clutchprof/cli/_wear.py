"""`clutchprof wear`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from clutchlog._errors import InputError
from clutchprof.cli import _options
from clutchprof.cli._output import count, fixed, number, say, say_json, table, warn

if TYPE_CHECKING:
    from clutchprof.durability._bench import BenchTable
    from clutchprof.durability._wear import WearModel
    from clutchprof.store._rows import Row


def wear(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", readable=False, help="The bench table: CSV or xlsx."),
    ] = None,
    example: _options.BusExample = None,
    wear_model: _options.WearModel = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the surface and its points: png, svg or pdf."),
    ] = None,
    as_json: _options.AsJson = False,
) -> None:
    """Fit a lining's wear response to a bench table, in every form, and compare the fits."""
    from clutchprof._examples._find import example_file
    from clutchprof._plain import plain
    from clutchprof.durability._bench import read_bench
    from clutchprof.durability._wear import FORMS, fit_lining

    if file is None and example is not None:
        file = example_file(example, "bench-wear.csv")
    elif file is None or example is not None:
        raise typer.BadParameter("give one of the two.", param_hint="FILE or --example")
    measured = read_bench(file)
    try:
        lining = fit_lining(measured.bench)
        model = lining.model(wear_model)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    notes = list(measured.notes)
    if unfit := [form.name for form in FORMS if all(m.form != form for m in lining.models)]:
        notes.append(f"The stages are too few or too alike for: {', '.join(unfit)}.")
    result = plain(
        {
            "default_model": lining.model().name,
            "wear_model": model.name,
            "models": [_described(each) for each in lining.models],
            "stages": _replayed(measured, model),
            "notes": notes,
        }
    )
    if plot:
        from clutchprof.report._wear_plot import save_wear_plot

        save_wear_plot(model, plot)
    for note in notes:
        warn(note)
    if as_json:
        say_json(result)
    else:
        say(*_lines(result), *(["", f"Wrote {plot}."] if plot else []))


def _described(model: "WearModel") -> "Row":
    from clutchprof.durability._wear import in_low_region, rms_pct

    low = in_low_region(model.bench.specific_energy_j_cm2, model.bench.surface_temp_c)
    return {
        "name": model.name,
        "fit_error_pct": model.fit_error_pct,
        "leave_one_out_error_pct": model.leave_one_out_pct,
        "low_region_error_pct": rms_pct(model.errors[low]) if low.any() else None,
        "goes_negative": model.goes_negative,
        "fits": "ln w" if model.form.logarithmic else "w",
        "coefficients": dict(zip(model.form.labels, model.coefficients, strict=True)),
    }


def _replayed(measured: "BenchTable", model: "WearModel") -> list["Row"]:
    from clutchprof.durability._bench import stage_wear_mm

    energy, temp_c = measured.bench.specific_energy_j_cm2, measured.bench.surface_temp_c
    rate = model.rate_mm3_mj(energy, temp_c)
    columns = {
        "stage": measured.stages,
        "specific_energy_j_cm2": energy,
        "surface_temp_c": temp_c,
        "wear_rate_mm3_mj": measured.bench.wear_rate_mm3_mj,
        "fitted_rate_mm3_mj": rate,
        "wear_mm": measured.wear_mm,
        "replayed_wear_mm": stage_wear_mm(rate, energy, measured.cycles),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _lines(result: "Row") -> list[str]:
    models = (
        [
            each["name"],
            *(fixed(each[f"{key}_error_pct"], 1) for key in ("fit", "leave_one_out", "low_region")),
            ", ".join(
                ["default"] * (each["name"] == result["default_model"])
                + ["goes negative"] * each["goes_negative"]
            ),
        ]
        for each in result["models"]
    )
    stages = ([name, *map(number, rest)] for name, *rest in map(dict.values, result["stages"]))
    return [
        f"Fits to {count(len(result['stages']), 'stage')} (root mean square of the relative error)",
        *table(["wear model", "fit %", "leaving one out %", "low region %", ""], models),
        "",
        f"The stages, replayed with {result['wear_model']}",
        *table(["stage", "J/cm²", "°C", "mm³/MJ", "fitted", "wear mm", "replayed"], stages),
    ]
