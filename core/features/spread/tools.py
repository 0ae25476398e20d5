"""The tools that follow fires which nobody fights."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from quakefire.core.base.outputs import TABLE, Added, Layer, New, Number, Text, report
from quakefire.core.base.table import Table
from quakefire.core.base.tool import Context, Help, Tool, plain
from quakefire.core.features.spread import legend
from quakefire.core.features.spread.arrival import fire_spread
from quakefire.core.features.spread.fronts import fire_front
from quakefire.core.features.spread.potential import Potential, fire_potential
from quakefire.core.features.spread.potential_report import potential_report
from quakefire.core.features.spread.settings import FrontSettings, PotentialSettings, SpreadSettings
from quakefire.core.spatial.shapes import POINT, POLYGON

GROUND_LIMITS = (
    "The ground is flat and the wind is steady. Vegetation is left out, so it does not apply to wildfire."
)
MODEL_LIMITS = (
    "The default model was fitted to four real fires. In a gale it gives the size of a fire to about a factor of 2, "
    "but says little about which houses survive. " + GROUND_LIMITS
)


def _with_drawing(job: Callable[..., Any]) -> Callable[[Any, Context], Any]:
    """Returns a tool's `run`, for a job whose result draws its outlines later, in the last part of the progress bar."""
    return lambda settings, context: job(
        settings, context.notices, context.part(0, 0.8).progress, context.part(0.8, 1).progress
    )


def _on_buildings(layer: tuple[Any, Any]) -> New:
    return New(*layer, crs_of="buildings")


def noted_subject(buildings: Table, context: Context) -> str:
    """Returns the city and earthquake that the buildings' style names. That of a spread result names an old wind."""
    of_spread = buildings.find(None, ("p_burn", "t_burn_min", "fire_size"))
    return "" if of_spread else context.host.noted_event("buildings")


def _potential(settings: PotentialSettings, context: Context) -> Potential:
    result = _with_drawing(fire_potential)(settings, context)
    return replace(result, noted=noted_subject(settings.buildings, context))


FIRE_SPREAD = Tool(
    id="firespread",
    title="Fire spread from given ignitions",
    help=Help(
        summary="Finds when fire reaches each building, if nobody fights it.",
        needs="Buildings, the points where fires start, and the wind. Footprints are best, because a point has to be "
        "drawn as a square. Barriers are optional.",
        gives="Each building gets its chance of burning (p_burn), the minute at which it catches (t_burn_min) and "
        "the id of the ignition that reaches it first (fire_id). The minute is the median of the runs in which it "
        "burned, and NULL where fire never arrives. Hamada's model has no chance in it, and gives no p_burn. The "
        "perimeters play in the Temporal Controller.",
        limits=f"{MODEL_LIMITS} Under Hamada's model, the widest gap that fire crosses is an assumption that "
        "decides whether streets hold. Try other values of it under Advanced.",
    ),
    settings=SpreadSettings,
    run=_with_drawing(fire_spread),
    outputs=[
        Layer(
            "OUTPUT", "Arrival of the fire", lambda spread: Added("buildings", spread.columns), "buildings"
        ),
        Layer(
            "OUTPUT_PERIMETERS",
            "Fire perimeters",
            lambda spread: _on_buildings(spread.perimeters()),
            geometry=POLYGON,
            backdrop=True,
            lazy=True,
        ),
        Layer(
            "OUTPUT_ORIGINS",
            "Origins and wind",
            lambda spread: _on_buildings(spread.origins()),
            geometry=POINT,
            lazy=True,
        ),
        Layer(
            "OUTPUT_OUTLINES",
            "Buildings around the fire",
            lambda spread: _on_buildings(spread.outlines()),
            geometry=POLYGON,
            backdrop=True,
            by_default=False,
            lazy=True,
        ),
        Number("BURNED", "Buildings burned, on average"),
        Number("BURNED_LOW", "Buildings burned, 5th percentile", lambda spread: spread.low),
        Number("BURNED_HIGH", "Buildings burned, 95th percentile", lambda spread: spread.high),
        Text("HEADLINE", "The result in words"),
    ],
    fields=legend.FIELDS,
)

FIRE_POTENTIAL = Tool(
    id="firepotential",
    title="Fire potential",
    help=Help(
        summary="Maps where a fire would run away in a given wind, before any earthquake.",
        needs="Buildings and the wind. Footprints with heights or stories are best. Barriers are optional. Streets "
        "or named places put a name to each block.",
        gives="Each building gets the mean number of buildings lost if a fire starts there (fire_size), and the "
        "chance that it runs away (p_runaway). With ignition results, it also gets its chance of burning (p_burn). "
        "A layer and a report list the blocks that burn as one, the worst first.",
        limits="Nobody fights a fire, and it is followed until it stops by itself, which may take days of steady "
        f"wind. The result ranks places, and is no forecast of a loss. {MODEL_LIMITS}",
    ),
    settings=PotentialSettings,
    run=_potential,
    outputs=[
        Layer(
            "OUTPUT",
            "Fire potential, by building",
            lambda found: Added("buildings", found.columns),
            "buildings",
        ),
        Layer(
            "OUTPUT_BLOCKS",
            "Blocks that burn as one",
            lambda found: _on_buildings(found.outlines),
            geometry=POLYGON,
            backdrop=True,
        ),
        report(potential_report),
        Number("MEAN_FIRE", "Buildings lost to the average fire"),
        Number("LARGEST_FIRE", "Buildings lost to a fire at the worst place"),
        Number("P_RUNAWAY", "Chance that a fire runs away"),
        Number("BLOCKS", "Blocks", lambda found: len(found.blocks["block"]), "block_count"),
        Text("HEADLINE", "The result in words"),
    ],
    fields=legend.FIELDS,
)

FIRE_FRONT = Tool(
    id="firefront",
    title="Fire front, without footprints",
    help=Help(
        summary="Grows a burned boundary with the wind and around obstacles, where there are no footprints.",
        needs="The points where fires start, the wind, and the typical size, gap and construction of the "
        "buildings, as numbers or as fields of districts. Barriers are optional.",
        gives="Perimeters that play in the Temporal Controller, and a table of the ground burned (area_m2) by "
        "each minute (t_min). With one ignition, that table is the growth curve that the gas loss model takes.",
        limits=f"The rates are Hamada's, which are too fast in light wind. {GROUND_LIMITS} Nobody fights the fire, "
        "and only a barrier or the edge of the districts stops it. The default size, gap and construction are "
        "assumptions.",
    ),
    settings=FrontSettings,
    run=plain(fire_front),
    outputs=[
        Layer(
            "OUTPUT_PERIMETERS",
            "Fire perimeters",
            lambda fronts: New(fronts.perimeters, fronts.shapes, crs_of="ignitions"),
            geometry=POLYGON,
        ),
        Layer("OUTPUT_CURVE", "Burned area by time", lambda fronts: New(fronts.curve), geometry=TABLE),
        Number("BURNED_AREA", "Ground burned (m²)", lambda fronts: fronts.burned_m2),
    ],
    fields=legend.FIELDS,
)
