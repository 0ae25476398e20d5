from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import TABLES, Algorithm, Help, Parameters, Run
from quakefire.algorithms.base.shaking import add_shakemap
from quakefire.algorithms.doors import shared, styles
from quakefire.algorithms.ignition.shared import DETECTED, add_buildings
from quakefire.core.inputs.floor_area import AREA_UNITS
from quakefire.core.jobs.doors.curves import ORIGIN
from quakefire.core.jobs.doors.risk import door_risk
from quakefire.core.jobs.doors.settings import RANGES, RANKINGS, DoorSettings
from quakefire.core.report.doors import door_report


class FireDoorRisk(Algorithm):
    ID = "firedoorrisk"
    TITLE = "Fire door risk"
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

    def declare(self, add: Parameters) -> None:
        number = shared.Numbers(add, DoorSettings, RANGES)
        add_buildings(add)
        add.field("STOREYS", "Storeys field (detected if empty)", "BUILDINGS")
        add.field("DRIFT", "Drift field, in radians (detected if empty)", "BUILDINGS")
        help = "A row for every floor, from 1 up, such as 'Storey drift from records' writes."
        add.layer("DRIFT_TABLE", "Drift by floor", optional=True, help=help)
        add_shakemap(add)
        help = "How much likelier a fire is than on a normal day. The paper has about 20 at a PGV of 60 cm/s."
        number("IGNITION_RATIO", "Ignition ratio, in place of an ignition model", help)
        add.field("OCCUPANTS", "Occupants field (detected if empty)", "BUILDINGS")
        number("STAIRS", "Enclosed stairs in a building", whole=True)
        number("MIN_STOREYS", "List buildings with at least this many storeys", whole=True)
        with add.advanced():
            self._declare_inputs(add, number)
            self._declare_doors(add, number)
            add.choice("RANK_BY", "Order the list and colour the map by", RANKINGS)
            number("LIST_LENGTH", "List: number of buildings", whole=True)
            add.field("BUILDING_NAME", "List: address or name", "BUILDINGS", help=DETECTED)
        add.output_layer("OUTPUT", "Fire door risk")
        add.output_layer("OUTPUT_LIST", "Buildings to inspect first", TABLES)
        add.output_layer("OUTPUT_FLOORS", "Fire doors by floor", TABLES, by_default=False)
        add.output_report()
        add.result("EXPECTED_CASUALTIES", "Expected casualties in the ranked buildings")

    def _declare_inputs(self, add: Parameters, number: shared.Numbers) -> None:
        shared.add_drift_unit(add)
        add.field("BUILDING_ID", "Buildings: id, as in the table by floor", "BUILDINGS", help=DETECTED)
        for name, text in (("TABLE_ID", "building id"), ("TABLE_FLOOR", "floor"), ("TABLE_DRIFT", "drift")):
            add.field(name, f"Drift by floor: {text}", "DRIFT_TABLE", help=DETECTED)
        help = "Ignitions a person are exp(a + b ln PGV), with PGV in cm/s. The paper does not print a and b."
        number("IGNITION_A", "Ignition: a of Eq. 8", help)
        number("IGNITION_B", "Ignition: b of Eq. 8", help)
        add.field(
            "PGV", "Ignition: PGV field (cm/s)", "BUILDINGS", help="If empty, the ShakeMap's, or pgv_cms."
        )
        add.field("P_IGNITION", "Ignition: chance of a fire", "BUILDINGS", help="If empty, p_ig_bldg.")
        number("NORMAL_IGNITION", "Ignition: fires a person on a normal day", "The default is Japan's rate.")
        self.parameterDefinition("NORMAL_IGNITION").setMetadata({"widget_wrapper": {"decimals": 12}})
        help = "Used where there is no field of occupants. Detected if empty, else footprint times storeys."
        add.field("BUILDING_AREA", "Buildings: floor area", "BUILDINGS", help=help)
        add.choice("BUILDING_AREA_UNIT", "Buildings: unit of floor area", AREA_UNITS)
        number("FT2_PER_OCCUPANT", "Buildings: floor area an occupant, ft² (assumption)")

    def _declare_doors(self, add: Parameters, number: shared.Numbers) -> None:
        add.field("STAIRS_FIELD", "Buildings: enclosed stairs", "BUILDINGS", help="Goes before STAIRS.")
        help = "The table that 'Fit door fragility' wrote. It replaces the medians and betas below."
        add.layer("FRAGILITY", "Doors: fitted fragility", optional=True, help=help)
        for level in ("D2", "D3"):
            number(f"{level}_MEDIAN", f"Doors: median drift of {level} (rad)")
            number(f"{level}_BETA", f"Doors: β of {level}")
        number("ACTIVATION", "Doors: chance that the detector releases the door")
        number("CLOSING", "Doors: chance that nothing is in the door's way")
        help = "Such as sprinklers. The relative risk is multiplied by the second chance over the first."
        number("PROTECTION_NORMAL", "Further protection: chance of failing normally", help)
        number("PROTECTION_AFTER", "Further protection: chance of failing after the earthquake", help)
        help = "Yes or no. If empty, every building has it."
        add.field("PROTECTED", "Further protection: buildings that have it", "BUILDINGS", help=help)

    def execute(self, run: Run) -> dict[str, Any]:
        risk = door_risk(
            run.table("BUILDINGS"),
            run.settings(DoorSettings),
            run.notices,
            shared.site(run),
            run.optional_table("DRIFT_TABLE", points=False),
            run.optional_table("FRAGILITY", points=False),
            run.progress,
        )
        if run.given("OUTPUT_FLOORS") and not run.given("DRIFT_TABLE"):
            run.notices.warn("OUTPUT_FLOORS is empty, as there is no DRIFT_TABLE.")
        run.write("OUTPUT", "BUILDINGS", risk.columns, styles.risk_map(risk.ranked_by), backdrop=True)
        run.write_new("OUTPUT_LIST", *risk.inspection_list(), style=styles.numbered, like="BUILDINGS")
        run.write_new("OUTPUT_FLOORS", risk.by_floor())
        if run.given("OUTPUT_REPORT"):
            run.write_text("OUTPUT_REPORT", door_report(risk))
        return {"EXPECTED_CASUALTIES": risk.expected_casualties}
