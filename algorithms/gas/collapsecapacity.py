from __future__ import annotations

from quakefire.algorithms.base import TABLES, Algorithm, Help, Parameters, Run
from quakefire.algorithms.base.records import add_record, read_record
from quakefire.core.jobs.gas.capacity import collapse_capacity
from quakefire.core.jobs.gas.settings import CapacitySettings

DEFAULTS = CapacitySettings()


class CollapseCapacity(Algorithm):
    ID = "collapsecapacity"
    TITLE = "Collapse PGA from a record"
    HELP = Help(
        summary="Scales a ground-motion record until each building type's damage index reaches collapse.",
        needs="A record, and a table of types with type, period_s, yield_g (strength over weight) and ductility "
        "(the capacity under a steady push). Columns alpha and damping are optional.",
        gives="The table with the Bozorgnia–Bertero index under the record as it is (di_record) and the PGA of "
        "collapse (median_g, with beta 0 and fraction 1). It is a fragility table for 'Building collapse'.",
        limits="Each type is one elastoplastic spring that never weakens, and the result holds for this record "
        "alone. It screens a stock; it does not assess a building.",
    )

    def declare(self, add: Parameters) -> None:
        add.layer("TYPES", "Building types")
        add_record(add)
        with add.advanced():
            add.number("ALPHA", "α, the weight of hysteretic energy, 0 to 1 (assumption)", DEFAULTS.alpha)
            add.number("DAMPING", "Damping ratio, 0 to 1 (assumption)", DEFAULTS.damping)
            add.number("COLLAPSE_INDEX", "Damage index at collapse", DEFAULTS.collapse_index)
        add.output_layer("OUTPUT", "Collapse PGA by type", TABLES)

    def execute(self, run: Run) -> None:
        types, settings = run.table("TYPES", points=False), run.settings(CapacitySettings)
        run.write(
            "OUTPUT", "TYPES", collapse_capacity(types, read_record(run), settings, run.notices, run.progress)
        )
