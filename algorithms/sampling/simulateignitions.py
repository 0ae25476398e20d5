from __future__ import annotations

from typing import Any

import numpy as np

from quakefire.algorithms.base import POINTS, POLYGONS, TABLES, Algorithm, Help, Parameters, Run
from quakefire.algorithms.ignition.shared import (
    DETECTED,
    add_buildings,
    add_coefficients,
    add_construction,
)
from quakefire.algorithms.limits import shared
from quakefire.core.errors import InputError
from quakefire.core.jobs.sampling import sigma
from quakefire.core.jobs.sampling.simulation import MAX_RUNS, MODELS, SimulationSettings, simulate
from quakefire.core.legends.legend import HEAT, Legend
from quakefire.core.report.sampling import (
    ZONE_FIRES,
    simulation_report,
)
from quakefire.core.shakemap.products import read_shakemap
from quakefire.core.spatial.surfaces import Surface
from quakefire.layers.sources import read_shapefile
from quakefire.layers.styles import classed

DEFAULTS = SimulationSettings()
TIMES = Legend(
    "Start of the fire",
    "t_min",
    (10, 60, 360, 1440),
    ("First 10 minutes", "10 minutes to 1 hour", "1 to 6 hours", "6 to 24 hours", "After the first day"),
    HEAT[:0:-1],
    aliases={"run": "Run", "t_min": "Minutes after the earthquake", "bldg_id": "Feature id of the building"},
)


class SimulateIgnitions(Algorithm):
    ID = "simulateignitions"
    TITLE = "Simulate ignitions"
    HELP = Help(
        summary="Repeats the earthquake many times, to show how many fires could start, where and when.",
        needs="The tracts that 'Ignition risk' wrote. Buildings, and zones such as station districts, are optional. "
        "For shaking uncertainty, sigma comes from the ShakeMap or a raster, else the field pga_sigma, else SIGMA.",
        gives="The mean and the 90% range of the count, and the chance of each count, for the region and each zone. "
        "Points with their run and start time (t_min); filter them by run to see one outcome. The same seed "
        "repeats a result exactly.",
        limits="The start times are an assumption. The published coefficients have standard errors but no covariances, "
        "so they are drawn independently, which likely overstates their uncertainty. Both options raise the mean as "
        "well as the spread. A ShakeMap's errors were already in the data that the model was fitted on, so shaking "
        "uncertainty partly counts them twice; it suits a scenario best.",
    )

    def declare(self, add: Parameters) -> None:
        shared.add_result(add)
        add_buildings(add, optional=True)
        add.layer("ZONES", "Zones, such as station districts", POLYGONS, optional=True)
        add.choice("MODEL", "Ignition rate", MODELS)
        add.number("RUNS", "Runs", DEFAULTS.runs, 1, MAX_RUNS, whole=True)
        add.number("SEED", "Seed", DEFAULTS.seed, 0, whole=True)
        add.switch("COEFFICIENT_UNCERTAINTY", "Include the uncertainty of the coefficients")
        add.switch("SHAKING_UNCERTAINTY", "Include the uncertainty of the shaking")
        with add.advanced():
            help = "raster.zip, grid.xml with uncertainty.xml beside it, or a scenario's grid.xml. Only sigma is used."
            add.file("SHAKEMAP", "Shaking: ShakeMap with sigma", "ShakeMap (*.zip *.xml *.flt)", help=help)
            add.raster("SIGMA_RASTER", "Shaking: raster of sigma", optional=True)
            text = "Shaking: sigma of ln PGA where none is given (assumption)"
            add.number("SIGMA", text, DEFAULTS.sigma, 0, sigma.HIGHEST, help="0.6 is that of a scenario.")
            text = "Shaking: share of the variance common to all tracts (assumption)"
            help = "0.33 is that of a scenario. Near 0 for a well-recorded earthquake."
            add.number("SHARED_VARIANCE", text, DEFAULTS.shared_variance, 0, 1, help=help)
            help = "8.5, or 40.7 where soils are alike over wide areas (Jayaram and Baker 2009)."
            add.number(
                "CORRELATION_KM",
                "Shaking: range of the correlation (km)",
                DEFAULTS.correlation_km,
                0,
                help=help,
            )
            shared.add_hazus_limits(add)
            text = "Hazus: standard deviation of a tract's fires a million ft² (assumption)"
            add.number("HAZUS_RESIDUAL", text, DEFAULTS.hazus_residual, 0, 10)
            add.number(
                "MEDIAN_MINUTES", "Start times: median, minutes (assumption)", DEFAULTS.median_minutes, 1
            )
            help = "1 is a steady decline. Under 1, more fires start at once and more start late."
            add.number(
                "TIME_SHAPE",
                "Start times: Weibull shape (assumption)",
                DEFAULTS.time_shape,
                0.1,
                10,
                help=help,
            )
            help = (
                "Whole runs are written, from the first, up to this many points. The figures use every run."
            )
            add.number("MAX_POINTS", "Most points to write", DEFAULTS.max_points, 1, whole=True, help=help)
            add.field("ZONE_NAME", "Zones: name", "ZONES", help=DETECTED)
        add_construction(add)
        add_coefficients(add)
        add.output_layer("OUTPUT", "Simulated fires", POINTS)
        add.output_layer("OUTPUT_ZONES", "Simulated fires, by zone")
        add.output_layer("OUTPUT_COUNTS", "Chance of each count", TABLES, by_default=False)
        add.output_report()
        add.result("MEAN", "Mean fires")
        add.result("MEAN_ERROR", "Standard error of the mean")
        add.result("P05", "Fires, 5th percentile")
        add.result("P50", "Fires, median")
        add.result("P95", "Fires, 95th percentile")
        add.result("SAVED_RUNS", "Runs among the points")

    def execute(self, run: Run) -> dict[str, Any]:
        simulation = simulate(
            run.table("TRACTS", points=False),
            run.settings(SimulationSettings),
            run.notices,
            run.optional_table("BUILDINGS"),
            run.optional_table("ZONES"),
            _sigma_map(run),
            run.given("OUTPUT"),
            run.progress,
        )
        if simulation.zones is not None:
            style = classed(ZONE_FIRES, backdrop=True)
            run.write("OUTPUT_ZONES", "ZONES", simulation.zone_columns(), style, backdrop=True)
        run.write_new("OUTPUT", simulation.points, simulation.places, classed(TIMES), like="TRACTS")
        run.write_new("OUTPUT_COUNTS", simulation.distribution())
        if run.given("OUTPUT_REPORT"):
            run.write_text("OUTPUT_REPORT", simulation_report(simulation))
        return {name: None if np.isnan(value) else value for name, value in simulation.figures().items()}


def _sigma_map(run: Run) -> Surface | None:
    if run.given("SHAKEMAP") and run.given("SIGMA_RASTER"):
        raise InputError("SHAKEMAP and SIGMA_RASTER are both given. Give sigma in just one of them.")
    if run.given("SHAKEMAP"):
        return read_shakemap(run.value("SHAKEMAP"), read_shapefile, run.notices, ["pga_sigma"]).surfaces[
            "pga_sigma"
        ]
    if not run.given("SIGMA_RASTER"):
        return None
    grid, unit = run.raster("SIGMA_RASTER")
    if unit in ("g", "cm/s"):
        raise InputError(f"SIGMA_RASTER is in {unit}, so it holds shaking. Choose the raster of sigma.")
    return grid
