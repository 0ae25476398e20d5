"""The inputs of Eq. 3 and 7 by tract, and how they are read back from a stored result."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.inputs.names import COUNTS
from quakefire.core.inputs.shaking.detect import HIGHEST_G
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.models import khorasani
from quakefire.core.models.khorasani import Fit

STOCK = ("pop_km2", "floor_kft2", *COUNTS)


@dataclass(frozen=True)
class Exposure:
    """The shaking and building stock of each tract. NaN is unknown."""

    pga_g: np.ndarray
    people_per_km2: np.ndarray
    floor_kft2: np.ndarray
    counts: np.ndarray  # (tracts, 3): wood, mobile homes and noncombustible buildings

    def take(self, rows: np.ndarray) -> Exposure:
        """Returns the exposure of the tracts at these positions."""
        return Exposure(self.pga_g[rows], self.people_per_km2[rows], self.floor_kft2[rows], self.counts[rows])

    def probability(self, fit: Fit) -> np.ndarray:
        """Returns each tract's chance of at least one ignition (Eq. 3)."""
        chance = khorasani.tract_probability(self.pga_g, self.people_per_km2, self.floor_kft2, fit)
        return self._where_built(chance)

    def expected(self, fit: Fit) -> np.ndarray:
        """Returns the expected ignitions by tract and building type, of shape (tracts, 3) (Eq. 7 and 8)."""
        log_none = khorasani.log_no_ignition(self.pga_g, self.people_per_km2, self.floor_kft2, fit)
        return khorasani.expected_ignitions(self._where_built(log_none), self.counts, fit)

    def expected_at(self, pga_g: np.ndarray, fit: Fit, coefficients: np.ndarray | None = None) -> np.ndarray:
        """Returns the expected ignitions under other shaking, both of shape (runs, tracts).

        `coefficients`, of shape (runs, 4), replace those of the fit.
        """
        log_none = khorasani.log_no_ignition(pga_g, self.people_per_km2, self.floor_kft2, fit, coefficients)
        return khorasani.approximate_ignitions(log_none, self.counts, fit)

    def _where_built(self, values: np.ndarray) -> np.ndarray:
        """Nothing can ignite in a tract with no buildings, whatever Eq. 3 says."""
        buildings = self.counts.sum(axis=1)
        return np.where((buildings == 0) & ~np.isnan(self.pga_g), 0.0, values * np.sign(buildings))


def checked_exposure(tracts: Tracts, shaken: bool = True) -> Exposure:
    """Returns the exposure stored in a result, or raises InputError if its values are impossible.

    Without `shaken`, the tracts need only an inventory, and PGA is NaN.
    """
    table = tracts.table
    for name in ("pga_g", *STOCK) if shaken else STOCK:
        values = tracts.values(name)
        wrong = (values < 0) | (values > (HIGHEST_G if name == "pga_g" else np.inf))
        if wrong.any():
            raise table.error(
                name, wrong, f"{values[wrong][0]:g} is impossible. Correct it, or make it NULL."
            )
        if name in ("pga_g", "pop_km2"):
            differs = np.abs(values - tracts.mean(values)[tracts.tract]) > 1e-4 * values
            if differs.any():
                raise table.error(
                    name,
                    differs,
                    "features with one tract id differ, as if several results were merged. Give one "
                    "earthquake's result, or, in a calibration, name the field that tells them apart in `EVENT`.",
                )
    pga = tracts.mean(tracts.values("pga_g")) if shaken else np.full(len(tracts), np.nan)
    return stored_exposure(tracts, pga)


def stored_exposure(tracts: Tracts, pga_g: np.ndarray) -> Exposure:
    """Returns the building stock in the tracts' fields, under this shaking by tract."""
    density = tracts.mean(tracts.values("pop_km2"))
    floor = tracts.total(tracts.values("floor_kft2"))
    counts = np.column_stack([tracts.total(tracts.values(name)) for name in COUNTS])
    return Exposure(pga_g, density, floor, counts)


def state_unknown(tracts: Tracts, unknown: np.ndarray, notices: Notices) -> None:
    """Warns of the tracts that have no result, and raises InputError if none has one."""
    if unknown.all():
        raise InputError(
            f"No tract of '{tracts.table.name}' has both its shaking and its stock. Check its flags."
        )
    if unknown.any():
        notices.warn(
            f"The totals leave out {tracts.naming(unknown)} with unknown shaking or stock. The flags say why."
        )
