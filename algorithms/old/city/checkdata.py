from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.core.features.city.checkdata import CheckSettings, check_data
from quakefire.core.features.city.legend import SEVERITY
from quakefire.core.features.city.report import check_report
from quakefire.layers.styles import classed


class CheckData(Algorithm):
    ID = "checkdata"
    TITLE = "Check my data"
    SETTINGS = CheckSettings
    HELP = Help(
        summary="Reads your layers as a run would, and says what is in doubt. Run it on a quiet day.",
        needs="Census tracts with their population. Buildings, fire stations and zones are optional, and no "
        "ShakeMap is needed.",
        gives="One page with each doubt and its fix, worst first, the totals beside what is usual for such a "
        "population, the tracts that the buildings cover, and what each field was taken for. Points mark the "
        "features in doubt.",
        limits="It finds what the layers' own geometry and fields contradict. Data that are wrong but consistent "
        "pass. What would stop a run is listed as the worst problem, and does not stop the check.",
    )

    def outputs(self, add: Outputs) -> None:
        add.report()
        add.layer("OUTPUT", "Features in doubt")
        add.number("PROBLEMS", "Doubts, and readings that were corrected")

    def execute(self, settings: CheckSettings, run: Run) -> dict[str, Any]:
        check = check_data(settings, run.notices, run.progress)
        run.write_new("OUTPUT", *check.points(), classed(SEVERITY))
        run.write_report(lambda: check_report(check))
        return {"PROBLEMS": len(check.problems)}
