from __future__ import annotations

from typing import Any

import numpy as np

from quakefire.algorithms.base import TABLES, Algorithm, Help, Outputs, Run
from quakefire.core.features.gas.legend import UNFED
from quakefire.core.features.gas.settings import SupplySettings
from quakefire.core.features.gas.supply import gas_supply
from quakefire.core.features.gas.supply_report import supply_report
from quakefire.layers.styles import classed


class GasSupply(Algorithm):
    ID = "gassupply"
    TITLE = "Gas supply"
    SETTINGS = SupplySettings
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

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Chance of no gas supply")
        add.layer("OUTPUT_CUT_SETS", "Breaks that cut off other pipes", TABLES, by_default=False)
        add.report()
        add.number("EXPECTED_UNFED", "Pipes expected to have no supply")
        add.number("LARGEST_ERROR", "Largest standard error of p_unfed")

    def execute(self, settings: SupplySettings, run: Run) -> dict[str, Any]:
        listed = run.given("OUTPUT_CUT_SETS") or run.given("OUTPUT_REPORT")
        supply = gas_supply(settings, run.notices, listed, run.progress)
        run.write("OUTPUT", "PIPES", supply.columns, classed(UNFED))
        if supply.cut_sets:
            run.write_new("OUTPUT_CUT_SETS", supply.cut_sets)
        run.write_report(lambda: supply_report(supply))
        return {"EXPECTED_UNFED": np.nansum(supply.columns["p_unfed"]), "LARGEST_ERROR": supply.largest_error}
