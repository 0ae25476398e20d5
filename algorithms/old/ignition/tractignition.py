from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.base.shaking import read_shaking
from quakefire.algorithms.old.ignition import shared
from quakefire.core.features.ignition.legend import TRACT_IGNITION
from quakefire.core.features.ignition.risk import tract_ignition
from quakefire.core.features.ignition.settings import TractSettings
from quakefire.layers.styles import classed


class TractIgnition(Algorithm):
    ID = "tractignition"
    TITLE = "Tract ignition"
    SETTINGS = TractSettings
    HELP = Help(
        summary="Gives each tract's chance of a fire and its expected fires.",
        needs="Tracts that have been through 'Mean shaking' and 'Tract inventory'. It finds their fields by "
        "name. For other tracts, give the shaking and the stock fields under Advanced.",
        gives="p_ig_tr, exp_ign, its split by building type (exp_w, exp_mh, exp_nc) and flags.",
        limits=shared.MODEL_LIMITS,
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Chance of a fire, by tract")
        add.number("EXPECTED_IGNITIONS", "Fires to expect")

    def execute(self, settings: TractSettings, run: Run) -> dict[str, Any]:
        result = tract_ignition(settings, read_shaking(run), run.notices, run.progress)
        run.write("OUTPUT", "TRACTS", result.columns, classed(TRACT_IGNITION, backdrop=True), backdrop=True)
        return {"EXPECTED_IGNITIONS": result.expected}
