from __future__ import annotations

from functools import partial
from typing import Any

from quakefire.algorithms.base import TABLES, Algorithm, Help, Outputs, Run
from quakefire.algorithms.base.shaking import read_shaking
from quakefire.algorithms.doors import styles
from quakefire.core.jobs.doors.curves import ORIGIN
from quakefire.core.jobs.doors.risk import door_risk
from quakefire.core.jobs.doors.settings import DoorSettings
from quakefire.core.report.doors import door_report


class FireDoorRisk(Algorithm):
    ID = "firedoorrisk"
    TITLE = "Fire door risk"
    SETTINGS = DoorSettings
    HELP = Help(
        summary="Rates the life risk from fire doors that an earthquake has jammed, and lists the buildings to "
        "inspect first.",
        needs="Buildings with their storeys. Drift: a table by floor, else a field in radians, else a ShakeMap "
        "for a screening estimate. An ignition ratio: a number, else your a and b of Eq. 8 on PGV, else "
        "p_ig_bldg from 'Ignition risk'. Casualties need occupants or floor area.",
        gives="On the floor with the most drift, the chance that a door no longer works normally (p_door_d2), "
        "will not open or close (p_door_d3), or stays open in a fire (p_no_close). For the building, the risk "
        "against a normal day (rfr = ign_ratio × door_fac, times any protection multiplier), expected "
        "casualties (exp_cas) and the inspection order (door_rank). One storey has no rfr. Also the inspection "
        "list and a report.",
        limits=f"{ORIGIN} Everyone above a fire counts as a casualty if every stair door on its floor stays "
        "open, and nobody else does. It does not apply to buildings without enclosed stairs, such as most "
        "houses, or to collapsed ones. Use it to order inspections, not to forecast deaths.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Fire door risk")
        add.layer("OUTPUT_LIST", "Buildings to inspect first", TABLES)
        add.layer("OUTPUT_FLOORS", "Fire doors by floor", TABLES, by_default=False)
        add.report()
        add.number("EXPECTED_CASUALTIES", "Expected casualties in the ranked buildings")

    def execute(self, settings: DoorSettings, run: Run) -> dict[str, Any]:
        risk = door_risk(settings, partial(read_shaking, run), run.notices, run.progress)
        if run.given("OUTPUT_FLOORS") and settings.drift_table is None:
            run.notices.warn("The table of doors by floor is empty, as there is no `DRIFT_TABLE`.")
        run.write("OUTPUT", "BUILDINGS", risk.columns, styles.risk_map(risk.ranked_by), backdrop=True)
        run.write_new("OUTPUT_LIST", *risk.inspection_list(), style=styles.numbered, like="BUILDINGS")
        run.write_new("OUTPUT_FLOORS", risk.by_floor())
        run.write_report(lambda: door_report(risk))
        return {"EXPECTED_CASUALTIES": risk.expected_casualties}
