from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import TABLES, Algorithm, Help, Outputs, Run
from quakefire.algorithms.old.spread import shared
from quakefire.core.features.spread.legend import BURN_CHANCE, TRACT_LOSS
from quakefire.core.features.spread.simulation.job import Simulation, fire_simulation
from quakefire.core.features.spread.simulation.report import simulation_report
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.layers.styles import classed


class FireSimulation(Algorithm):
    ID = "firesimulation"
    TITLE = "Fire simulation with suppression"
    SETTINGS = SimulationSettings
    HELP = Help(
        summary="Simulates ignition, spread and firefighting many times, to find what is likely to burn.",
        needs="The buildings that 'Ignition risk' wrote (p_ig_bldg), or any buildings and known fires, and a wind or a "
        "table of winds. Stations, roads, barriers and tracts are optional. The same seed gives the same fires, "
        "whatever the engines.",
        gives="The chance that a fire gets away, and how it falls with extra engines; each building's chance of "
        "burning (p_burn); by tract, the mean buildings, floor area, residents and value burned; the loss exceedance "
        "curve; and a report. Fields that start with ns_ hold the same with no suppression.",
        limits=f"{shared.MODEL_LIMITS} The start times, the water and every constant of suppression are "
        "planning assumptions: use it to compare plans, not to forecast a loss. Engines face only the fires of "
        "the buildings given, so give all that the stations protect.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT_BUILDINGS", "Chance of burning")
        add.layer("OUTPUT_TRACTS", "Fire losses, by tract", TABLES)
        add.layer("OUTPUT_ENGINES", "Containment, by extra engines", TABLES)
        add.layer("OUTPUT_CURVE", "Loss exceedance curve", TABLES, by_default=False)
        add.layer("OUTPUT_RUNS", "Losses, by run", TABLES, by_default=False)
        add.layer("OUTPUT_ASSUMPTIONS", "Suppression constants", TABLES, by_default=False)
        add.report()
        add.number("MEAN_IGNITIONS", "Mean fires")
        add.number("MEAN_BURNED", "Mean buildings burned")
        add.number("MEAN_BURNED_NO_SUPPRESSION", "Mean buildings burned with no suppression")
        add.number("MEAN_LOSS", "Mean value lost")
        add.number("MEAN_LOSS_NO_SUPPRESSION", "Mean value lost with no suppression")
        add.number("P_OUTNUMBERED", "Chance that fires outnumber engines")
        add.number("P_UNCONTAINED", "Chance that some fire is not contained")
        add.number("EXTRA_ENGINES", "Extra engines that meet the target")
        add.number("BURNED_LOW", "Buildings burned, 5th percentile")
        add.number("BURNED_HIGH", "Buildings burned, 95th percentile")
        add.text("HEADLINE", "The result in words")

    def execute(self, settings: SimulationSettings, run: Run) -> dict[str, Any]:
        result = fire_simulation(settings, run.notices, run.progress)
        run.write(
            "OUTPUT_BUILDINGS", "BUILDINGS", result.buildings(), classed(BURN_CHANCE, event=result.event)
        )
        self._write_tracts(run, result)
        run.write_new("OUTPUT_ENGINES", result.containment())
        run.write_new("OUTPUT_CURVE", result.curve())
        run.write_new("OUTPUT_RUNS", result.by_run())
        run.write_new("OUTPUT_ASSUMPTIONS", result.assumptions)
        run.write_report(lambda: simulation_report(result))
        return {**result.summary(), "HEADLINE": result.headline()}

    def _write_tracts(self, run: Run, result: Simulation) -> None:
        columns, style = result.tracts(), classed(TRACT_LOSS, backdrop=True, event=result.event)
        if columns is None:
            if run.given("OUTPUT_TRACTS"):
                run.notices.warn(
                    "No losses by tract were written. Give `TRACTS`, or buildings with a tract_id."
                )
        elif result.settings.tracts:
            run.write("OUTPUT_TRACTS", "TRACTS", columns, style, backdrop=True)
        else:
            run.write_new("OUTPUT_TRACTS", columns, style=style)
