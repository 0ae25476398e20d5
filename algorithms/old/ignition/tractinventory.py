from __future__ import annotations

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.core.features.ignition.risk import tract_inventory
from quakefire.core.features.ignition.settings import InventorySettings


class TractInventory(Algorithm):
    ID = "tractinventory"
    TITLE = "Tract inventory"
    SETTINGS = InventorySettings
    HELP = Help(
        summary="Works out each tract's population density, floor area and buildings by type.",
        needs="Census tracts with their population, or a census table to join. Buildings are optional.",
        gives="tract_id, pop_km2, floor_kft2, n_w, n_mh, n_nc, flags, and stock_src, which says whether the "
        "stock was given, summed from the buildings or estimated.",
        limits="The estimate from population uses California's averages, which are assumptions. It also stands "
        "in where the buildings cover only part of a tract.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Tract inventory")

    def execute(self, settings: InventorySettings, run: Run) -> None:
        inventory = tract_inventory(settings, run.notices, run.progress)
        tracts = inventory.tracts
        run.write("OUTPUT", "TRACTS", tracts.columns(inventory.fields()), rows=tracts.rows)
