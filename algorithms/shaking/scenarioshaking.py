from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterPoint, QgsSingleSymbolRenderer

from quakefire.algorithms.base import LINES, POLYGONS, Algorithm, Help, Parameters, Run
from quakefire.core.jobs.shaking.scenario import ScenarioSettings, scenario_shaking
from quakefire.core.legends.legend import BLUES, Legend, range_labels
from quakefire.core.legends.shaking import SHAKING
from quakefire.core.models import bssa14
from quakefire.core.shakemap.writing import write_grid_xml
from quakefire.layers.crs import wgs84
from quakefire.layers.styles import classed_raster, symbol

DEFAULTS = ScenarioSettings(7)
_PGV_BREAKS, _SIGMA_BREAKS = (5, 10, 20, 40, 80), (0.55, 0.6, 0.65, 0.7, 0.75)
PGV = Legend("Peak ground velocity", "pgv_cms", _PGV_BREAKS, range_labels(_PGV_BREAKS, " cm/s"), BLUES)
SIGMA = Legend("Sigma of ln PGA", "pga_sigma", _SIGMA_BREAKS, range_labels(_SIGMA_BREAKS), BLUES)


class ScenarioShaking(Algorithm):
    ID = "scenarioshaking"
    TITLE = "Scenario shaking"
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
        "median and brings more fires: see 'Simulate ignitions'.",
    )

    def declare(self, add: Parameters) -> None:
        add.number("MAGNITUDE", "Moment magnitude", None, *bssa14.MAGNITUDE_RANGE, required=True)
        help = "Click the map, or type longitude,latitude."
        add.custom(QgsProcessingParameterPoint("EPICENTRE", "Epicentre"), help, optional=True)
        add.number("STRIKE", "Strike, for an epicentre without a fault (degrees from north)", None, 0, 360)
        help = "The fault's trace, or a polygon of the rupture seen from above."
        add.layer("FAULT", "Fault", LINES, POLYGONS, optional=True, help=help)
        add.choice("MECHANISM", "Mechanism", [name.capitalize() for name in bssa14.MECHANISMS])
        help = "760 is rock, 360 stiff soil and 180 soft soil. It also fills the gaps of a Vs30 raster."
        add.number("VS30", "Vs30, m/s (assumption)", DEFAULTS.vs30, *bssa14.VS30_RANGE, help=help)
        add.raster("VS30_RASTER", "Vs30 raster (m/s)", optional=True)
        help = "The map covers this layer's extent. If empty, it reaches RADIUS_KM from the rupture."
        add.layer("AREA", "Layer to cover, such as the tracts", optional=True, help=help)
        with add.advanced():
            add.number("RADIUS_KM", "Reach of the map (km)", DEFAULTS.radius_km, 1, bssa14.MAX_DISTANCE_KM)
            add.number("CELL_KM", "Cell size (km)", DEFAULTS.cell_km, 0.01, 10)
            help = "If empty, from the magnitude (Wells and Coppersmith 1994)."
            add.number("RUPTURE_KM", "Rupture length (km)", None, 0.1, help=help)
            regions = ["California, Taiwan and elsewhere", "China and Turkey", "Italy and Japan"]
            add.choice("REGION", "Region, for the decay with distance", regions)
            help = "ShakeMaps show the larger horizontal component. 1 gives the model's own median (RotD50)."
            text = "Larger component over the average (assumption)"
            add.number("COMPONENT_FACTOR", text, DEFAULTS.component_factor, 0.5, 2, help=help)
        add.output_raster("OUTPUT_PGA", "Scenario PGA")
        add.output_raster("OUTPUT_PGV", "Scenario PGV", by_default=False)
        add.output_raster("OUTPUT_SIGMA", "Scenario sigma of ln PGA", by_default=False)
        add.output_layer("OUTPUT_RUPTURE", "Rupture", by_default=False)
        add.output_file("OUTPUT_SHAKEMAP", "Scenario as grid.xml", "ShakeMap grid (*.xml)", by_default=False)
        add.result("MAX_PGA", "Highest PGA (g)")

    def execute(self, run: Run) -> dict[str, Any]:
        epicentre = None
        if run.given("EPICENTRE"):
            point = self.parameterAsPoint(run.parameters, "EPICENTRE", run.context, wgs84())
            epicentre = (point.x(), point.y())
        scenario = scenario_shaking(
            run.settings(ScenarioSettings, epicentre=epicentre),
            run.notices,
            run.optional_table("FAULT"),
            run.optional_table("AREA"),
            run.raster("VS30_RASTER")[0] if run.given("VS30_RASTER") else None,
            run.progress,
        )
        run.write_raster("OUTPUT_PGA", scenario.pga, "g", classed_raster(SHAKING), scenario.facts)
        run.write_raster("OUTPUT_PGV", scenario.pgv, "cm/s", classed_raster(PGV), scenario.facts)
        run.write_raster("OUTPUT_SIGMA", scenario.sigma, "sigma", classed_raster(SIGMA), scenario.facts)
        magnitude = np.full(len(scenario.rupture), run.value("MAGNITUDE"))
        run.write_new("OUTPUT_RUPTURE", {"magnitude": magnitude}, scenario.rupture, _black)
        if run.given("OUTPUT_SHAKEMAP"):
            with run.output_path("OUTPUT_SHAKEMAP").open("w", encoding="utf-8") as file:
                write_grid_xml(file, scenario.pga, scenario.pgv, scenario.sigma, scenario.facts)
        return {"MAX_PGA": scenario.pga.values.max()}


def _black(layer: Any) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(symbol(layer, "#1d232a", backdrop=True)))
