from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import POLYGONS, Algorithm, Help, Outputs, Run
from quakefire.algorithms.old.spread import shared
from quakefire.core.features.spread.legend import FIRE_SIZE
from quakefire.core.features.spread.potential import fire_potential
from quakefire.core.features.spread.potential_report import potential_report
from quakefire.core.features.spread.settings import PotentialSettings
from quakefire.core.spatial.shapes import POLYGON
from quakefire.layers.styles import classed


class FirePotential(Algorithm):
    ID = "firepotential"
    TITLE = "Fire potential"
    SETTINGS = PotentialSettings
    HELP = Help(
        summary="Maps where a fire would run away in a given wind, before any earthquake.",
        needs="Buildings and the wind. Footprints with heights or storeys are best. Barriers are optional, and streets "
        "or named places put a name to each block.",
        gives="For each building, the mean buildings lost if a fire starts there (fire_size) and the chance that it "
        "runs away (p_runaway); with ignition results, also its chance of burning (p_burn). The blocks that burn "
        "as one, the worst first, and a report.",
        limits="Nobody fights the fire and it burns until it stops, which may take days: it ranks places, and is no "
        f"forecast of a loss. {shared.MODEL_LIMITS}",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Fire potential, by building")
        add.layer("OUTPUT_BLOCKS", "Blocks that burn as one", POLYGONS)
        add.report()
        add.number("MEAN_FIRE", "Buildings lost to the average fire")
        add.number("LARGEST_FIRE", "Buildings lost to a fire at the worst place")
        add.number("P_RUNAWAY", "Chance that a fire runs away")
        add.number("BLOCKS", "Blocks")
        add.text("HEADLINE", "The result in words")

    def execute(self, settings: PotentialSettings, run: Run) -> dict[str, Any]:
        found = fire_potential(settings, run.notices, run.progress)
        if run.given("OUTPUT_BLOCKS"):
            style = classed(FIRE_SIZE, backdrop=True, event=found.event)
            run.write_new("OUTPUT_BLOCKS", *found.outlines, style, "BUILDINGS", POLYGON, backdrop=True)
        run.write("OUTPUT", "BUILDINGS", found.columns, classed(FIRE_SIZE, event=found.event))
        run.write_report(lambda: potential_report(found))
        return found.summary()
