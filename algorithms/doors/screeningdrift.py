from __future__ import annotations

from functools import partial

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.base.shaking import read_shaking
from quakefire.core.features.doors.legend import SCREENING_DRIFT
from quakefire.core.features.doors.screening import screening_drift
from quakefire.core.features.doors.settings import ScreeningSettings
from quakefire.layers.styles import classed


class ScreeningDrift(Algorithm):
    ID = "screeningdrift"
    TITLE = "Storey drift, screening estimate"
    SETTINGS = ScreeningSettings
    HELP = Help(
        summary="Estimates how far the storeys of every building sway, without ground-motion records. This is the "
        "drift: a storey's sway over its height.",
        needs="Buildings with their storeys, and a ShakeMap, best with spectral accelerations (grid.xml, shape.zip "
        "or raster.zip). Without a ShakeMap it reads the fields psa03_g, psa10_g and psa30_g of 'Mean shaking'.",
        gives="The time of one sway (period_s), how hard such a building is shaken (sa_g), and the drift "
        "(drift_rad). 'Fire door risk' takes the result as it is.",
        limits="A screening estimate, for choosing where to look: each building is one elastic mode with "
        "Hazus's modal factors. The period is an assumption that suits concrete walls; frames sway more. It "
        "misses soft storeys, twisting and the drift that gathers in one storey after yield. A map of PGA alone, "
        "such as a scenario's, adds an assumed spectrum.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Drift, screening estimate")

    def execute(self, settings: ScreeningSettings, run: Run) -> None:
        columns = screening_drift(settings, partial(read_shaking, run), run.notices, run.progress)
        run.write("OUTPUT", "BUILDINGS", columns, classed(SCREENING_DRIFT))
