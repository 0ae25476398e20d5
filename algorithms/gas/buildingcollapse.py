from __future__ import annotations

from typing import Any

import numpy as np

from quakefire.algorithms.base import Algorithm, Help, Parameters, Run
from quakefire.algorithms.base.shaking import add_other_shaking, add_shakemap, read_shaking
from quakefire.algorithms.gas.shared import DETECTED
from quakefire.algorithms.ignition.shared import add_buildings
from quakefire.core.jobs.gas.collapse import PGA_SIGMA, building_collapse
from quakefire.core.jobs.gas.settings import DESIGN_LEVELS, CollapseSettings
from quakefire.core.legends.gas import COLLAPSE
from quakefire.layers.styles import classed

DEFAULTS = CollapseSettings()


class BuildingCollapse(Algorithm):
    ID = "buildingcollapse"
    TITLE = "Building collapse"
    HELP = Help(
        summary="Gives each building's chance of collapse, which is what breaks gas regulators.",
        needs="A ShakeMap, and buildings with Hazus types such as W1 or C2, storeys, and a year or design level. "
        "For other types, give your own table: type, median_g, beta and fraction, as 'Collapse PGA from a record' "
        "writes it; or type and p_collapse, which needs no shaking.",
        gives="p_collapse, pga_g at the building's centre, the row of the table that was used (frag_type) and "
        "flags. A type with no fragility is NULL.",
        limits="Hazus's curves describe classes of United States buildings, under shaking alone. They say nothing "
        "of the safety of any one building.",
    )

    def declare(self, add: Parameters) -> None:
        add_buildings(add)
        add_shakemap(add)
        add.layer("FRAGILITY", "Own fragility table", optional=True, help="Hazus 6.1 if empty.")
        add.field("BUILDING_TYPE", "Type field (detected if empty)", "BUILDINGS")
        with add.advanced():
            add.text("TYPE_MAPPING", "Buildings: types of your own codes", help="Such as 'M=URM; C=C2'.")
            add.text(
                "FALLBACK_TYPE", "Buildings: type if unknown (assumption)", help="NULL results if empty."
            )
            add.field("STOREYS", "Buildings: storeys", "BUILDINGS", help=DETECTED)
            add.field(
                "DESIGN_LEVEL", "Buildings: design level", "BUILDINGS", help=f"PC, LC, MC or HC. {DETECTED}"
            )
            add.field("YEAR_BUILT", "Buildings: year built", "BUILDINGS", help=DETECTED)
            add.number(
                "CODE_FROM", "Moderate code from the year (assumption)", DEFAULTS.code_from, whole=True
            )
            add.number(
                "HIGH_CODE_FROM", "High code from the year (assumption)", DEFAULTS.high_code_from, whole=True
            )
            add.choice(
                "DEFAULT_LEVEL", "Design level if unknown (assumption)", DESIGN_LEVELS, DEFAULTS.default_level
            )
            help = f"If empty, the field pga_sigma, or else {PGA_SIGMA}. Use 0 if your betas include it."
            add.number("PGA_SIGMA", "Sigma of ln PGA (assumption)", help=help)
        add_other_shaking(add, "BUILDINGS")
        add.output_layer("OUTPUT", "Chance of collapse")
        add.result("EXPECTED_COLLAPSES", "Collapses to expect")

    def execute(self, run: Run) -> dict[str, Any]:
        settings, fragility = run.settings(CollapseSettings), run.optional_table("FRAGILITY", points=False)
        columns = building_collapse(
            run.table("BUILDINGS"), read_shaking(run), settings, run.notices, fragility, run.progress
        )
        run.write("OUTPUT", "BUILDINGS", columns, classed(COLLAPSE))
        return {"EXPECTED_COLLAPSES": np.nansum(columns["p_collapse"])}
