from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import LINES, TABLES, Algorithm, Help, Parameters, Run
from quakefire.algorithms.ignition.shared import DETECTED
from quakefire.algorithms.spread import shared
from quakefire.core.jobs.spread.settings import SimulationSettings
from quakefire.core.jobs.spread.simulation import Simulation, fire_simulation
from quakefire.core.legends.spread import BURN_CHANCE, TRACT_LOSS
from quakefire.core.report.spread import simulation_report
from quakefire.layers import spread_styles
from quakefire.layers.styles import classed


class FireSimulation(Algorithm):
    ID = "firesimulation"
    TITLE = "Fire simulation with suppression"
    HELP = Help(
        summary="Simulates ignition, spread and firefighting many times, to find what is likely to burn.",
        needs="The buildings that 'Ignition risk' wrote (p_ig_bldg), and a wind or a table of winds. Stations, "
        "roads, barriers and tracts are optional. The same seed gives the same fires, whatever the engines.",
        gives="Each building's chance of burning (p_burn); by tract, the mean buildings, floor area, residents and "
        "value burned; the loss exceedance curve; the chance that fires outnumber engines; and a report. Fields "
        "that start with ns_ hold the same with no suppression.",
        limits=f"{shared.MODEL_LIMITS} The gap that fire crosses, the water and every constant of suppression are "
        "planning assumptions: use it to compare plans, not to forecast a loss. Engines face only the fires of "
        "the buildings given, so give all that the stations protect.",
    )

    def declare(self, add: Parameters) -> None:
        help = "Footprints, points or a table with longitude and latitude, with each building's chance of ignition."
        add.layer("BUILDINGS", "Buildings with ignition results", help=help)
        help = (
            "Points, outlines or a table with longitude and latitude. Without them, nobody fights the fires."
        )
        add.layer("STATIONS", "Fire stations", optional=True, help=help)
        add.field("ENGINES", "Engines field (detected if empty)", "STATIONS")
        help = "The chance that the hydrants at a fire work."
        shared.add_number(add, "WATER_RELIABILITY", "Water reliability, 0 to 1 (assumption)", help)
        shared.add_weather(add)
        help = "Columns speed_ms (or speed_mph, speed_kmh, speed_knots), wind_from and probability."
        add.layer("WIND_TABLE", "Table of winds, in place of one wind", optional=True, help=help)
        add.layer(
            "ROADS", "Roads", LINES, optional=True, help="Without them, travel goes by the straight line."
        )
        help = "To map the losses. Without them, the buildings' tract_id gives a table."
        add.layer("TRACTS", "Census tracts", optional=True, help=help)
        shared.add_number(add, "RUNS", "Runs")
        shared.add_number(add, "SEED", "Random seed")
        with add.advanced():
            self._declare_advanced(add)
        add.output_layer("OUTPUT_BUILDINGS", "Chance of burning")
        add.output_layer("OUTPUT_TRACTS", "Fire losses, by tract", TABLES)
        add.output_layer("OUTPUT_CURVE", "Loss exceedance curve", TABLES, by_default=False)
        add.output_layer("OUTPUT_RUNS", "Losses, by run", TABLES, by_default=False)
        add.output_layer("OUTPUT_ASSUMPTIONS", "Suppression constants", TABLES, by_default=False)
        add.output_report()
        add.result("MEAN_IGNITIONS", "Mean fires")
        add.result("MEAN_BURNED", "Mean buildings burned")
        add.result("MEAN_BURNED_NO_SUPPRESSION", "Mean buildings burned with no suppression")
        add.result("MEAN_LOSS", "Mean value lost")
        add.result("MEAN_LOSS_NO_SUPPRESSION", "Mean value lost with no suppression")
        add.result("P_OUTNUMBERED", "Chance that fires outnumber engines")
        add.result("P_UNCONTAINED", "Chance that some fire is not contained")

    def _declare_advanced(self, add: Parameters) -> None:
        help = "Columns name and value. Save the output 'Suppression constants', edit it and give it here."
        add.layer("SUPPRESSION", "Your own suppression constants (assumptions)", optional=True, help=help)
        shared.add_number(add, "DEFAULT_ENGINES", "Stations: engines if unknown (assumption)")
        help = "In km/h, or mph if the field's name says so. 0 closes a road."
        add.field("ROAD_SPEED", "Roads: speed after the earthquake", "ROADS", help=help)
        shared.add_building_fields(add)
        for name, text, help in (
            ("P_IGNITION", "chance of ignition", "p_ig_bldg if empty. A field of 1 and 0 gives known fires."),
            ("WATER_FIELD", "water reliability, 0 to 1", "Replaces the single number where it has a value."),
            (
                "RESIDENTS",
                "residents",
                f"{DETECTED} Without it, from the tracts' population or the floor area.",
            ),
            ("BUILDING_VALUE", "value", DETECTED),
            (
                "BUILDING_TRACT",
                "tract id",
                "Ties buildings to tracts by id. If empty, they are tied by location.",
            ),
        ):
            add.field(name, f"Buildings: {text}", "BUILDINGS", help=help)
        shared.add_number(add, "VALUE_PER_FT2", "Buildings: value of a ft² if unknown (assumption)")
        shared.add_number(add, "FT2_PER_RESIDENT", "Buildings: ft² a resident if unknown (assumption)")
        add.field("TRACT_ID", "Tracts: id", "TRACTS", help=DETECTED)
        add.field("POPULATION", "Tracts: population", "TRACTS", help=DETECTED)
        help = (
            "Where the buildings give less, they are not the whole tract's, and do not share its population."
        )
        shared.add_number(
            add, "MIN_FT2_PER_RESIDENT", "Partly covered below, ft² a resident (assumption)", help
        )

    def execute(self, run: Run) -> dict[str, Any]:
        result = fire_simulation(
            run.table("BUILDINGS"),
            run.settings(SimulationSettings),
            run.notices,
            run.optional_table("STATIONS"),
            run.optional_table("ROADS"),
            run.optional_table("BARRIERS"),
            run.optional_table("TRACTS", points=False),
            run.optional_table("WIND_TABLE", points=False),
            run.optional_table("SUPPRESSION", points=False),
            run.progress,
        )
        run.write("OUTPUT_BUILDINGS", "BUILDINGS", result.buildings(), classed(BURN_CHANCE))
        self._write_tracts(run, result)
        run.write_new("OUTPUT_CURVE", result.curve(), style=spread_styles.table)
        run.write_new("OUTPUT_RUNS", result.by_run(), style=spread_styles.table)
        run.write_new("OUTPUT_ASSUMPTIONS", result.assumptions)
        if run.given("OUTPUT_REPORT"):
            run.write_text("OUTPUT_REPORT", simulation_report(result))
        return result.summary()

    def _write_tracts(self, run: Run, result: Simulation) -> None:
        columns, style = result.tracts(), classed(TRACT_LOSS, backdrop=True)
        if columns is None:
            if run.given("OUTPUT_TRACTS"):
                run.notices.warn(
                    "No losses by tract were written. Give TRACTS, or buildings with a tract_id."
                )
        elif result.stakes.tracts_given:
            run.write("OUTPUT_TRACTS", "TRACTS", columns, style, backdrop=True)
        else:
            run.write_new("OUTPUT_TRACTS", columns, style=style)
