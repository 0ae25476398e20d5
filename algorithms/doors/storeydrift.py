from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import TABLES, Algorithm, Help, Parameters, Run
from quakefire.algorithms.base.records import add_record, read_records
from quakefire.algorithms.doors import shared
from quakefire.core.jobs.doors.strengths import OBSERVED, STRENGTH_RANGES, StrengthSettings, storey_drift
from quakefire.core.report.doors_drift import drift_report


class StoreyDrift(Algorithm):
    ID = "storeydrift"
    TITLE = "Storey drift from records"
    HELP = Help(
        summary="Shakes one building with recorded ground motion, and gives the peak drift of each storey.",
        needs="One or two horizontal records (PEER AT2, or a table that states its unit), the storeys, and one "
        "or more base-shear strengths with their shares of such buildings. Of the strengths that give the "
        "damage you observed, it takes the commonest.",
        gives="That strength's drift by floor, which 'Fire door risk' takes as DRIFT_TABLE; a table of all the "
        "strengths; their drifts by floor; and a report.",
        limits="A lumped-mass shear building with degrading trilinear springs, after Nishino and others (2025), "
        "meant for concrete buildings of 2 to 13 storeys with no soft storey. The paper does not give the "
        "spring's shape, the damping, the storey height or how strength varies with height. These are "
        "assumptions, stated in the log and the report.",
    )

    def declare(self, add: Parameters) -> None:
        number = shared.Numbers(add, StrengthSettings, STRENGTH_RANGES)
        add_record(add, second=True)
        number("STOREYS", "Storeys", whole=True)
        help = "Yield strength over weight, such as '0.2; 0.3; 0.45'. Real strengths exceed design ones."
        add.text("BASE_SHEAR", "Base-shear coefficients", required=True, help=help)
        add.text("SHARES", "Their shares", help="In the same order, adding up to 1 or 100. Equal if empty.")
        add.choice("OBSERVED_DAMAGE", "Observed structural damage", OBSERVED)
        add.text(
            "BUILDING_ID", "Building id", help="Written as bldg_id, to tie the drifts to your building layer."
        )
        with add.advanced():
            number("RECORD_SCALE", "Multiply the records by")
            number("STOREY_HEIGHT", "Storey height, m (assumption)")
            number("YIELD_DRIFT", "Drift at yield (rad)")
            number("CRACK_STRENGTH", "Cracking strength over yield strength (assumption)")
            number("YIELD_STIFFNESS", "Secant stiffness at yield over initial stiffness (assumption)")
            number("HARDENING", "Stiffness after yield over initial stiffness (assumption)")
            number("DEGRADATION", "Exponent of the unloading stiffness (assumption)")
            number("DAMPING", "Damping ratio (assumption)")
        add.output_layer("OUTPUT", "Drift by floor", TABLES)
        add.output_layer("OUTPUT_STRENGTHS", "Drift by strength", TABLES, by_default=False)
        add.output_layer("OUTPUT_PROFILES", "Drift by strength and floor", TABLES, by_default=False)
        add.output_report()
        add.result("BEST_BASE_SHEAR", "Base-shear coefficient taken")
        add.result("PEAK_DRIFT", "Its largest drift (rad)")
        add.result("SEVERE_SHARE", "Share of the strengths with severe damage")

    def execute(self, run: Run) -> dict[str, Any]:
        result = storey_drift(read_records(run), run.settings(StrengthSettings), run.notices, run.progress)
        run.write_new("OUTPUT", result.floors())
        run.write_new("OUTPUT_STRENGTHS", result.strengths())
        run.write_new("OUTPUT_PROFILES", result.floors(every_strength=True))
        if run.given("OUTPUT_REPORT"):
            run.write_text("OUTPUT_REPORT", drift_report(result))
        return {
            "BEST_BASE_SHEAR": result.base_shear[result.best],
            "PEAK_DRIFT": result.drift[result.best].max(),
            "SEVERE_SHARE": result.severe_share,
        }
