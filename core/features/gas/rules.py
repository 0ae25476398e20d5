"""What the two ways of counting the losses share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from quakefire.core.base.table import Columns
from quakefire.core.features.gas.growth import Growths
from quakefire.core.features.gas.regions import Regions
from quakefire.core.features.gas.settings import LossSettings
from quakefire.core.features.gas.stock import Stock


@dataclass(frozen=True)
class Town:
    """All that stays the same whatever the damage."""

    settings: LossSettings
    regions: Regions
    stock: Stock
    growths: Growths
    discharge: np.ndarray  # by pipe: what multiplies ν of its breaks and leaks
    last_min: float  # the latest time at which a loss is asked for


class Lighting(NamedTuple):
    """The chance that an escape of gas ever ignites, in two factors."""

    weather: float  # p_p, which all escapes have in common
    each: float  # drawn for each by itself


class Outcome(Protocol):
    """Of one state of damage. Arrays are by region."""

    def amounts(self) -> Columns:
        """`n_outage`, `replace_m`, `n_repairs` and `n_regul`."""

    def escapes(self) -> float:
        """The fires in the end if every escape of gas ignited."""

    def fires(self, t: float) -> np.ndarray:
        """Those by `t` minutes, likewise."""

    def burned(self, lighting: Lighting, t: float, shutoff: float) -> tuple[np.ndarray, np.ndarray]:
        """The ground in m², and the value."""
