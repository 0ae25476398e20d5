from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import LINES, POINTS, POLYGONS, Algorithm, Help, Parameters, Run
from quakefire.core.jobs.gas.ignition import plume_footprints
from quakefire.core.jobs.gas.settings import TERRAINS, PlumeSettings
from quakefire.core.legends import gas as gas_legends
from quakefire.core.spatial.shapes import POLYGON
from quakefire.layers.styles import classed

DEFAULTS = PlumeSettings(release=1)
STABILITIES = (
    "A: very unstable",
    "B: unstable",
    "C: slightly unstable",
    "D: neutral",
    "E: slightly stable",
    "F: stable",
)


class GasPlume(Algorithm):
    ID = "gasplume"
    TITLE = "Flammable gas plume"
    HELP = Help(
        summary="Draws the ground on which escaping gas can burn, as it grows with time.",
        needs="Points of release, or pipes, which leak at their middle; the rate of release; and the wind.",
        gives="A polygon for each release and time (t_s, t_min), with its length (reach_m) and area (area_m2).",
        limits="A Gaussian plume of methane at ground level, on open flat ground in a steady wind. It does not "
        "apply to calm air, jets, heavy gases such as propane, or gas that creeps through soil into buildings. "
        "It gives no safe distance.",
    )

    def declare(self, add: Parameters) -> None:
        add.layer("RELEASES", "Places of release", POINTS, LINES)
        add.number("RELEASE", "Rate of release (kg/s)", help="1 kg/s is about 5,300 m³ an hour.")
        add.field("RELEASE_FIELD", "Or a field with the rate (kg/s)", "RELEASES")
        add.number("WIND_SPEED", "Wind speed (m/s)", DEFAULTS.wind_speed)
        help = "Clockwise from true north: 270 is a wind from the west."
        add.number("WIND_FROM", "Wind from (degrees)", DEFAULTS.wind_from, 0, 360, help=help)
        add.choice(
            "STABILITY", "Stability of the air", STABILITIES, DEFAULTS.stability, "Clear nights are E or F."
        )
        with add.advanced():
            add.choice("TERRAIN", "Terrain", TERRAINS)
            add.number(
                "FLAMMABLE_PERCENT", "Gas burns from, % by volume (assumption)", DEFAULTS.flammable_percent
            )
            add.number("DURATION", "Duration (minutes)", help="If empty, until the plume stops growing.")
            add.number("STEPS", "Number of times", DEFAULTS.steps, 1, 100, whole=True)
        add.output_layer("OUTPUT", "Flammable ground", POLYGONS)
        add.result("LONGEST_REACH", "Longest footprint (m)")

    def execute(self, run: Run) -> dict[str, Any]:
        settings = run.settings(PlumeSettings)
        columns, shapes = plume_footprints(run.table("RELEASES"), settings, run.notices, run.progress)
        run.write_new(
            "OUTPUT", columns, shapes, classed(gas_legends.plume(columns["t_s"])), "RELEASES", POLYGON
        )
        return {"LONGEST_REACH": columns["reach_m"].max()}
