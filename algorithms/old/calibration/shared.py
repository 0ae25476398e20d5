"""The outputs of both calibrations."""

from __future__ import annotations

from quakefire.algorithms.base import TABLES, Outputs, Run
from quakefire.core.features.ignition.calibration.calibration import Calibration
from quakefire.core.features.ignition.calibration.report import calibration_report
from quakefire.core.inputs.coefficients import FILTER


def add_outputs(add: Outputs, rows: str) -> None:
    add.file("OUTPUT_COEFFICIENTS", "Coefficient file", FILTER)
    add.layer("OUTPUT", "Estimates and standard errors", TABLES)
    add.layer("OUTPUT_FITTED", f"{rows} with observed and predicted fires", TABLES, by_default=False)
    add.report()
    add.number("OBSERVED", "Fires observed")
    add.number("PREDICTED", "Fires predicted by the fit")


def write_outputs(run: Run, result: Calibration, source: str) -> dict[str, float]:
    run.write_text("OUTPUT_COEFFICIENTS", result.text())
    run.write_new("OUTPUT", result.terms)
    if run.given(source):
        run.write("OUTPUT_FITTED", source, result.rows)
    else:
        run.write_new("OUTPUT_FITTED", {"pga_g": result.pga_g, **result.rows})
    run.write_report(lambda: calibration_report(result))
    return {"OBSERVED": result.observed.sum(), "PREDICTED": result.fitted.sum()}
