from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.old.calibration.shared import add_outputs, write_outputs
from quakefire.core.features.ignition.calibration.tract_calibration import TractSettings, calibrate_tracts


class CalibrateTracts(Algorithm):
    ID = "calibratetracts"
    TITLE = "Calibrate the tract model"
    SETTINGS = TractSettings
    HELP = Help(
        summary="Fits the tract model and its building-type factors to the fires of your own past earthquakes.",
        needs="The tracts that 'Ignition risk' wrote for a past earthquake, with those that had no fire. For several "
        "earthquakes, merge the results and name the field that tells them apart. The fires come as points, as a "
        "table with tract ids, or as a count field of the tracts. The type factors need each fire's construction.",
        gives="A coefficient file for the ignition tools, the estimates with their standard errors, and a report of "
        "observed against predicted fires.",
        limits="It needs at least 10 shaken tracts with a fire, and 30 or more for a firm fit. A tract with no "
        "recorded fire counts as having had none, so leave out areas that were not surveyed. The fit holds only for "
        "areas of the same size as yours.",
    )

    def outputs(self, add: Outputs) -> None:
        add_outputs(add, "Tracts")

    def execute(self, settings: TractSettings, run: Run) -> dict[str, Any]:
        return write_outputs(run, calibrate_tracts(settings, run.notices, run.progress), "TRACTS")
