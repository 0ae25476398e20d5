from __future__ import annotations

from typing import Any

import numpy as np

from quakefire.algorithms.base import POINTS, TABLES, Algorithm, Help, Outputs, Run
from quakefire.core.features.ignition.sampling.legend import START_TIMES, ZONE_FIRES
from quakefire.core.features.ignition.sampling.report import simulation_report
from quakefire.core.features.ignition.sampling.settings import SimulationSettings
from quakefire.core.features.ignition.sampling.simulation import simulate
from quakefire.layers.sources import read_shapefile
from quakefire.layers.styles import classed


class SimulateIgnitions(Algorithm):
    ID = "simulateignitions"
    TITLE = "Simulate ignitions"
    SETTINGS = SimulationSettings
    HELP = Help(
        summary="Repeats the earthquake many times, to show how many fires could start, where and when.",
        needs="The tracts that 'Ignition risk' wrote. Buildings, and zones such as station districts, are optional. "
        "For shaking uncertainty, sigma comes from the ShakeMap or a raster, else the field pga_sigma, else SIGMA.",
        gives="The mean and the range of the count, as 'Ignition risk' gives it, and "
        " the chance of each count, for the region and each zone. "
        "Points with their run and start time (t_min); filter them by run to see one outcome. The same seed "
        "repeats a result exactly.",
        limits="The start times are an assumption. The published coefficients have standard errors but no covariances, "
        "so they are drawn independently, which likely overstates their uncertainty. Both options raise the mean as "
        "well as the spread. A ShakeMap's errors were already in the data that the model was fitted on, so shaking "
        "uncertainty partly counts them twice; it suits a scenario best. Drawn PGA is held at the limit of "
        "the data.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Simulated fires", POINTS)
        add.layer("OUTPUT_ZONES", "Simulated fires, by zone")
        add.layer("OUTPUT_COUNTS", "Chance of each count", TABLES, by_default=False)
        add.report()
        add.number("MEAN", "Mean fires")
        add.number("MEAN_ERROR", "Standard error of the mean")
        add.number("P05", "Fires, 5th percentile")
        add.number("P50", "Fires, median")
        add.number("P95", "Fires, 95th percentile")
        add.number("SAVED_RUNS", "Runs among the points")

    def execute(self, settings: SimulationSettings, run: Run) -> dict[str, Any]:
        simulation = simulate(settings, read_shapefile, run.notices, run.progress, run.given("OUTPUT"))
        if simulation.zones is not None:
            style = classed(ZONE_FIRES, backdrop=True)
            run.write("OUTPUT_ZONES", "ZONES", simulation.zone_columns(), style, backdrop=True)
        run.write_new("OUTPUT", simulation.points, simulation.places, classed(START_TIMES), like="TRACTS")
        run.write_new("OUTPUT_COUNTS", simulation.distribution())
        run.write_report(lambda: simulation_report(simulation))
        return {name: None if np.isnan(value) else value for name, value in simulation.figures().items()}
