from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Parameters, Run
from quakefire.algorithms.ignition.shared import (
    DETECTED,
)
from quakefire.algorithms.limits import shared
from quakefire.core.jobs.calibration.calibration import CountSettings, calibrate_counts


class CalibrateCounts(Algorithm):
    ID = "calibratecounts"
    TITLE = "Calibrate the count model"
    HELP = Help(
        summary="Fits Kelly and Tell's negative binomial model to your own table of past events.",
        needs="A table with one row for each town in each earthquake: its mean PGA, its total floor "
        "area, and the fires "
        "that the fire department attended. With no table, it refits the authors' 30 events.",
        gives="A coefficient file for the COEFFICIENTS parameter of the ignition limits tools, the "
        "estimates with their "
        "standard errors, and a report of observed against predicted fires.",
        limits="It needs at least 10 events with a fire. Include the shaken towns that had none, or "
        "the fit is too high. "
        "As in the source, the limits leave out the uncertainty of the shape k.",
    )

    def declare(self, add: Parameters) -> None:
        add.layer("EVENTS", "Past events", optional=True)
        add.field("PGA_FIELD", "Mean PGA", "EVENTS", help=DETECTED)
        shared.add_floor_field(add, "EVENTS")
        add.field("FIRE_COUNT", "Number of fires", "EVENTS", help=DETECTED)
        add.switch("WITH_PUBLISHED", "Add Kelly and Tell's 30 events")
        with add.advanced():
            shared.add_pga_unit(add)
        shared.add_calibration_outputs(add, "Events")

    def execute(self, run: Run) -> dict[str, Any]:
        events = run.optional_table("EVENTS", points=False)
        return shared.write_calibration(
            run, calibrate_counts(events, run.settings(CountSettings), run.notices), "EVENTS"
        )
