from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import POLYGONS, TABLES, Algorithm, Help, Outputs, Run
from quakefire.algorithms.old.spread import shared
from quakefire.core.features.spread.fronts import fire_front
from quakefire.core.features.spread.settings import FrontSettings
from quakefire.core.spatial.shapes import POLYGON
from quakefire.layers import spread_styles


class FireFront(Algorithm):
    ID = "firefront"
    TITLE = "Fire front, without footprints"
    SETTINGS = FrontSettings
    HELP = Help(
        summary="Grows a burned boundary with the wind and round obstacles, where there are no footprints.",
        needs="The points where fires start, the wind, and the typical size, gap and construction of the "
        "buildings, as numbers or as fields of districts. Barriers are optional.",
        gives="Perimeters that play in the Temporal Controller, and a table of the ground burned (area_m2) by "
        "each minute (t_min). With one ignition, that table is the growth curve that the gas loss model takes.",
        limits=f"The rates are Hamada's, which are too fast in light wind. {shared.GROUND_LIMITS} "
        "Nobody fights the fire, and only a barrier or the edge of the districts "
        "stops it. The default size, gap and construction are assumptions.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT_PERIMETERS", "Fire perimeters", POLYGONS)
        add.layer("OUTPUT_CURVE", "Burned area by time", TABLES)
        add.number("BURNED_AREA", "Ground burned (m²)")

    def execute(self, settings: FrontSettings, run: Run) -> dict[str, Any]:
        fronts = fire_front(settings, run.notices, run.progress)
        style = spread_styles.perimeters(settings)
        run.write_new("OUTPUT_PERIMETERS", fronts.perimeters, fronts.shapes, style, "IGNITIONS", POLYGON)
        run.write_new("OUTPUT_CURVE", fronts.curve)
        return {"BURNED_AREA": fronts.burned_m2}
