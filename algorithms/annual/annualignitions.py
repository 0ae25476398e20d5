from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Parameters, Run
from quakefire.algorithms.ignition.shared import (
    MODEL_LIMITS,
    add_coefficients,
)
from quakefire.algorithms.limits import shared
from quakefire.core.jobs.annual.annual import annual_ignitions
from quakefire.core.legends.legend import Legend, odds_labels
from quakefire.core.report.planning import (
    annual_report,
)
from quakefire.layers.styles import classed

_YEARS = (10_000, 3000, 1000, 300, 100)
LEGEND = Legend(
    "Chance a year of an earthquake fire in the tract",
    "freq_yr",
    [1 / years for years in _YEARS],
    odds_labels(_YEARS),
    zero="None (no buildings)",
    unknown="Unknown (see flags)",
    aliases={"ign_yr": "Expected fires a year", "freq_yr": "Earthquakes a year with a fire in the tract"},
)


class AnnualIgnitions(Algorithm):
    ID = "annualignitions"
    TITLE = "Annual ignitions by tract"
    HELP = Help(
        summary="Gives each tract's fires a year, over all the earthquakes of a hazard curve.",
        needs=f"The tracts that 'Tract inventory' or 'Ignition risk' wrote, and {shared.CURVE}.",
        gives="The expected fires a year (ign_yr) and their total, and how often a year an earthquake starts at least "
        "one fire in the tract (freq_yr).",
        limits="One curve serves every tract, so run one town at a time. Shaking past the curve's end counts at its "
        f"last PGA. It gives averages, not the fires of one earthquake. {MODEL_LIMITS}",
    )

    def declare(self, add: Parameters) -> None:
        add.layer("TRACTS", "Tracts with inventory")
        shared.add_curve(add)
        add_coefficients(add)
        add.output_layer("OUTPUT", "Fires a year, by tract")
        add.output_report()
        add.result("ANNUAL_IGNITIONS", "Fires a year")

    def execute(self, run: Run) -> dict[str, Any]:
        tracts, curve = run.table("TRACTS", points=False), shared.read_curve(run)
        annual = annual_ignitions(tracts, curve, run.value("COEFFICIENTS"), run.notices, run.progress)
        run.write("OUTPUT", "TRACTS", annual.columns, classed(LEGEND, backdrop=True), backdrop=True)
        run.write_text("OUTPUT_REPORT", annual_report(annual))
        return {"ANNUAL_IGNITIONS": annual.total}
