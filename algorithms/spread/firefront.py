from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import POLYGONS, TABLES, Algorithm, Help, Parameters, Run
from quakefire.algorithms.spread import shared
from quakefire.core.jobs.spread.fronts import fire_front
from quakefire.core.jobs.spread.settings import FRONT_RULES, FrontSettings
from quakefire.core.spatial.shapes import POLYGON
from quakefire.layers import spread_styles


class FireFront(Algorithm):
    ID = "firefront"
    TITLE = "Fire front, without footprints"
    HELP = Help(
        summary="Grows a burned boundary with the wind and round obstacles, where there are no footprints.",
        needs="The points where fires start, the wind, and the typical size, gap and construction of the "
        "buildings, as numbers or as fields of districts. Barriers are optional.",
        gives="Perimeters that play in the Temporal Controller, and a table of the ground burned (area_m2) by "
        "each minute (t_min). With one ignition, that table is the growth curve that the gas loss model takes.",
        limits=f"{shared.MODEL_LIMITS} Nobody fights the fire, and only a barrier or the edge of the districts "
        "stops it. The default size, gap and construction are assumptions.",
    )

    def declare(self, add: Parameters) -> None:
        shared.add_ignitions(add)
        shared.add_weather(add)
        shared.add_number(add, "BUILDING_SIZE", "Side of a typical building, m (assumption)")
        shared.add_number(add, "BUILDING_GAP", "Gap between buildings, m (assumption)")
        shared.add_number(add, "RESISTANT_SHARE", "Share of buildings that resist fire, 0 to 1 (assumption)")
        help = "Nothing burns outside them. Each can have its own size, gap and share."
        add.layer("DISTRICTS", "Built-up districts", POLYGONS, optional=True, help=help)
        with add.advanced():
            for name, text, usual in (
                ("SIZE_FIELD", "side of a building (m)", "size_m"),
                ("GAP_FIELD", "gap between buildings (m)", "gap_m"),
                ("RESISTANT_FIELD", "share that resists fire (0 to 1)", "resistant"),
            ):
                add.field(name, f"Districts: {text}", "DISTRICTS", help=f"Detected if named {usual}.")
            help = "In strong wind Eq. 17 burns less than the ellipse. Your own rates always give an ellipse."
            add.choice("FRONT_RULE", "The front advances by", FRONT_RULES, help=help)
            help = "Used with barriers or districts. If empty, about 250 cells span a fire."
            shared.add_number(add, "CELL_SIZE", "Cell size (m)", help)
        shared.add_perimeters(add)
        add.output_layer("OUTPUT_CURVE", "Burned area by time", TABLES)
        add.result("BURNED_AREA", "Ground burned (m²)")

    def execute(self, run: Run) -> dict[str, Any]:
        settings = run.settings(FrontSettings)
        layers = run.optional_table("DISTRICTS"), run.optional_table("BARRIERS")
        fronts = fire_front(run.table("IGNITIONS"), settings, run.notices, *layers, run.progress)
        style = spread_styles.perimeters(settings)
        run.write_new("OUTPUT_PERIMETERS", fronts.perimeters, fronts.shapes, style, "IGNITIONS", POLYGON)
        run.write_new("OUTPUT_CURVE", fronts.curve, style=spread_styles.table)
        return {"BURNED_AREA": fronts.burned_m2}
