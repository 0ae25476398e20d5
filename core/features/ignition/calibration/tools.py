"""The tools that fit the ignition models to the user's own fires."""

from __future__ import annotations

from quakefire.core.base.outputs import TABLE, File, Layer, New, Number, Output, report
from quakefire.core.base.tool import Help, Tool, plain
from quakefire.core.features.ignition.calibration import legend
from quakefire.core.features.ignition.calibration.calibration import (
    Calibration,
    CountSettings,
    calibrate_counts,
)
from quakefire.core.features.ignition.calibration.report import calibration_report
from quakefire.core.features.ignition.calibration.tract_calibration import TractSettings, calibrate_tracts
from quakefire.core.inputs.coefficients import FILTER


def _outputs(rows: str) -> list[Output]:
    """Those of both tools. `rows` names what was fitted."""
    return [
        File("OUTPUT_COEFFICIENTS", "Coefficient file", Calibration.text, "save", FILTER),
        Layer("OUTPUT", "Estimates and standard errors", lambda fit: New(fit.terms), "terms", TABLE),
        Layer(
            "OUTPUT_FITTED",
            f"{rows} with observed and predicted fires",
            lambda fit: fit.rows,
            geometry=TABLE,
            by_default=False,
        ),
        report(calibration_report),
        Number("OBSERVED", "Fires observed", lambda fit: fit.observed.sum()),
        Number("PREDICTED", "Fires predicted by the fit", lambda fit: fit.fitted.sum()),
    ]


CALIBRATE_TRACTS = Tool(
    id="calibratetracts",
    title="Calibrate the tract model",
    help=Help(
        summary="Fits the tract model and its building-type factors to the fires of your own past earthquakes.",
        needs="The tracts that 'Ignition risk' wrote for a past earthquake, including those that had no fire. For "
        "several earthquakes, merge their results and name the field that tells them apart. Give the fires as points, "
        "as a table with tract ids, or as a count field of the tracts. To fit the building-type factors, each fire "
        "needs the construction of its building.",
        gives="A coefficient file for the ignition tools, the estimates with their standard errors, and a report that "
        "compares the observed fires with the predicted ones.",
        limits="It needs at least 10 shaken tracts with a fire, and 30 or more for a firm fit. A tract with no "
        "recorded fire counts as having had none, so leave out the areas that were not surveyed. The fit holds only "
        "for areas of about the same size as yours.",
    ),
    settings=TractSettings,
    run=plain(calibrate_tracts),
    outputs=_outputs("Tracts"),
    fields=legend.FIELDS,
)

CALIBRATE_COUNTS = Tool(
    id="calibratecounts",
    title="Calibrate the count model",
    help=Help(
        summary="Fits Kelly and Tell's negative binomial model to your own table of past earthquakes.",
        needs="A table with one row for each town in each earthquake, which gives its mean PGA, its total floor area, "
        "and the number of fires that the fire department attended. Without a table, the tool fits the authors' own "
        "30 events again.",
        gives="A coefficient file for the ignition limits tools, the estimates with their standard errors, and a "
        "report that compares the observed fires with the predicted ones.",
        limits="It needs at least 10 events with a fire. Include the shaken towns that had none, or the fit will be "
        "too high. As in the authors' report, the limits leave out the uncertainty of the shape parameter k.",
    ),
    settings=CountSettings,
    run=lambda settings, context: calibrate_counts(settings, context.notices),
    outputs=_outputs("Events"),
    fields=legend.FIELDS,
)
