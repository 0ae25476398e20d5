from __future__ import annotations

from quakefire.algorithms.base import Algorithm, Help, Parameters, Run
from quakefire.algorithms.base.shaking import add_shakemap
from quakefire.algorithms.doors import shared
from quakefire.algorithms.ignition.shared import add_buildings
from quakefire.core.jobs.doors.screening import SCREENING_RANGES, ScreeningSettings, screening_drift
from quakefire.core.legends.doors import SCREENING_DRIFT
from quakefire.layers.styles import classed


class ScreeningDrift(Algorithm):
    ID = "screeningdrift"
    TITLE = "Storey drift, screening estimate"
    HELP = Help(
        summary="Estimates the peak storey drift of every building in a layer, without ground-motion records.",
        needs="Buildings with their storeys, and a ShakeMap with spectral accelerations (grid.xml, shape.zip or "
        "raster.zip). Without a ShakeMap it reads the fields psa03_g, psa10_g and psa30_g of 'Mean shaking'.",
        gives="period_s, the spectral acceleration at that period (sa_g), drift_rad, and the flag "
        "screening_drift. 'Fire door risk' takes the result as it is.",
        limits="A screening estimate, for choosing where to look: each building is one elastic mode with "
        "Hazus's modal factors. The period is an assumption that suits concrete walls; frames sway more. It "
        "misses soft storeys, twisting and the drift that gathers in one storey after yield.",
    )

    def declare(self, add: Parameters) -> None:
        number = shared.Numbers(add, ScreeningSettings, SCREENING_RANGES)
        add_buildings(add)
        add_shakemap(add)
        add.field("STOREYS", "Storeys field (detected if empty)", "BUILDINGS")
        with add.advanced():
            help = "Where you know it. Otherwise the period of one storey times storeys to the exponent."
            add.field("PERIOD", "Period field (s)", "BUILDINGS", help=help)
            number("STOREY_HEIGHT", "Storey height, m (assumption)")
            number("ONE_STOREY_PERIOD", "Period of one storey, s (assumption)")
            number("PERIOD_EXPONENT", "Exponent of storeys in the period (assumption)")
        add.output_layer("OUTPUT", "Drift, screening estimate")

    def execute(self, run: Run) -> None:
        table, settings = run.table("BUILDINGS"), run.settings(ScreeningSettings)
        columns = screening_drift(table, shared.site(run), settings, run.notices, run.progress)
        run.write("OUTPUT", "BUILDINGS", columns, classed(SCREENING_DRIFT))
