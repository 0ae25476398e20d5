from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Parameters, Run
from quakefire.algorithms.ignition.shared import (
    DETECTED,
)
from quakefire.algorithms.limits import shared
from quakefire.core.jobs.calibration.tract_calibration import TractSettings, calibrate_tracts


class CalibrateTracts(Algorithm):
    ID = "calibratetracts"
    TITLE = "Calibrate the tract model"
    HELP = Help(
        summary="Fits the tract model and its building-type factors to the fires of your own past earthquakes.",
        needs="The tracts that 'Ignition risk' wrote for a past earthquake, with those that had no fire. For several "
        "earthquakes, merge the results and name the field that tells them apart. The fires come as points, as a "
        "table with tract ids, or as a count field of the tracts. The type factors need each fire's construction.",
        gives="A coefficient file for the COEFFICIENTS parameter of the ignition tools, the estimates with their "
        "standard errors, and a report of observed against predicted fires.",
        limits="It needs at least 10 shaken tracts with a fire, and 30 or more for a firm fit. A "
        "tract with no recorded "
        "fire counts as having had none, so leave out areas that were not surveyed. The fit holds only for areas "
        "of the same size as yours.",
    )

    def declare(self, add: Parameters) -> None:
        add.layer("TRACTS", "Tracts with shaking and inventory")
        add.layer(
            "FIRES",
            "Observed fires",
            optional=True,
            help="One row a fire: points, or a table with tract ids.",
        )
        add.field("FIRE_COUNT", "Tracts: number of fires, in place of a layer", "TRACTS", help=DETECTED)
        add.field("EVENT", "Tracts: earthquake", "TRACTS", help=DETECTED)
        add.field("FIRE_EVENT", "Fires: earthquake", "FIRES", help=DETECTED)
        add.field("FIRE_TYPE", "Fires: construction of the building", "FIRES", help=DETECTED)
        with add.advanced():
            add.field(
                "FIRE_TRACT",
                "Fires: tract id",
                "FIRES",
                help="If empty, fires are tied to tracts by location.",
            )
            add.text(
                "TYPE_MAPPING", "Fires: classes of your own codes", help="Such as 'V-B=W; II-A=NC; park=MH'."
            )
            add.number("THRESHOLD_G", "No fires at or below this PGA (g)", TractSettings.threshold_g, 0, 1)
            help = "As Khorasani, Gernay and Garlock did. It overpredicts where many tracts had several."
            add.switch("REPEAT", "Count a tract once for each of its fires", help=help)
        shared.add_calibration_outputs(add, "Tracts")

    def execute(self, run: Run) -> dict[str, Any]:
        tracts, fires = run.table("TRACTS", points=False), run.optional_table("FIRES")
        result = calibrate_tracts(tracts, fires, run.settings(TractSettings), run.notices, run.progress)
        return shared.write_calibration(run, result, "TRACTS")
