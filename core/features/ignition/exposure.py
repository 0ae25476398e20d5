"""The inputs of Eq. 3 and 7, by tract."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.inputs.names import COUNTS
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.models import khorasani
from quakefire.core.models.khorasani import Fit


@dataclass(frozen=True)
class Exposure:
    """What the ignition models need, by tract."""

    pga_g: np.ndarray
    people_per_km2: np.ndarray
    floor_kft2: np.ndarray
    counts: np.ndarray  # (tracts, 3)

    @classmethod
    def of(cls, tracts: Tracts) -> Exposure:
        """From the fields of a result, or of the job under way."""
        return cls(
            tracts.mean(tracts.values("pga_g")),
            tracts.mean(tracts.values("pop_km2")),
            tracts.total(tracts.values("floor_kft2")),
            np.column_stack([tracts.total(tracts.values(name)) for name in COUNTS]),
        )

    def log_none(self, fit: Fit) -> np.ndarray:
        """log(1 − P). Where there is no building, nothing can ignite, whatever Eq. 3 says."""
        log_none = khorasani.log_no_ignition(self.pga_g, self.people_per_km2, self.floor_kft2, fit)
        stock = self.counts.sum(axis=1)
        return np.where((stock == 0) & ~np.isnan(self.pga_g), 0.0, log_none * np.sign(stock))

    def expected(self, fit: Fit) -> np.ndarray:
        """(tracts, 3): ignitions by building type."""
        return khorasani.expected_ignitions(self.log_none(fit), self.counts, fit)
