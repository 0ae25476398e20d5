"""What the main job and each of its steps take."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.settings import Settings, choice, layer, like, number
from quakefire.core.base.table import Table
from quakefire.core.inputs.buildings.settings import BuildingFields, TractField, building_layer
from quakefire.core.inputs.coefficients import CoefficientFile, TractModel
from quakefire.core.inputs.places import PlaceFields
from quakefire.core.inputs.shaking.reader import ShakingSources
from quakefire.core.inputs.tracts.data import CensusFields, TractFields
from quakefire.core.inputs.tracts.reader import result_layer
from quakefire.core.inputs.uncertainty import RangeSettings
from quakefire.core.spatial.shapes import POLYGON


@dataclass(frozen=True)
class InventorySettings(CensusFields, BuildingFields, TractField):
    """The settings of 'Tract inventory'."""

    tracts: Table = like(TractFields, "tracts")
    buildings: Table | None = building_layer(optional=True)
    area: Table | None = layer(
        "City boundary", POLYGON, optional=True, help="Only tracts that overlap it are kept."
    )
    min_ft2_per_resident: float = number(
        150.0,
        0,
        np.inf,
        "Coverage: minimum floor area per resident",
        unit="ft²",
        assumed=True,
        help="A tract whose buildings give less floor area is taken to be only partly covered, and its stock is "
        "estimated. Set this to 0 to take every tract as complete.",
    )
    min_buildings_per_resident: float = number(
        0.03,
        0,
        1,
        "Coverage: minimum buildings per resident",
        assumed=True,
        help="If a tract has fewer buildings and they do not fill it, the rest are estimated from its population.",
    )
    min_extent: float = number(
        0.65,
        0,
        1,
        "Coverage: minimum share of the land with buildings",
        assumed=True,
        help="If the buildings stand on less of a tract's land, buildings are estimated for the rest of it.",
    )


@dataclass(frozen=True)
class Sharing(Settings):
    """The setting that says how a tract's fires are shared among its buildings."""

    share_by: int = choice(
        {"construction": "Construction, as in the paper", "floor_area": "Construction and floor area"},
        "Share a tract's fires among its buildings by",
        help="By construction alone, a tower has the same chance as a small shop. With floor area, a building's share "
        "grows nearly in proportion to its size. The tract's total stays the same.",
    )


@dataclass(frozen=True)
class IgnitionSettings(InventorySettings, ShakingSources, TractModel, Sharing, RangeSettings, PlaceFields):
    """The settings of 'Ignition risk'."""


@dataclass(frozen=True)
class TractSettings(TractFields, ShakingSources, TractModel, RangeSettings):
    """The settings of 'Tract ignition'."""

    tracts: Table = like(TractFields, "tracts", label="Tracts with shaking and inventory")
    population: str | None = like(TractFields, "population", main=False)


@dataclass(frozen=True)
class BuildingSettings(BuildingFields, TractField, CoefficientFile, Sharing):
    """The settings of 'Building ignition'."""

    buildings: Table = building_layer()
    tracts: Table = result_layer()
