from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.old.ignition.shared import MODEL_LIMITS
from quakefire.core.features.ignition.annual import hazard
from quakefire.core.features.ignition.annual.annual import AnnualSettings, annual_ignitions
from quakefire.core.features.ignition.annual.legend import ANNUAL
from quakefire.core.features.ignition.annual.report import annual_report
from quakefire.layers.styles import classed


class AnnualIgnitions(Algorithm):
    ID = "annualignitions"
    TITLE = "Annual ignitions by tract"
    SETTINGS = AnnualSettings
    HELP = Help(
        summary="Gives each tract's fires a year, over all the earthquakes of a hazard curve.",
        needs=f"The tracts that 'Tract inventory' or 'Ignition risk' wrote, and {hazard.NEEDS}.",
        gives="The expected fires a year (ign_yr) and their total, and how often a year an earthquake starts at least "
        "one fire in the tract (freq_yr).",
        limits="One curve serves every tract, so run one town at a time. Shaking past the curve's end counts at its "
        f"last PGA. It gives averages, not the fires of one earthquake. {MODEL_LIMITS}",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Fires a year, by tract")
        add.report()
        add.number("ANNUAL_IGNITIONS", "Fires a year")

    def execute(self, settings: AnnualSettings, run: Run) -> dict[str, Any]:
        annual = annual_ignitions(settings, run.notices, run.progress)
        run.write("OUTPUT", "TRACTS", annual.columns, classed(ANNUAL, backdrop=True), backdrop=True)
        run.write_report(lambda: annual_report(annual))
        return {"ANNUAL_IGNITIONS": annual.total}
