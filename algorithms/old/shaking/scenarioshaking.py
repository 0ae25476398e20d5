from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsSingleSymbolRenderer

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.core.features.shaking.legend import PGV, SHAKING, SIGMA
from quakefire.core.features.shaking.scenario import ScenarioSettings, scenario_shaking
from quakefire.core.inputs.shaking.writing import write_grid_xml
from quakefire.layers.styles import classed_raster, symbol


class ScenarioShaking(Algorithm):
    ID = "scenarioshaking"
    TITLE = "Scenario shaking"
    SETTINGS = ScenarioSettings
    HELP = Help(
        summary="Maps the median shaking of an earthquake that has not happened.",
        needs="A magnitude, and an epicentre, a fault or both. With both, a stretch of the fault that suits the "
        "magnitude ruptures. A fault alone ruptures whole. An epicentre alone needs a strike from about "
        "magnitude 6. The soil (Vs30) is a number or a raster.",
        gives="Rasters of PGA (g), PGV (cm/s) and the sigma of ln PGA. 'Ignition risk' takes the PGA raster as its "
        "ShakeMap or PGA layer. The optional grid.xml holds all three, for the tools that need PGV or sigma.",
        limits="The model (Boore, Stewart, Seyhan and Atkinson 2014) is for shallow earthquakes in active regions, "
        "within 300 km. It does not apply to subduction zones or to the central and eastern United States. A line "
        "is a vertical fault; for a dipping one give its outline from above. Real shaking scatters about the "
        "median and brings more fires: the range of 'Ignition risk' covers that.",
    )

    def outputs(self, add: Outputs) -> None:
        add.raster("OUTPUT_PGA", "Scenario PGA")
        add.raster("OUTPUT_PGV", "Scenario PGV", by_default=False)
        add.raster("OUTPUT_SIGMA", "Scenario sigma of ln PGA", by_default=False)
        add.layer("OUTPUT_RUPTURE", "Rupture", by_default=False)
        add.file("OUTPUT_SHAKEMAP", "Scenario as grid.xml", "ShakeMap grid (*.xml)", by_default=False)
        add.number("MAX_PGA", "Highest PGA (g)")

    def execute(self, settings: ScenarioSettings, run: Run) -> dict[str, Any]:
        scenario = scenario_shaking(settings, run.notices, run.progress)
        run.write_raster("OUTPUT_PGA", scenario.pga, "g", classed_raster(SHAKING), scenario.facts)
        run.write_raster("OUTPUT_PGV", scenario.pgv, "cm/s", classed_raster(PGV), scenario.facts)
        run.write_raster("OUTPUT_SIGMA", scenario.sigma, "sigma", classed_raster(SIGMA), scenario.facts)
        magnitude = np.full(len(scenario.rupture), settings.magnitude)
        run.write_new("OUTPUT_RUPTURE", {"magnitude": magnitude}, scenario.rupture, _black)
        if run.given("OUTPUT_SHAKEMAP"):
            with run.output_path("OUTPUT_SHAKEMAP").open("w", encoding="utf-8") as file:
                write_grid_xml(file, scenario.pga, scenario.pgv, scenario.sigma, scenario.facts)
        return {"MAX_PGA": scenario.pga.values.max()}


def _black(layer: Any) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(symbol(layer, "#1d232a", backdrop=True)))
