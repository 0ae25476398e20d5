from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import TABLES, Algorithm, Help, Outputs, Run
from quakefire.core.features.doors.drift_report import drift_report
from quakefire.core.features.doors.strengths import StrengthSettings, storey_drift


class StoreyDrift(Algorithm):
    ID = "storeydrift"
    TITLE = "Storey drift from records"
    SETTINGS = StrengthSettings
    HELP = Help(
        summary="Shakes one building with recorded ground motion, and gives each storey's drift: its largest sway "
        "over its height.",
        needs="One or two horizontal records (PEER AT2, ESM, or a table that states its unit), the storeys, and one "
        "or more possible strengths, with how common each is. Of the strengths that give the damage you observed, "
        "it takes the commonest.",
        gives="That strength's drift by floor, which 'Fire door risk' takes as 'Drift by floor'; a table of all the "
        "strengths; their drifts by floor; and a report.",
        limits="A lumped-mass shear building with degrading trilinear springs, after Nishino and others (2025), "
        "meant for concrete buildings of 2 to 13 storeys with no soft storey. The paper does not give the "
        "spring's shape, the damping, the storey height or how strength varies with height. These are "
        "assumptions, stated in the log and the report.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Drift by floor", TABLES)
        add.layer("OUTPUT_STRENGTHS", "Drift by strength", TABLES, by_default=False)
        add.layer("OUTPUT_PROFILES", "Drift by strength and floor", TABLES, by_default=False)
        add.report()
        add.number("BEST_BASE_SHEAR", "Strength taken, over the weight")
        add.number("PEAK_DRIFT", "Its largest drift (rad)")
        add.number("SEVERE_SHARE", "Share of the strengths with severe damage")

    def execute(self, settings: StrengthSettings, run: Run) -> dict[str, Any]:
        result = storey_drift(settings, run.notices, run.progress)
        run.write_new("OUTPUT", result.floors())
        run.write_new("OUTPUT_STRENGTHS", result.strengths())
        run.write_new("OUTPUT_PROFILES", result.floors(every_strength=True))
        run.write_report(lambda: drift_report(result))
        return {
            "BEST_BASE_SHEAR": result.base_shear[result.best],
            "PEAK_DRIFT": result.drift[result.best].max(),
            "SEVERE_SHARE": result.severe_share,
        }
