from __future__ import annotations

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.core.features.ignition.legend import BUILDING_IGNITION
from quakefire.core.features.ignition.risk import building_ignition
from quakefire.core.features.ignition.settings import BuildingSettings
from quakefire.layers.styles import classed


class BuildingIgnition(Algorithm):
    ID = "buildingignition"
    TITLE = "Building ignition"
    SETTINGS = BuildingSettings
    HELP = Help(
        summary="Shares each tract's chance of a fire among its buildings.",
        needs="Buildings, and the tracts that 'Tract ignition' or 'Ignition risk' wrote.",
        gives="tract_id, bldg_class, the tract's pga_g and p_ig_tr, the building's p_ig_bldg, and flags. "
        "Buildings in no tract are kept, with NULL.",
        limits="Within a tract, buildings differ only by class: wood, mobile home or noncombustible. Size, age "
        "and use play no part, so it does not rank neighbours of one class.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Chance of a fire, by building")

    def execute(self, settings: BuildingSettings, run: Run) -> None:
        columns = building_ignition(settings, run.notices, run.progress)
        run.write("OUTPUT", "BUILDINGS", columns, classed(BUILDING_IGNITION))
