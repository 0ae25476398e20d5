"""The parameters that several of these algorithms have in common."""

from __future__ import annotations

from quakefire.algorithms.base import TABLES, Parameters, Run
from quakefire.algorithms.ignition.shared import DETECTED
from quakefire.core import units
from quakefire.core.jobs.annual import hazard
from quakefire.core.jobs.calibration.calibration import Calibration
from quakefire.core.jobs.limits import floor, limits
from quakefire.core.models import hazus_ignition
from quakefire.core.report.calibration import calibration_report

ONE_SITE = (
    "The model (Kelly and Tell 2011) was fitted on 30 events in Alaska and California, of 0.07 to 0.71 g and 3 to "
    f"1,422 million ft². Apply it to one structure or one whole jurisdiction. {limits.NO_SUM}"
)
CURVE = (
    "a hazard curve: a table with one row for each PGA, and its annual rate of exceedance, return period or "
    "probability of exceedance"
)


def add_result(add: Parameters) -> None:
    add.layer("TRACTS", "Tracts with ignition results")


def add_hazus_limits(add: Parameters) -> None:
    pga, density = hazus_ignition.MIN_PGA_G, hazus_ignition.MIN_PEOPLE_PER_KM2
    text = f"Hazus: only tracts over {pga:g} g and {density:,.0f} people/km²"
    add.switch("LIMITS", text, True, help="The 2009 rate was fitted on such tracts.")


def add_floor_mmsf(add: Parameters) -> None:
    add.number("FLOOR_MMSF", "Floor area (million ft²)", None, 0, limits.MAX_FLOOR_MMSF, required=True)


def add_floor_field(add: Parameters, parent: str) -> None:
    add.field("FLOOR_AREA", "Total floor area", parent, help=f"Of all storeys. {DETECTED}")
    add.choice("FLOOR_UNIT", "Unit of floor area", floor.UNITS)


def add_r(add: Parameters) -> None:
    help = "The mean is multiplied by 1.37 + R. 0 suits a regulated site with trained occupants."
    add.number(
        "R", "R, for several ignitions reported as one fire (assumption)", 0.0, 0, limits.MAX_R, help=help
    )


def add_return_period(add: Parameters) -> None:
    help = "Gives the annual frequency from this one earthquake."
    add.number("RETURN_PERIOD", "Return period of this shaking (years)", None, 0, help=help)


def add_max_count(add: Parameters) -> None:
    with add.advanced():
        help = "If empty, up to a count that is rare."
        add.number(
            "MAX_COUNT", "Highest count in the table", None, 1, limits.MAX_COUNT, whole=True, help=help
        )


def add_pga_unit(add: Parameters) -> None:
    add.choice("PGA_UNIT", "Unit of PGA", [unit.name if unit else "Detect" for unit in units.PGA_UNITS])


def add_curve(add: Parameters) -> None:
    add.layer(
        "HAZARD_CURVE", "Hazard curve", help="A table of PGA against how often it is exceeded, for one site."
    )
    with add.advanced():
        add.field("CURVE_PGA", "Hazard curve: PGA", "HAZARD_CURVE", help=DETECTED)
        add_pga_unit(add)
        add.field("CURVE_RATE", "Hazard curve: how often exceeded", "HAZARD_CURVE", help=DETECTED)
        add.choice("RATE_KIND", "Hazard curve: that field holds", hazard.KINDS)
        add.number("YEARS", "Hazard curve: years that a probability covers", None, 0)


def read_curve(run: Run) -> hazard.Curve:
    return hazard.read_curve(
        run.table("HAZARD_CURVE", points=False), run.settings(hazard.CurveSettings), run.notices
    )


def add_calibration_outputs(add: Parameters, rows: str) -> None:
    with add.advanced():
        add.text("NAME", "Name of this fit", help="Logs and reports show it.")
        help = "The new file keeps its other model, so that one file holds both."
        add.file("COEFFICIENTS", "Earlier coefficient file", "Coefficient files (*.json)", help=help)
    add.output_file("OUTPUT_COEFFICIENTS", "Coefficient file", "Coefficient files (*.json)")
    add.output_layer("OUTPUT", "Estimates and standard errors", TABLES)
    add.output_layer("OUTPUT_FITTED", f"{rows} with observed and predicted fires", TABLES, by_default=False)
    add.output_report()
    add.result("OBSERVED", "Fires observed")
    add.result("PREDICTED", "Fires predicted by the fit")


def write_calibration(run: Run, result: Calibration, source: str) -> dict[str, float]:
    run.write_text("OUTPUT_COEFFICIENTS", result.text())
    run.write_new("OUTPUT", result.terms)
    if run.given(source):
        run.write("OUTPUT_FITTED", source, result.rows)
    else:
        run.write_new("OUTPUT_FITTED", {"pga_g": result.pga_g, **result.rows})
    run.write_text("OUTPUT_REPORT", calibration_report(result))
    return {"OBSERVED": result.observed.sum(), "PREDICTED": result.fitted.sum()}
