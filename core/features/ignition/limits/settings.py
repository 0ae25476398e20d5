"""What the limits of one site, and of a layer's features, take."""

from __future__ import annotations

from dataclasses import dataclass

from quakefire.core.base.settings import REQUIRED, field, layer, like, number, whole
from quakefire.core.base.table import Table
from quakefire.core.features.ignition.limits.floor import FloorFields
from quakefire.core.inputs.coefficients import CoefficientFile
from quakefire.core.inputs.shaking.detect import HIGHEST_G
from quakefire.core.inputs.shaking.reader import ShakingSources
from quakefire.core.inputs.tracts.data import Estimate

MAX_FLOOR_MMSF = 50_000  # twice California's: a larger figure is in another unit
MAX_COUNT = 10_000
MAX_R = 100


@dataclass(frozen=True)
class SiteSettings(CoefficientFile):
    """The floor area of one structure or jurisdiction, and the allowance for unreported fires."""

    floor_mmsf: float = number(
        REQUIRED, 0, MAX_FLOOR_MMSF, "Floor area", unit="million ft²", above=True, opens_on=1.0
    )
    r: float = number(
        0.0,
        0,
        MAX_R,
        "R, for several ignitions reported as one fire",
        assumed=True,
        main=True,
        help="The mean is multiplied by 1.37 + R. 0 suits a regulated site with trained occupants.",
    )
    max_count: int | None = whole(
        None,
        1,
        MAX_COUNT,
        "Highest count in the table",
        help="If empty, the table ends at a count that has less than a 1% chance.",
    )


@dataclass(frozen=True)
class LimitsSettings(SiteSettings):
    """One site and its shaking."""

    pga: float = number(
        REQUIRED, 0, HIGHEST_G, "Peak ground acceleration", unit="g", above=True, opens_on=0.3
    )
    floor_mmsf: float = like(SiteSettings, "floor_mmsf")
    return_period: float | None = number(
        None,
        0,
        float("inf"),
        "Return period of this shaking",
        unit="years",
        above=True,
        main=True,
        help="It gives the annual frequency from this one earthquake.",
    )


@dataclass(frozen=True)
class LayerSettings(FloorFields, ShakingSources, CoefficientFile):
    """A layer of facilities or jurisdictions, and their shaking."""

    features: Table = layer("Facilities or jurisdictions", name="INPUT")
    population: str | None = field("features", "Population, in place of floor area", main=True)
    at_least: int = whole(1, 1, MAX_COUNT, "Give the chance of at least this many fires", main=True)
    r: float = like(SiteSettings, "r")
    return_period: float | None = like(LimitsSettings, "return_period")
    r_field: str | None = field("features", "R of each feature")
    ft2_per_resident: float = like(Estimate, "ft2_per_resident", label="Floor area per resident")
