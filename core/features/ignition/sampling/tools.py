"""The tool that simulates the ignitions of one earthquake many times."""

from __future__ import annotations

from quakefire.core.base.outputs import TABLE, Added, Layer, New, Number, report
from quakefire.core.base.tool import Help, Tool
from quakefire.core.features.ignition.sampling import legend
from quakefire.core.features.ignition.sampling.report import simulation_report
from quakefire.core.features.ignition.sampling.settings import SimulationSettings
from quakefire.core.features.ignition.sampling.simulation import simulate
from quakefire.core.spatial.shapes import POINT

SIMULATE_IGNITIONS = Tool(
    id="simulateignitions",
    title="Simulate ignitions",
    help=Help(
        summary="Repeats the earthquake many times, to show how many fires could start, where and when.",
        needs="The tracts that 'Ignition risk' wrote. Buildings, and zones such as station districts, are optional. "
        "For the uncertainty of the shaking, sigma comes from the ShakeMap or a raster, or else from the field "
        "pga_sigma, or else from the number under Advanced.",
        gives="The mean and range of the count, and the chance of each count, for the region and for each zone. It "
        "also gives the fires as points with their run and start time (t_min); filter them by run to see one "
        "outcome. The same seed repeats a result exactly.",
        limits="The published coefficients have standard errors but no covariances, so they are drawn independently, "
        "which probably overstates their uncertainty. Both options raise the mean as well as the spread. A "
        "ShakeMap's errors were already in the data that the model was fitted on, so the uncertainty of the shaking "
        "partly counts them twice; it suits a scenario best.",
    ),
    settings=SimulationSettings,
    run=simulate,
    outputs=[
        Layer(
            "OUTPUT",
            "Simulated fires",
            lambda result: New(result.points, result.places, crs_of="tracts"),
            "points",
            POINT,
            legend.START_TIMES,
        ),
        Layer(
            "OUTPUT_ZONES",
            "Simulated fires, by zone",
            lambda result: None if result.zones is None else Added("zones", result.zone_columns()),
            legend=legend.ZONE_FIRES,
            backdrop=True,
        ),
        Layer(
            "OUTPUT_COUNTS",
            "Chance of each count",
            lambda result: New(result.distribution()),
            geometry=TABLE,
            by_default=False,
        ),
        report(simulation_report),
        Number("MEAN", "Mean fires"),
        Number("MEAN_ERROR", "Standard error of the mean"),
        Number("P05", "Fires, 5th percentile", lambda result: result.quantile(0.05)),
        Number("P50", "Fires, median", lambda result: result.quantile(0.5)),
        Number("P95", "Fires, 95th percentile", lambda result: result.quantile(0.95)),
        Number("SAVED_RUNS", "Runs among the points"),
    ],
    fields=legend.FIELDS,
)
