from __future__ import annotations

from typing import Any

import numpy as np

from quakefire.algorithms.base import LINES, POLYGONS, Algorithm, Help, Parameters, Run
from quakefire.algorithms.base.shaking import add_other_shaking, add_shakemap, read_shaking
from quakefire.algorithms.gas import shared
from quakefire.algorithms.gas.shared import DETECTED
from quakefire.core.jobs.gas.damage import pipe_damage
from quakefire.core.jobs.gas.repairs import PGV, Hazard
from quakefire.core.jobs.gas.settings import PGD_UNITS, PGV_UNITS, RELATIONS, DamageSettings
from quakefire.core.legends.gas import BREAKS
from quakefire.layers.styles import classed

DEFAULTS = DamageSettings()


class GasDamage(Algorithm):
    ID = "gasdamage"
    TITLE = "Pipe damage"
    HELP = Help(
        summary="Gives each buried pipe's chance of a break and of a leak.",
        needs="Pipes with their material, and a ShakeMap with peak ground velocity (PGV). A map of liquefaction "
        "susceptibility adds ground failure. A table by age adds corrosion, or stands alone if there is no "
        "shaking. Your own probabilities can take the place of the shaking; see Advanced.",
        gives="p_break, p_leak (a leak and no break), breaks and leaks a km (rr_break, rr_leak), the chance of "
        "liquefaction (p_liq) and flags. With a table by age, also the chances in each band (brk_y…, lek_y…), from "
        "which 'Gas supply' and 'Gas loss' make the curve over age.",
        limits="Both relations were fitted mostly on water mains, and neither lists polyethylene. They do not apply "
        "to transmission lines, fault crossings or pipe above ground. Repairs fall along a pipe at random.",
    )

    def declare(self, add: Parameters) -> None:
        add.layer("PIPES", "Gas pipes", LINES)
        add_shakemap(add)
        add.choice("RELATION", "Repair relation", RELATIONS)
        add.field("MATERIAL", "Material field (detected if empty)", "PIPES")
        help = "Polygons classed none, very low, low, moderate, high or very high; or 0 to 5."
        add.layer("SUSCEPTIBILITY", "Liquefaction susceptibility", POLYGONS, optional=True, help=help)
        add.number(
            "MAGNITUDE", "Magnitude, for liquefaction", help="Read from the ShakeMap if it states one."
        )
        help = "A row for each pipe id or material, and a column for each band of ages, such as 'Year 0-5'."
        add.layer("AGE_TABLE", "Chance of a break by age", optional=True, help=help)
        with add.advanced():
            self._materials(add)
            self._ground(add)
            self._ages(add)
            add.field("P_BREAK", "Own chance of a break, in place of shaking", "PIPES", help="From 0 to 1.")
            add.field("P_LEAK", "Own chance of a leak with no break", "PIPES", help="From 0 to 1.")
            shared.add_leak_ratio(add)
            add.raster("PGV_RASTER", "PGV raster, in place of a ShakeMap", optional=True)
            add.field(
                "PGV_FIELD", "PGV field, in place of a ShakeMap", "PIPES", help="Detected if named pgv_cms."
            )
            add.choice("PGV_UNIT", "Unit of that PGV", [unit.name for unit in PGV_UNITS])
        add_other_shaking(add, "PIPES")
        add.output_layer("OUTPUT", "Chance of a break")
        add.result("EXPECTED_BROKEN", "Pipes expected to break")

    def _materials(self, add: Parameters) -> None:
        add.text("MATERIAL_MAPPING", "Materials: your own codes", help="Such as 'X42=steel; GG=cast iron'.")
        add.text("DEFAULT_MATERIAL", "Materials: if unknown (assumption)", DEFAULTS.default_material)
        help = (
            "A table with material and hazus_k, or ala_k1 and ala_k2. Its rows go before the built-in ones."
        )
        add.layer("MATERIALS", "Materials: your own factors", optional=True, help=help)

    def _ground(self, add: Parameters) -> None:
        add.field("SUSCEPTIBILITY_CLASS", "Liquefaction: class field", "SUSCEPTIBILITY", help=DETECTED)
        add.number(
            "WATER_DEPTH", "Liquefaction: depth to groundwater, m (assumption)", DEFAULTS.water_depth, 0
        )
        help = "Before the magnitude factor. Sources differ on whether Hazus's curve stops at 100."
        add.number(
            "SPREAD_LIMIT", "Liquefaction: most spread, inches (assumption)", DEFAULTS.spread_limit, help=help
        )
        add.field("PGD_FIELD", "Own ground displacement", "PIPES", help="Adds to that of liquefaction.")
        add.choice("PGD_UNIT", "Unit of that displacement", [unit.name for unit in PGD_UNITS])
        add.field("P_GROUND", "Chance of that displacement", "PIPES", help="From 0 to 1; certain if empty.")

    def _ages(self, add: Parameters) -> None:
        help = "If empty, the field named as the table's first column."
        add.field("AGE_KEY", "Ages: the field that names the table's rows", "PIPES", help=help)
        add.switch(
            "AGE_PERCENT", "Ages: the table is in percent", help="Not needed if its headings hold a %."
        )
        help = "If empty, each figure is for a whole pipe, as in the paper."
        add.number("AGE_LENGTH", "Ages: length of pipe that the figures are for (m)", help=help)
        add.field("INSTALLED", "Ages: year laid", "PIPES", help=DETECTED)
        add.number("YEAR", "Ages: year of the earthquake", whole=True, help="This year if empty.")
        add.field("AGE", "Ages: age in years, in place of the year laid", "PIPES", help=DETECTED)
        add.number("PIPE_AGE", "Ages: one age for every pipe (years)")

    def execute(self, run: Run) -> dict[str, Any]:
        own_pgv = run.given("PGV_RASTER") or run.given("PGV_FIELD")
        hazard = Hazard(
            read_shaking(run, [PGV] if run.given("SHAKEMAP") and not own_pgv else []),
            run.raster("PGV_RASTER") if run.given("PGV_RASTER") else None,
            run.optional_table("SUSCEPTIBILITY"),
        )
        materials, ages = (run.optional_table(name, points=False) for name in ("MATERIALS", "AGE_TABLE"))
        settings = run.settings(DamageSettings)
        columns = pipe_damage(
            run.table("PIPES"), hazard, settings, run.notices, materials, ages, run.progress
        )
        run.write("OUTPUT", "PIPES", columns, classed(BREAKS))
        return {"EXPECTED_BROKEN": np.nansum(columns["p_break"])}
