from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import TABLES, Algorithm, Help, Outputs, Run
from quakefire.core.features.ignition.annual import hazard
from quakefire.core.features.ignition.annual.annual import AnnualLimitsSettings, annual_limits
from quakefire.core.features.ignition.annual.report import annual_report
from quakefire.core.features.ignition.limits.limits import ONE_SITE


class AnnualLimits(Algorithm):
    ID = "annuallimits"
    TITLE = "Annual ignition limits"
    SETTINGS = AnnualLimitsSettings
    HELP = Help(
        summary="Gives how often a year earthquakes start fires in one structure or jurisdiction.",
        needs=f"The total floor area, and {hazard.NEEDS}.",
        gives="The mean fires a year, before the factor 1.37 + R. After it, a table of how often a year an earthquake "
        "brings n or more fires: freq_yr is integrated, and freq_cons is by the spreadsheet method.",
        limits=f"{ONE_SITE} It has no threshold, so weak, frequent shaking would rule the result: where the "
        "count starts is an assumption, under Advanced.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Annual frequency of n or more fires", TABLES)
        add.report()
        add.number("ANNUAL_IGNITIONS", "Mean fires a year")
        add.number("ANNUAL_FREQUENCY", "Annual frequency of at least one fire, integrated")
        add.number("ANNUAL_FREQUENCY_CONSERVATIVE", "Annual frequency of at least one fire, spreadsheet")

    def execute(self, settings: AnnualLimitsSettings, run: Run) -> dict[str, Any]:
        annual = annual_limits(settings, run.notices, run.progress)
        run.write_new("OUTPUT", annual.columns)
        run.write_report(lambda: annual_report(annual))
        return {
            "ANNUAL_IGNITIONS": annual.total,
            "ANNUAL_FREQUENCY": annual.columns["freq_yr"][0],
            "ANNUAL_FREQUENCY_CONSERVATIVE": annual.columns["freq_cons"][0],
        }
