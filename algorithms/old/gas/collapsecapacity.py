from __future__ import annotations

from quakefire.algorithms.base import TABLES, Algorithm, Help, Outputs, Run
from quakefire.core.features.gas.capacity import CapacitySettings, collapse_capacity
from quakefire.core.inputs.records import read_record


class CollapseCapacity(Algorithm):
    ID = "collapsecapacity"
    TITLE = "Collapse PGA from a record"
    SETTINGS = CapacitySettings
    HELP = Help(
        summary="Scales a ground-motion record until each building type's damage index reaches collapse.",
        needs="A record, and a table of types with type, period_s, yield_g (strength over weight) and ductility "
        "(the capacity under a steady push). Columns alpha and damping are optional.",
        gives="The table with the Bozorgnia–Bertero index under the record as it is (di_record) and the PGA of "
        "collapse (median_g, with beta 0 and fraction 1). It is a fragility table for 'Building collapse'.",
        limits="Each type is one elastoplastic spring that never weakens, and the result holds for this record "
        "alone. It screens a stock; it does not assess a building.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Collapse PGA by type", TABLES)

    def execute(self, settings: CapacitySettings, run: Run) -> None:
        record = read_record(settings, run.notices)
        run.write("OUTPUT", "TYPES", collapse_capacity(settings, record, run.notices, run.progress))
