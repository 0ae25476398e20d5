"""What the screening estimate and the door risk job take."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from quakefire.core.base.errors import InputError
from quakefire.core.base.settings import choice, field, layer, like, number, switch, whole
from quakefire.core.base.table import Table
from quakefire.core.features.doors.fields import DOUBTFUL_DRIFT, DRIFT_FIELDS, drift_field, drift_units
from quakefire.core.features.ignition.settings import Sharing
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings.settings import (
    AreaFields,
    ConstructionFields,
    StoreyField,
    building_layer,
)
from quakefire.core.inputs.buildings.storeys import MOST_STOREYS
from quakefire.core.inputs.coefficients import TractModel
from quakefire.core.inputs.places import PlaceFields
from quakefire.core.inputs.shaking.reader import ShakeMapFile
from quakefire.core.inputs.tracts.data import Estimate, TractFields
from quakefire.core.models import hazus_drift, nishino
from quakefire.core.models.fragility_fit import LARGEST_BETA

MOST_STAIRS = 20
BETA_RANGE = (0.001, LARGEST_BETA)
FLOOR_FIELDS = ("floor", "storey", "story", "level", "floor_no")
# What an inspector knows a building by. An id serves where the layer has none of these.
NAME_FIELDS = (
    "address",
    "full_address",
    "site_address",
    "situs_address",
    "street_address",
    "prop_addr",
    "name",
)
DAMAGE = {
    "D2": "the door no longer opens and closes normally",
    "D3": "the door will not open, or will not close",
}
_RATE = (
    "Fires per person are exp(a + b ln PGV), with PGV in cm/s. This is Eq. 8 of Nishino and others (2025), who do not "
    "print a and b. Leave both empty unless you have a fit of your own."
)
_PROTECTION = (
    "This stands for sprinklers or any other protection. The relative risk is multiplied by the chance of "
    "failing after "
    "the earthquake, divided by the normal chance (section 5.2 of Nishino and others 2025)."
)


def _median(level: str, verb: str, default: float) -> Any:
    return number(
        default,
        0,
        DOUBTFUL_DRIFT,
        f"Doors: drift at which half of them {verb}",
        unit="rad",
        above=True,
        help=f"The median α of damage {level}, at which {DAMAGE[level]} (Eq. 1 of Nishino and others 2025).",
        fix="Give it in radians, not percent.",
    )


def _dispersion(level: str, verb: str, default: float) -> Any:
    help = f"β of damage {level}: the standard deviation of ln(drift) in Eq. 1 of Nishino and others (2025)."
    return number(default, *BETA_RANGE, f"Doors: dispersion of the drift at which they {verb}", help=help)


@dataclass(frozen=True)
class ScreeningSettings(ShakeMapFile, StoreyField):
    """The buildings, their ShakeMap, and how a natural period is estimated."""

    buildings: Table = building_layer()
    storeys: str | None = like(
        StoreyField, "storeys", label="Number of stories (detected if empty)", main=True
    )
    period: str | None = field(
        "buildings",
        "Buildings: natural period",
        unit="s",
        help="The time that one sway takes, where you know it. If empty, it is estimated from the number of stories.",
    )
    storey_height: float = number(hazus_drift.STOREY_HEIGHT_M, 2, 7, "Story height", unit="m", assumed=True)
    one_storey_period: float = number(
        hazus_drift.ONE_STOREY_PERIOD_S,
        0.02,
        1,
        "Natural period of a one-story building",
        unit="s",
        assumed=True,
        help="A building's period is this value times its number of stories raised to the power `PERIOD_EXPONENT`.",
    )
    period_exponent: float = number(
        hazus_drift.PERIOD_EXPONENT,
        0.3,
        1.2,
        "Exponent of the stories in the natural period",
        assumed=True,
        help="With an exponent of 1, a building with twice the stories sways twice as slowly.",
    )
    fast_sway_ratio: float = number(
        hazus_drift.SHORT_OVER_PGA,
        0.1,
        10,
        "Spectral acceleration at 0.3 s, divided by PGA",
        assumed=True,
        help="It is used only where the ShakeMap has no spectral accelerations. The default is from Loma Prieta.",
    )
    slow_sway_ratio: float = number(
        hazus_drift.MIDDLE_OVER_PGA,
        0.01,
        10,
        "Spectral acceleration at 1 s, divided by PGA",
        assumed=True,
        help="It is used only where the ShakeMap has neither spectral accelerations nor PGV. The default is from "
        "Loma Prieta, and smaller earthquakes have less.",
    )


@dataclass(frozen=True)
class DoorSettings(ScreeningSettings, AreaFields, PlaceFields, ConstructionFields, TractModel):
    """The inputs of the fire door risk, which may work out the drift and the chance of a fire itself."""

    share_by: int = like(
        Sharing,
        "share_by",
        default=1,
        help="This applies where the chance of a fire is worked out from `TRACTS`. The default differs from that of "
        "'Ignition risk' because this tool ranks large buildings, and by construction alone a tower has no more chance "
        "of a fire than a small shop.",
    )
    buildings: Table = building_layer()
    shakemap: Any = like(ShakeMapFile, "shakemap")
    tracts: Table | None = layer(
        "Census tracts",
        optional=True,
        points=False,
        help="With their population, they give each building's chance of a fire. Not needed for buildings that "
        "'Ignition risk' wrote.",
    )
    population: str | None = like(TractFields, "population")
    storeys: str | None = like(ScreeningSettings, "storeys")
    occupants: str | None = field(
        "buildings",
        "Occupants field (detected if empty)",
        names.OCCUPANTS,
        main=True,
        help="Without this field, the residents are used. Without those, the floor area is divided by "
        "`FT2_PER_OCCUPANT`.",
    )
    stairs: int = whole(
        nishino.STAIRS,
        1,
        MOST_STAIRS,
        "Enclosed stairs in a building",
        main=True,
        help="A fire cuts off the floors above it only if the door of every stair stays open. Nishino and others "
        "(2025) take 2.",
    )
    min_storeys: int = whole(
        2,
        2,
        MOST_STOREYS,
        "List: minimum number of stories",
        main=True,
        help="Where the layer does not say which buildings are houses, 3 leaves most of them out.",
    )
    min_stuck: float = number(
        0.01,
        0,
        1,
        "List: minimum chance of a stuck door",
        main=True,
        assumed=True,
        help="This is the chance for one stair door on the floor that sways most. 0.01 is 1%, and 0 sets no limit.",
    )
    list_length: int = whole(25, 1, 1_000_000, "List: maximum number of buildings", main=True)

    min_risk: float = number(
        1.0,
        0,
        1e9,
        "List: minimum risk, as a multiple of a normal day's",
        assumed=True,
        help="The relative fire risk, rfr (Eq. 7 of Nishino and others 2025). It comes out low for a very large "
        "building, since the chance of a fire takes no account of size. 0 sets no limit.",
    )
    list_houses: bool = switch(
        False,
        "List: include houses",
        help="A one-family house of up to 3 stories seldom has an enclosed stair. Houses are recognized in a field of "
        "use or occupancy, by Hazus's RES1 or by words such as 'single family' and 'house'.",
    )
    rank_by: int = choice(
        {"casualties": "Expected casualties, if there are occupants", "relative risk": "Relative fire risk"},
        "Order the list and color the map by",
    )
    building_name: str | None = field("buildings", "List: address or name", NAME_FIELDS)

    drift: str | None = drift_field("buildings", "Buildings: drift, if you have it")
    drift_unit: int = drift_units()
    drift_table: Table | None = layer(
        "Drift by floor",
        optional=True,
        points=False,
        main=False,
        help="A row for every floor, from 1 up, such as 'Story drift from records' writes.",
    )
    building_id: str | None = field("buildings", "Buildings: id, as in the table by floor", names.BUILDING_ID)
    table_id: str | None = field("drift_table", "Drift by floor: building id", names.BUILDING_ID)
    table_floor: str | None = field("drift_table", "Drift by floor: floor", FLOOR_FIELDS)
    table_drift: str | None = field("drift_table", "Drift by floor: drift", DRIFT_FIELDS)

    tract_id: str | None = like(TractFields, "tract_id")
    p_ignition: str | None = field("buildings", "Buildings: chance of a fire", ("p_ig_bldg",))
    ignition_ratio: float | None = number(
        None,
        0,
        1e6,
        "Fires: how many times as likely as on a normal day",
        help="One figure for all buildings, in place of an ignition model: the first bracket of Eq. 7 of Nishino "
        "and others (2025), who find about 20 at a peak ground velocity of 60 cm/s.",
    )
    ignition_a: float | None = number(
        None, -100, 0, "Fires from ground velocity: constant of your fit", help=f"This is a. {_RATE}"
    )
    ignition_b: float | None = number(
        None, 0, 20, "Fires from ground velocity: exponent of your fit", help=f"This is b. {_RATE}"
    )
    pgv: str | None = field(
        "buildings",
        "Fires from ground velocity: peak velocity",
        names.PGV,
        unit="cm/s",
        help="This is the PGV. If you name a field, it is used in place of the ShakeMap.",
    )
    normal_ignition: float = number(
        nishino.NORMAL_IGNITION,
        1e-12,
        1e-3,
        "Fires per person on a normal day",
        help="The default is Japan's rate, 0.4 per million people (Eq. 8 of Nishino and others 2025).",
    )
    ft2_per_occupant: float = number(
        Estimate.ft2_per_resident, 1, 1e5, "Buildings: floor area per occupant", unit="ft²", assumed=True
    )

    stairs_field: str | None = field(
        "buildings", "Buildings: enclosed stairs", help="If given, it is used in place of `STAIRS`."
    )
    fragility: Table | None = layer(
        "Doors: curves from your own inspections",
        optional=True,
        points=False,
        main=False,
        help="The table that 'Fit door fragility' wrote. It replaces the drifts and dispersions below.",
    )
    d2_median: float = _median("D2", "stick", nishino.D2.median)
    d2_beta: float = _dispersion("D2", "stick", nishino.D2.beta)
    d3_median: float = _median("D3", "jam", nishino.D3.median)
    d3_beta: float = _dispersion("D3", "jam", nishino.D3.beta)
    activation: float = number(
        nishino.ACTIVATION,
        0,
        1,
        "Doors: chance that the detector releases the door",
        help="p′ac of Eq. 9 of Nishino and others (2025), from Japanese inspections.",
    )
    closing: float = number(
        nishino.CLOSING,
        0,
        1,
        "Doors: chance that nothing is in the door's way",
        help="p′cl of Eq. 9 of Nishino and others (2025), from Japanese inspections.",
    )

    protection_normal: float | None = number(
        None, 1e-9, 1, "Sprinklers: chance of failing on a normal day", help=_PROTECTION
    )
    protection_after: float | None = number(
        None, 0, 1, "Sprinklers: chance of failing after the earthquake", help=_PROTECTION
    )
    protected: str | None = field(
        "buildings",
        "Sprinklers: buildings that have them",
        help="A field of yes or no. If empty, every building is taken to have them.",
    )

    def check(self) -> None:
        super().check()
        if self.activation * self.closing == 1:
            raise InputError(
                "With `ACTIVATION` and `CLOSING` both 1 the normal risk is zero, and no risk is relative to it. "
                "Lower one of them."
            )
        if (self.ignition_a is None) != (self.ignition_b is None):
            raise InputError(
                "Fires from ground velocity need both `IGNITION_A` and `IGNITION_B`. Give both, or neither."
            )
        lacking = [self.protection_normal, self.protection_after].count(None)
        if lacking == 1 or (lacking and self.protected):
            raise InputError(
                "A further protection system needs both `PROTECTION_NORMAL` and `PROTECTION_AFTER`: the chance "
                "that it fails in normal times, and after the earthquake."
            )
