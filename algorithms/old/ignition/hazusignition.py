from __future__ import annotations

from typing import Any

import numpy as np

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.core.features.ignition.hazus import HazusSettings, hazus_ignition
from quakefire.core.features.ignition.legend import HAZUS
from quakefire.layers.styles import classed


class HazusIgnition(Algorithm):
    ID = "hazusignition"
    TITLE = "Hazus ignition"
    SETTINGS = HazusSettings
    HELP = Help(
        summary="Gives a second opinion on each tract's fires, from the Hazus rate per million ft² of floor.",
        needs="The tracts that 'Ignition risk' or 'Tract ignition' wrote.",
        gives="The expected fires (hz_ign), their total, and flags.",
        limits="The 2009 rate was fitted on California tracts over 0.13 g and 3,000 people/km². Others get zero "
        "unless you turn the limits off, so it misses small towns. The Hazus 99 curve is far higher in moderate "
        "shaking, and falls again above 1.02 g. It gives the mean: 'Simulate ignitions' adds the scatter.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Expected fires, Hazus")
        add.number("EXPECTED_IGNITIONS", "Fires to expect")

    def execute(self, settings: HazusSettings, run: Run) -> dict[str, Any]:
        columns = hazus_ignition(settings, run.notices)
        run.write("OUTPUT", "TRACTS", columns, classed(HAZUS, backdrop=True), backdrop=True)
        return {"EXPECTED_IGNITIONS": np.nansum(columns["hz_ign"])}
