from __future__ import annotations

from typing import Any

import numpy as np

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.base.shaking import read_shaking
from quakefire.core.features.gas.damage import pipe_damage
from quakefire.core.features.gas.legend import BREAKS
from quakefire.core.features.gas.settings import DamageSettings
from quakefire.layers.styles import classed


class GasDamage(Algorithm):
    ID = "gasdamage"
    TITLE = "Pipe damage"
    SETTINGS = DamageSettings
    HELP = Help(
        summary="Gives each buried pipe's chance of a break and of a leak.",
        needs="Pipes with their material, and a ShakeMap with peak ground velocity (PGV). A map of liquefaction "
        "susceptibility adds ground failure. A table by age adds corrosion, or stands alone if there is no "
        "shaking. Your own probabilities can take the place of the shaking; see Advanced.",
        gives="p_break, p_leak (a leak and no break), breaks and leaks a km (rr_break, rr_leak), the chance of "
        "liquefaction (p_liq) and flags. With a table by age, also the chances in each band (brk_y…, lek_y…), from "
        "which 'Gas supply' and 'Gas loss' make the curve over age.",
        limits="Both relations were fitted mostly on water mains, and neither lists polyethylene. They do not apply "
        "to transmission lines, fault crossings or pipe above ground. Repairs fall along a pipe at random.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Chance of a break")
        add.number("EXPECTED_BROKEN", "Pipes expected to break")

    def execute(self, settings: DamageSettings, run: Run) -> dict[str, Any]:
        columns = pipe_damage(settings, read_shaking(run, settings.measures()), run.notices, run.progress)
        run.write("OUTPUT", "PIPES", columns, classed(BREAKS))
        return {"EXPECTED_BROKEN": np.nansum(columns["p_break"])}
