from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import POINTS, POLYGONS, Algorithm, Help, Outputs, Run
from quakefire.algorithms.old.spread import shared
from quakefire.core.base.progress import portion
from quakefire.core.features.spread.arrival import fire_spread
from quakefire.core.features.spread.legend import SPREAD_CHANCE
from quakefire.core.features.spread.settings import SpreadSettings
from quakefire.core.spatial.shapes import POLYGON
from quakefire.layers import spread_styles
from quakefire.layers.styles import classed


class FireSpread(Algorithm):
    ID = "firespread"
    TITLE = "Fire spread from given ignitions"
    SETTINGS = SpreadSettings
    HELP = Help(
        summary="Finds when fire reaches each building, if nobody fights it.",
        needs="Buildings, the points where fires start, and the wind. Footprints are best; a point becomes a "
        "square of its plan area. Barriers are optional.",
        gives="The minute at which each building catches (t_burn_min; NULL where fire does not arrive), the id of "
        "the ignition that reaches it first (fire_id), and perimeters that play in the Temporal Controller. "
        "With radiation or both models, each building also gets its chance of burning (p_burn), and the time is the "
        "median of the runs in which it burned.",
        limits=f"{shared.MODEL_LIMITS} Under Hamada, the widest gap that fire crosses is an assumption that "
        "decides whether "
        "streets hold; see Advanced, and try other values.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Arrival of the fire")
        add.layer("OUTPUT_PERIMETERS", "Fire perimeters", POLYGONS)
        add.layer("OUTPUT_ORIGINS", "Origins and wind", POINTS)
        add.layer("OUTPUT_OUTLINES", "Buildings around the fire", POLYGONS, by_default=False)
        add.number("BURNED", "Buildings burned, on average")
        add.number("BURNED_LOW", "Buildings burned, 5th percentile")
        add.number("BURNED_HIGH", "Buildings burned, 95th percentile")
        add.text("HEADLINE", "The result in words")

    def execute(self, settings: SpreadSettings, run: Run) -> dict[str, Any]:
        spread = fire_spread(settings, run.notices, portion(run.progress, 0, 0.8))
        if run.given("OUTPUT_PERIMETERS"):
            columns, shapes = spread.perimeters(portion(run.progress, 0.8, 1))
            style = spread_styles.perimeters(settings)
            run.write_new("OUTPUT_PERIMETERS", columns, shapes, style, "BUILDINGS", POLYGON, backdrop=True)
        if run.given("OUTPUT_OUTLINES"):
            run.write_new(
                "OUTPUT_OUTLINES", *spread.outlines(), spread_styles.unburned, "BUILDINGS", POLYGON, True
            )
        run.write_new("OUTPUT_ORIGINS", *spread.origins(), spread_styles.origins(spread.wind), "BUILDINGS")
        style = classed(SPREAD_CHANCE, event=spread.event)
        if "p_burn" not in spread.columns:
            style = spread_styles.arrival(settings.duration, spread.event)
        run.write("OUTPUT", "BUILDINGS", spread.columns, style)
        return spread.summary()
