"""What the main job and each of its steps take."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.settings import layer, like, number
from quakefire.core.base.table import Table
from quakefire.core.inputs.buildings.reader import BuildingFields, TractField, building_layer
from quakefire.core.inputs.coefficients import CoefficientFile, TractModel
from quakefire.core.inputs.places import PlaceFields
from quakefire.core.inputs.shaking.reader import ShakingSources
from quakefire.core.inputs.tracts.data import CensusFields, TractFields
from quakefire.core.inputs.tracts.reader import result_layer
from quakefire.core.inputs.uncertainty import RangeSettings
from quakefire.core.spatial.shapes import POLYGON


@dataclass(frozen=True)
class InventorySettings(CensusFields, BuildingFields, TractField):
    tracts: Table = like(TractFields, "tracts")
    buildings: Table | None = building_layer(optional=True)
    area: Table | None = layer(
        "City boundary", POLYGON, optional=True, help="Only tracts that overlap it are kept."
    )
    min_ft2_per_resident: float = number(
        150.0,
        0,
        np.inf,
        "Partly covered below",
        unit="ft² a resident",
        assumed=True,
        help="Where the buildings give less, they are not the whole tract's, and "
        "its stock is estimated. 0 takes every tract as complete.",
    )
    min_buildings_per_resident: float = number(
        0.03,
        0,
        1,
        "Partly covered below",
        unit="buildings a resident",
        assumed=True,
        help="Fewer buildings than this, unless they fill the tract, are made up from the population.",
    )
    min_extent: float = number(
        0.65,
        0,
        1,
        "Partly covered below",
        unit="share of the land with buildings",
        assumed=True,
        help="Buildings on less of a tract's land are made up for the rest of it, up to the estimated stock.",
    )


@dataclass(frozen=True)
class IgnitionSettings(InventorySettings, ShakingSources, TractModel, RangeSettings, PlaceFields):
    pass


@dataclass(frozen=True)
class TractSettings(TractFields, ShakingSources, TractModel, RangeSettings):
    tracts: Table = like(TractFields, "tracts", label="Tracts with shaking and inventory")
    population: str | None = like(TractFields, "population", main=False)


@dataclass(frozen=True)
class BuildingSettings(BuildingFields, TractField, CoefficientFile):
    buildings: Table = building_layer()
    tracts: Table = result_layer()
