"""What a simulation of ignitions takes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.limits import FEATURES
from quakefire.core.base.settings import Raster, choice, file, like, number, seed, special, switch, whole
from quakefire.core.base.table import Table
from quakefire.core.features.ignition.hazus import HazusSettings
from quakefire.core.inputs.buildings.settings import ConstructionFields, building_layer
from quakefire.core.inputs.coefficients import TractModel
from quakefire.core.inputs.places import PlaceFields
from quakefire.core.inputs.tracts.reader import result_layer
from quakefire.core.inputs.uncertainty import HIGHEST_SIGMA, EventShape, StartTimes
from quakefire.core.inputs.zones import ZoneFields
from quakefire.core.models.jayaram_baker import RANGE_KM

MODELS = {"khorasani": "Khorasani", "hazus2009": "Hazus 2009", "hazus99": "Hazus 99"}


@dataclass(frozen=True)
class SimulationSettings(ZoneFields, ConstructionFields, TractModel, EventShape, StartTimes, PlaceFields):
    """The settings of 'Simulate ignitions'."""

    tracts: Table = result_layer()
    buildings: Table | None = building_layer(optional=True)
    model: int = choice(MODELS, "Ignition rate", main=True)
    runs: int = whole(
        1000,
        1,
        1_000_000,
        "Runs",
        main=True,
        help="These runs are quick because no fire is followed, so the default is not lowered for a large area.",
    )
    seed: int = seed()
    coefficient_uncertainty: bool = switch(False, "Include the uncertainty of the coefficients", main=True)
    shaking_uncertainty: bool = switch(False, "Include the uncertainty of the shaking", main=True)
    shakemap: Any = file(
        "Shaking: ShakeMap with sigma",
        "ShakeMap (*.zip *.xml *.flt)",
        help="raster.zip, grid.xml with uncertainty.xml beside it, or a scenario's grid.xml. Only sigma is used.",
    )
    sigma_raster: Raster | None = special("raster", "Shaking: raster of sigma")
    sigma: float = number(
        0.6,  # Boore et al. (2014) above magnitude 5.5
        0,
        HIGHEST_SIGMA,
        "Shaking: sigma of ln PGA where none is given",
        assumed=True,
        help="0.6 is that of a scenario.",
    )
    shared_variance: float = number(
        0.33,  # their τ² / σ²
        0,
        1,
        "Shaking: share of the variance common to all tracts",
        assumed=True,
        help="0.33 is that of a scenario. Near 0 for a well-recorded earthquake.",
    )
    correlation_km: float = number(
        RANGE_KM,
        0,
        np.inf,
        "Shaking: range of the correlation",
        unit="km",
        above=True,
        help="8.5, or 40.7 where soils are alike over wide areas (Jayaram and Baker 2009).",
    )
    limits: bool = like(HazusSettings, "limits", main=False)
    hazus_residual: float = number(
        0.0, 0, 10, "Hazus: standard deviation of a tract's fires per million ft²", assumed=True
    )
    max_points: int = whole(
        50_000,
        1,
        FEATURES,
        "Most points to write",
        help="Whole runs are written, from the first, up to this many points. The figures use every run.",
    )

    def options(self) -> list[str]:
        """What varies from run to run, besides chance and the earthquake's factor."""
        chosen = {
            "the coefficients": self.coefficient_uncertainty,
            "the shaking": self.shaking_uncertainty,
            "the Hazus rate": self.hazus_residual > 0,
        }
        return [name for name, on in chosen.items() if on]

    def check(self) -> None:
        super().check()
        if self.shakemap is not None and self.sigma_raster is not None:
            raise InputError("`SHAKEMAP` and `SIGMA_RASTER` are both given. Give sigma in just one of them.")
        if self.sigma_raster is not None and self.sigma_raster.unit in ("g", "cm/s"):
            raise InputError(
                f"`SIGMA_RASTER` is in {self.sigma_raster.unit}, so it holds shaking. Choose the raster of sigma."
            )
        if self.model and (self.coefficient_uncertainty or self.coefficients):
            raise InputError(
                "`COEFFICIENT_UNCERTAINTY` and `COEFFICIENTS` belong to the Khorasani model. For the scatter of the "
                "Hazus rate, set `HAZUS_RESIDUAL`."
            )
        if self.hazus_residual and not self.model:
            raise InputError("`HAZUS_RESIDUAL` belongs to the Hazus rates. Change `MODEL`, or set it to 0.")
