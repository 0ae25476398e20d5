from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import TABLES, Algorithm, Help, Parameters, Run
from quakefire.algorithms.ignition.shared import (
    add_coefficients,
)
from quakefire.algorithms.limits import shared
from quakefire.core.jobs.annual.annual import AnnualLimitsSettings, annual_limits
from quakefire.core.report.planning import (
    annual_report,
)


class AnnualLimits(Algorithm):
    ID = "annuallimits"
    TITLE = "Annual ignition limits"
    HELP = Help(
        summary="Gives how often a year earthquakes start fires in one structure or jurisdiction.",
        needs=f"The total floor area, and {shared.CURVE}.",
        gives="The mean fires a year, before the factor 1.37 + R. After it, a table of how often a year an earthquake "
        "brings n or more fires: freq_yr is integrated, and freq_cons is by the spreadsheet method.",
        limits=f"{shared.ONE_SITE} It has no threshold, so weak, frequent shaking would rule the result: where the "
        "count starts is an assumption, under Advanced.",
    )

    def declare(self, add: Parameters) -> None:
        shared.add_curve(add)
        shared.add_floor_mmsf(add)
        shared.add_r(add)
        with add.advanced():
            help = "If empty, the weakest shaking behind the model: 0.07 g."
            add.number("MIN_PGA", "Weakest shaking that starts fires, g (assumption)", None, 0, 1, help=help)
        shared.add_max_count(add)
        add_coefficients(add)
        add.output_layer("OUTPUT", "Annual frequency of n or more fires", TABLES)
        add.output_report()
        add.result("ANNUAL_IGNITIONS", "Mean fires a year")
        add.result("ANNUAL_FREQUENCY", "Annual frequency of at least one fire, integrated")
        add.result("ANNUAL_FREQUENCY_CONSERVATIVE", "Annual frequency of at least one fire, spreadsheet")

    def execute(self, run: Run) -> dict[str, Any]:
        annual = annual_limits(
            shared.read_curve(run), run.settings(AnnualLimitsSettings), run.notices, run.progress
        )
        run.write_new("OUTPUT", annual.columns)
        run.write_text("OUTPUT_REPORT", annual_report(annual))
        return {
            "ANNUAL_IGNITIONS": annual.total,
            "ANNUAL_FREQUENCY": annual.columns["freq_yr"][0],
            "ANNUAL_FREQUENCY_CONSERVATIVE": annual.columns["freq_cons"][0],
        }
