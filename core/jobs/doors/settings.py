"""The choices of the door risk job. Each is the Processing parameter of the same name in capitals."""

from __future__ import annotations

from dataclasses import dataclass

from quakefire.core.errors import InputError
from quakefire.core.inputs.floor_area import AREA_UNITS
from quakefire.core.inputs.tract_data import Estimate
from quakefire.core.jobs import checks
from quakefire.core.jobs.doors.fields import DOUBTFUL_DRIFT, DRIFT_UNITS, MOST_STOREYS
from quakefire.core.models import nishino
from quakefire.core.models.fragility_fit import LARGEST_BETA

# In the order of the RANK_BY parameter.
RANKINGS = ("Expected casualties, if there are occupants", "Relative fire risk")
MOST_STAIRS = 20
BETA_RANGE = (0.001, LARGEST_BETA)
RANGES = {
    "drift_unit": (0, len(DRIFT_UNITS) - 1),
    "building_area_unit": (0, len(AREA_UNITS) - 1),
    "rank_by": (0, len(RANKINGS) - 1),
    "ignition_ratio": (0, 1e6),
    "ignition_a": (-100, 0),
    "ignition_b": (0, 20),
    "normal_ignition": (1e-12, 1e-3),
    "ft2_per_occupant": (1, 1e5),
    "stairs": (1, MOST_STAIRS),
    "d2_beta": BETA_RANGE,
    "d3_beta": BETA_RANGE,
    "activation": (0, 1),
    "closing": (0, 1),
    "protection_normal": (1e-9, 1),
    "protection_after": (0, 1),
    "min_storeys": (2, MOST_STOREYS),
    "list_length": (1, 1e6),
}


@dataclass(frozen=True)
class DoorSettings:
    """Fields left as None are detected from their usual names, except `stairs_field` and `protected`."""

    drift: str | None = None
    drift_unit: int = 0
    storeys: str | None = None
    building_id: str | None = None
    table_id: str | None = None
    table_floor: str | None = None
    table_drift: str | None = None

    ignition_ratio: float | None = None
    ignition_a: float | None = None
    ignition_b: float | None = None
    pgv: str | None = None
    p_ignition: str | None = None
    normal_ignition: float = nishino.NORMAL_IGNITION

    occupants: str | None = None
    building_area: str | None = None
    building_area_unit: int = 0
    ft2_per_occupant: float = Estimate.ft2_per_resident

    stairs: int = nishino.STAIRS
    stairs_field: str | None = None
    d2_median: float = nishino.D2.median
    d2_beta: float = nishino.D2.beta
    d3_median: float = nishino.D3.median
    d3_beta: float = nishino.D3.beta
    activation: float = nishino.ACTIVATION
    closing: float = nishino.CLOSING

    protection_normal: float | None = None
    protection_after: float | None = None
    protected: str | None = None

    rank_by: int = 0
    min_storeys: int = 2
    list_length: int = 25
    building_name: str | None = None

    def __post_init__(self) -> None:
        checks.ranges(self, RANGES)
        for name in ("d2_median", "d3_median"):
            if not 0 < getattr(self, name) <= DOUBTFUL_DRIFT:
                raise InputError(
                    f"{name.upper()} is {getattr(self, name):g}. Give it in radians, not percent: above 0 "
                    f"and at most {DOUBTFUL_DRIFT}."
                )
        if self.activation * self.closing == 1:
            raise InputError(
                "With `ACTIVATION` and `CLOSING` both 1 the normal risk is zero, and no risk is relative to it. "
                "Lower one of them."
            )
        if (self.ignition_a is None) != (self.ignition_b is None):
            raise InputError("Eq. 8 needs both `IGNITION_A` and `IGNITION_B`. Give both, or neither.")
        lacking = [self.protection_normal, self.protection_after].count(None)
        if lacking == 1 or (lacking and self.protected):
            raise InputError(
                "A further protection system needs both `PROTECTION_NORMAL` and `PROTECTION_AFTER`: the chance "
                "that it fails in normal times, and after the earthquake."
            )
