from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.old.calibration.shared import add_outputs, write_outputs
from quakefire.core.features.ignition.calibration.calibration import CountSettings, calibrate_counts


class CalibrateCounts(Algorithm):
    ID = "calibratecounts"
    TITLE = "Calibrate the count model"
    SETTINGS = CountSettings
    HELP = Help(
        summary="Fits Kelly and Tell's negative binomial model to your own table of past events.",
        needs="A table with one row for each town in each earthquake: its mean PGA, its total floor area, and the "
        "fires that the fire department attended. With no table, it refits the authors' 30 events.",
        gives="A coefficient file for the ignition limits tools, the estimates with their standard errors, and a "
        "report of observed against predicted fires.",
        limits="It needs at least 10 events with a fire. Include the shaken towns that had none, or the fit is too "
        "high. As in the source, the limits leave out the uncertainty of the shape k.",
    )

    def outputs(self, add: Outputs) -> None:
        add_outputs(add, "Events")

    def execute(self, settings: CountSettings, run: Run) -> dict[str, Any]:
        return write_outputs(run, calibrate_counts(settings, run.notices), "EVENTS")
