from __future__ import annotations

from functools import partial
from typing import Any

from quakefire.algorithms.base import TABLES, Algorithm, Help, Outputs, Run
from quakefire.algorithms.base.shaking import read_shaking
from quakefire.algorithms.doors import styles
from quakefire.core.features.doors.curves import ORIGIN
from quakefire.core.features.doors.report import door_report
from quakefire.core.features.doors.risk import door_risk
from quakefire.core.features.doors.settings import DoorSettings


class FireDoorRisk(Algorithm):
    ID = "firedoorrisk"
    TITLE = "Fire door risk"
    SETTINGS = DoorSettings
    HELP = Help(
        summary="Rates the life risk from fire doors that an earthquake has jammed, and lists the buildings to "
        "inspect first.",
        needs="Buildings with their storeys and their occupants or floor area, a ShakeMap, and census tracts with "
        "their population. Under Advanced you can give your own drifts (how far storeys sway), or another way to "
        "the chance of a fire.",
        gives="The buildings worth a visit, in order, with a map and a report. Each building gets the chance that "
        "a stair door sticks (p_door_d2), jams (p_door_d3) or stays open in a fire (p_no_close), its risk to life "
        "as a multiple of a normal day's (rfr), its expected casualties (exp_cas), whether it is worth a visit "
        "(visit) and its place in the order (door_rank).",
        limits=f"{ORIGIN} Everyone above a fire counts as a casualty if every stair door on its floor stays "
        "open, and nobody else does. It does not apply to buildings without enclosed stairs, such as most "
        "houses, or to collapsed ones. Use it to order inspections, not to forecast deaths.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Fire door risk")
        add.layer("OUTPUT_LIST", "Buildings to inspect first", TABLES)
        add.layer("OUTPUT_FLOORS", "Fire doors by floor", TABLES, by_default=False)
        add.report()
        add.number("WORTH_VISIT", "Buildings worth a visit")
        add.number("EXPECTED_CASUALTIES", "Expected casualties in the buildings with enough storeys")

    def execute(self, settings: DoorSettings, run: Run) -> dict[str, Any]:
        risk = door_risk(settings, partial(read_shaking, run), run.notices, run.progress)
        if run.given("OUTPUT_FLOORS") and settings.drift_table is None:
            run.notices.warn("The table of doors by floor is empty, as there is no `DRIFT_TABLE`.")
        run.write("OUTPUT", "BUILDINGS", risk.columns, styles.risk_map(risk.visits.ranked_by), backdrop=True)
        run.write_new("OUTPUT_LIST", *risk.inspection_list(), style=styles.numbered, like="BUILDINGS")
        run.write_new("OUTPUT_FLOORS", risk.by_floor())
        run.write_report(lambda: door_report(risk))
        return {"WORTH_VISIT": risk.visits.count, "EXPECTED_CASUALTIES": risk.expected_casualties}
