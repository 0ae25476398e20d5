from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import POLYGONS, Algorithm, Help, Outputs, Run
from quakefire.core.features.gas import legend as gas_legends
from quakefire.core.features.gas.ignition import PlumeSettings, plume_footprints
from quakefire.core.spatial.shapes import POLYGON
from quakefire.layers.styles import classed


class GasPlume(Algorithm):
    ID = "gasplume"
    TITLE = "Flammable gas plume"
    SETTINGS = PlumeSettings
    HELP = Help(
        summary="Draws the ground on which escaping gas can burn, as it grows with time.",
        needs="Points of release, or pipes, which leak at their middle; the rate of release; and the wind.",
        gives="A polygon for each release and time (t_s, t_min), with its length (reach_m) and area (area_m2).",
        limits="A Gaussian plume of methane at ground level, on open flat ground in a steady wind. It does not "
        "apply to calm air, jets, heavy gases such as propane, or gas that creeps through soil into buildings. "
        "It gives no safe distance.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Flammable ground", POLYGONS)
        add.number("LONGEST_REACH", "Longest footprint (m)")

    def execute(self, settings: PlumeSettings, run: Run) -> dict[str, Any]:
        columns, shapes = plume_footprints(settings, run.notices, run.progress)
        run.write_new(
            "OUTPUT", columns, shapes, classed(gas_legends.plume(columns["t_s"])), "RELEASES", POLYGON
        )
        return {"LONGEST_REACH": columns["reach_m"].max()}
