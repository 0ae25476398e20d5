from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import TABLES, Algorithm, Help, Parameters, Run
from quakefire.algorithms.doors import shared
from quakefire.core.jobs.doors import fragility as job
from quakefire.core.report.doors_fragility import fragility_report


class DoorFragility(Algorithm):
    ID = "doorfragility"
    TITLE = "Fit door fragility"
    HELP = Help(
        summary="Fits the chance of door damage against drift to your own inspections, by maximum likelihood.",
        needs="A table with a row for each door or group of doors: the peak drift of its storey, and its damage "
        "as D0 to D4, as yes or no, or as a count. It needs both damaged and sound doors.",
        gives="The median and β of D2 (no longer works normally) and D3 (will not open or close) with "
        "confidence intervals, as a table that 'Fire door risk' takes as FRAGILITY, and a report that plots "
        "the curves and the data.",
        limits="The curve is lognormal, and holds for doors and buildings like those inspected. The intervals "
        "take doors as independent and drifts as exact, and are rough for a few dozen doors. The published "
        "curves, drawn for comparison, are of Japanese hinged doors in concrete buildings of 8 to 11 storeys.",
    )

    def declare(self, add: Parameters) -> None:
        number = shared.Numbers(add, job.FragilitySettings, job.FRAGILITY_RANGES)
        add.layer("INSPECTIONS", "Inspections")
        add.field("DRIFT", "Drift field, in radians (detected if empty)", "INSPECTIONS")
        add.field("DAMAGE", "Damage field (detected if empty)", "INSPECTIONS")
        add.switch("FIT_BETA", "Fit β too", help="Needs more doors than the median alone.")
        number("BETA", "β, if it is not fitted", "The paper fixes it at 0.4.")
        with add.advanced():
            shared.add_drift_unit(add)
            add.choice("DAMAGE_CODING", "How damage is written", job.CODINGS, help="Table 1 of the paper.")
            add.choice("DAMAGE_LEVEL", "Level that a yes or a count stands for", job.LEVELS)
            add.field("DOORS", "Doors inspected on each row", "INSPECTIONS", help="Detected, or else one.")
            number("CONFIDENCE", "Confidence level, %")
        add.output_layer("OUTPUT", "Door fragility", TABLES)
        add.output_report()
        for level in job.LEVELS:
            add.result(f"{level}_MEDIAN", f"Median drift of {level} (rad)")
            add.result(f"{level}_BETA", f"β of {level}")

    def execute(self, run: Run) -> dict[str, Any]:
        table = run.table("INSPECTIONS", points=False)
        result = job.door_fragility(table, run.settings(job.FragilitySettings), run.notices)
        run.write_new("OUTPUT", result.columns())
        if run.given("OUTPUT_REPORT"):
            run.write_text("OUTPUT_REPORT", fragility_report(result))
        return {
            f"{level}_{name.upper()}": getattr(result.fits[level].curve, name)
            if level in result.fits
            else None
            for level in job.LEVELS
            for name in ("median", "beta")
        }
