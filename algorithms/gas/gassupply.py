from __future__ import annotations

from typing import Any

import numpy as np

from quakefire.algorithms.base import LINES, POINTS, TABLES, Algorithm, Help, Parameters, Run
from quakefire.algorithms.gas import shared
from quakefire.core.jobs.gas.settings import SupplySettings
from quakefire.core.jobs.gas.supply import gas_supply
from quakefire.core.legends.gas import UNFED
from quakefire.core.report.gas_supply import supply_report
from quakefire.layers.styles import classed

DEFAULTS = SupplySettings()


class GasSupply(Algorithm):
    ID = "gassupply"
    TITLE = "Gas supply"
    HELP = Help(
        summary="Gives the chance that breaks elsewhere leave neither end of a pipe fed.",
        needs="Pipes in service, with their chance of a break from 0 to 1, and the points where gas enters. Pipes "
        "join where their ends meet, or by node ids (see Advanced). Lines that only cross do not join.",
        gives="p_unfed; its standard error (unfed_se), which is 0 on branches, loops and small meshes and comes "
        "from sampling on large ones; what each break alone cuts off (cut_pipes, cut_m, cut_rank); the minimal cut "
        "sets; and a report. Pieces that reach no source get p_unfed 1 and the flag no_source.",
        limits="It traces connection, not pressure: any unbroken path feeds in full, in either direction, and a "
        "break does not drain its neighbours. Pipes break independently, and sources never fail.",
    )

    def declare(self, add: Parameters) -> None:
        add.layer("PIPES", "Gas pipes", LINES, TABLES, help="Lines, or a table with node ids.")
        add.layer("SOURCES", "Sources", POINTS, TABLES, help="Points at pipe ends, or a table of node ids.")
        add.field(
            "P_BREAK", "Chance of a break", "PIPES", required=True, help="p_break, after 'Pipe damage'."
        )
        add.number("TOLERANCE", "Join line ends within (m)", DEFAULTS.tolerance, 0)
        add.number("CUT_SIZE", "List cut sets of up to (pipes)", DEFAULTS.cut_size, 1, 8, whole=True)
        add.number("SEED", "Random seed", DEFAULTS.seed, 0, whole=True)
        with add.advanced():
            shared.add_pipe_id(add)
            add.field("FROM_NODE", "Pipes: node id at one end", "PIPES", help="In place of the line ends.")
            add.field("TO_NODE", "Pipes: node id at the other end", "PIPES")
            add.field("SOURCE_NODE", "Sources: node id", "SOURCES", help="If empty, they are tied by place.")
            add.number(
                "SOURCE_DISTANCE", "Sources: farthest from a pipe end (m)", DEFAULTS.source_distance, 0
            )
            help = "For meshes too large to solve exactly. If empty, 2,000 to 200,000, by their size."
            add.number("RUNS", "Runs", None, 100, whole=True, help=help)
            add.number("CUT_COUNT", "Most cut sets listed of each size", DEFAULTS.cut_count, 1, whole=True)
        add.output_layer("OUTPUT", "Chance of no gas supply")
        add.output_layer("OUTPUT_CUT_SETS", "Minimal cut sets", TABLES, by_default=False)
        add.output_report()
        add.result("EXPECTED_UNFED", "Pipes expected to have no supply")
        add.result("LARGEST_ERROR", "Largest standard error of p_unfed")

    def execute(self, run: Run) -> dict[str, Any]:
        listed = run.given("OUTPUT_CUT_SETS") or run.given("OUTPUT_REPORT")
        pipes, settings = run.table("PIPES", points=False), run.settings(SupplySettings)
        supply = gas_supply(pipes, run.table("SOURCES"), settings, run.notices, listed, run.progress)
        run.write("OUTPUT", "PIPES", supply.columns, classed(UNFED))
        if supply.cut_sets:
            run.write_new("OUTPUT_CUT_SETS", supply.cut_sets, style=shared.TABLE_STYLE)
        if run.given("OUTPUT_REPORT"):
            run.write_text("OUTPUT_REPORT", supply_report(supply))
        return {"EXPECTED_UNFED": np.nansum(supply.columns["p_unfed"]), "LARGEST_ERROR": supply.largest_error}
