from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.base.shaking import read_shaking
from quakefire.core.features.gas.collapse import CollapseSettings, building_collapse, shaking_with_sigma
from quakefire.core.features.gas.legend import COLLAPSE
from quakefire.layers.styles import classed


class BuildingCollapse(Algorithm):
    ID = "buildingcollapse"
    TITLE = "Building collapse"
    SETTINGS = CollapseSettings
    HELP = Help(
        summary="Gives each building's chance of collapse, which is what breaks gas regulators.",
        needs="A ShakeMap, and buildings with Hazus types such as W1 or C2, storeys, and a year or design level. "
        "For other types, give your own table: type, median_g, beta and fraction, as 'Collapse PGA from a record' "
        "writes it; or type and p_collapse, which needs no shaking.",
        gives="p_collapse, pga_g at the building's centre, the row of the table that was used (frag_type) and "
        "flags. A type with no fragility is NULL. With tracts, also the chance of a fire (p_ig_bldg), which "
        "'Gas loss' needs to keep gas fires to their share of all fires.",
        limits="Hazus's curves describe classes of United States buildings, under shaking alone. They say nothing "
        "of the safety of any one building.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Chance of collapse")
        add.number("EXPECTED_COLLAPSES", "Collapses to expect")

    def execute(self, settings: CollapseSettings, run: Run) -> dict[str, Any]:
        shaking = shaking_with_sigma(lambda measures: read_shaking(run, measures), settings, run.notices)
        columns, expected = building_collapse(settings, shaking, run.notices, run.progress)
        run.write("OUTPUT", "BUILDINGS", columns, classed(COLLAPSE))
        return {"EXPECTED_COLLAPSES": expected}
