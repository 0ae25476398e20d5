"""The tool that simulates ignition, spread and firefighting."""

from __future__ import annotations

from dataclasses import replace

from quakefire.core.base.notices import Notices
from quakefire.core.base.outputs import TABLE, Added, Layer, New, Number, Text, report
from quakefire.core.base.table import Columns
from quakefire.core.base.tool import Context, Help, Tool
from quakefire.core.features.spread import legend
from quakefire.core.features.spread.simulation.job import fire_simulation
from quakefire.core.features.spread.simulation.report import simulation_report
from quakefire.core.features.spread.simulation.result import Simulation
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.features.spread.tools import MODEL_LIMITS, noted_subject
from quakefire.core.inputs.places import read_places


def _simulation(settings: SimulationSettings, context: Context) -> Simulation:
    # Roads that were given only for travel need no names, so the lack of them is no cause for a warning.
    notices = context.notices if settings.places is not None or settings.road_name else Notices()
    around = read_places(settings, notices)
    result = fire_simulation(settings, context.notices, context.progress)
    return replace(result, around=around, noted=noted_subject(settings.buildings, context))


def _tracts(result: Simulation) -> Added | New | None:
    columns = result.tracts()
    if columns is None:
        return None
    return New(columns) if result.settings.tracts is None else Added("tracts", columns)


def _added(source: str, columns: Columns | None) -> Added | None:
    return None if columns is None else Added(source, columns)


def _figure(name: str, label: str) -> Number:
    return Number(name, label, lambda result: result.summary()[name])


FIRE_SIMULATION = Tool(
    id="firesimulation",
    title="Fire simulation with suppression",
    help=Help(
        summary="Simulates ignition, spread and firefighting many times, to find what is likely to burn and how many "
        "more engines are needed.",
        needs="The buildings that 'Ignition risk' wrote (p_ig_bldg), or any buildings and known fires, and a wind or a "
        "table of winds. Stations, roads, barriers and tracts are optional. If the buildings have been through 'Water "
        "supply', their hydrants (p_water) and cisterns (stored_l) are used. The same seed gives the same fires, "
        "whatever the wind, water and engines.",
        gives="The chance that a fire gets away, how it falls with extra engines, and how many of those go to each "
        "station. Each known fire gets its chance of getting away, its mean loss and the engines that it needs. Each "
        "building gets its chance of burning (p_burn), and each tract the mean buildings, floor area, residents and "
        "value burned. There is also a loss exceedance curve and a report. Fields that start with ns_ hold the same "
        "with no suppression.",
        limits="The water, the delays and every constant of firefighting are planning assumptions, so use the "
        "results to compare plans and not to forecast a loss. Engines face only the fires of the buildings given, so "
        f"give all that the stations protect. {MODEL_LIMITS}",
    ),
    settings=SimulationSettings,
    run=_simulation,
    outputs=[
        Layer(
            "OUTPUT_BUILDINGS",
            "Chance of burning",
            lambda result: Added("buildings", result.buildings()),
            legend=legend.BURN_CHANCE,
        ),
        Layer(
            "OUTPUT_TRACTS",
            "Fire losses, by tract",
            _tracts,
            geometry=TABLE,
            legend=legend.TRACT_LOSS,
            backdrop=True,
            missing="No losses by tract were written. Give `TRACTS`, or buildings with a tract_id.",
        ),
        Layer(
            "OUTPUT_ENGINES",
            "Containment, by extra engines",
            lambda result: New(result.containment()),
            geometry=TABLE,
        ),
        Layer(
            "OUTPUT_CURVE",
            "Loss exceedance curve",
            lambda result: New(result.curve()),
            geometry=TABLE,
            by_default=False,
        ),
        Layer(
            "OUTPUT_RUNS",
            "Losses, by run",
            lambda result: New(result.by_run()),
            geometry=TABLE,
            by_default=False,
        ),
        Layer(
            "OUTPUT_ASSUMPTIONS",
            "Suppression constants",
            lambda result: New(result.assumptions),
            geometry=TABLE,
            by_default=False,
        ),
        Layer(
            "OUTPUT_STATIONS",
            "Extra engines, by station",
            lambda result: _added("stations", result.stations()),
            geometry=TABLE,
            legend=legend.EXTRA_ENGINES,
            by_default=False,
            missing="No extra engines by station were written. Give `STATIONS`.",
        ),
        Layer(
            "OUTPUT_FIRES",
            "Outlook for the known fires",
            lambda result: _added("known_fires", result.known_fires()),
            geometry=TABLE,
            legend=legend.ESCAPE_CHANCE,
            by_default=False,
            missing="No outlook for known fires was written. Give `KNOWN_FIRES`.",
        ),
        report(simulation_report),
        _figure("MEAN_IGNITIONS", "Mean fires"),
        _figure("MEAN_BURNED", "Mean buildings burned"),
        _figure("BURNED_SE", "Standard error of the mean buildings burned"),
        _figure("MEAN_BURNED_NO_SUPPRESSION", "Mean buildings burned with no suppression"),
        _figure("MEAN_LOSS", "Mean value lost"),
        _figure("MEAN_LOSS_NO_SUPPRESSION", "Mean value lost with no suppression"),
        _figure("P_OUTNUMBERED", "Chance that fires outnumber engines"),
        _figure("P_UNCONTAINED", "Chance that some fire is not contained"),
        _figure("EXTRA_ENGINES", "Extra engines that meet the target"),
        _figure("BURNED_LOW", "Buildings burned, 5th percentile"),
        _figure("BURNED_HIGH", "Buildings burned, 95th percentile"),
        Text("HEADLINE", "The result in words", Simulation.headline),
    ],
    fields=legend.FIELDS,
    event=lambda result: result.event,
)
