"""Where in its tract a simulated fire starts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Columns, Table, objects
from quakefire.core.features.ignition.buildings import size_factors
from quakefire.core.features.ignition.exposure import Exposure
from quakefire.core.inputs.buildings.reader import read_stock
from quakefire.core.inputs.buildings.settings import BuildingFields
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.inputs.uncertainty import stored_number
from quakefire.core.models.khorasani import CLASSES, Fit
from quakefire.core.spatial.scatter import Lottery, points_in
from quakefire.core.spatial.shapes import Shapes


class Placement:
    """The buildings given take their share of a tract's fires. The rest fall evenly over its area."""

    def __init__(
        self,
        tracts: Tracts,
        exposure: Exposure,
        fit: Fit,
        table: Table | None,
        classing: BuildingFields,
        by_floor_area: bool,
        notices: Notices,
    ) -> None:
        self._shapes = tracts.shapes
        self._parts = Lottery(tracts.tract, tracts.share(), len(tracts))
        self._buildings, self._share = None, np.zeros(len(tracts))
        if tracts.shapes is None:
            notices.warn(
                f"'{tracts.table.name}' has no geometry, so fires outside given buildings have no place."
            )
        if table is None:
            notices.assume(
                "Without `BUILDINGS`, a fire is as likely anywhere in its tract, water and parks included."
            )
            return
        if table.shapes is None:
            raise InputError(
                f"'{table.name}' has no geometry. Give a layer, or columns named longitude and latitude."
            )
        if not (classing.building_type or classing.type_mapping):
            # A result's own classes, so that the fires follow its p_ig_bldg.
            classing = replace(classing, building_type=table.named("bldg_class"))
        self._buildings = buildings = read_stock(table, tracts, classing, notices)
        factors, ft2 = np.array(fit.type_factors), buildings.floor_ft2
        weight, stock = factors[buildings.kind] * buildings.weight, exposure.counts @ factors
        by_floor_area = by_floor_area and not np.isnan(ft2).all()
        if by_floor_area:
            weight = np.where(np.isnan(ft2), np.nanmedian(ft2) * buildings.weight, ft2)
            stock = 1000 * exposure.floor_kft2
        elif stored_number(table, "share_by", 0, 0, 1):
            sizes = size_factors(buildings, exposure, fit, notices)
            weight = weight if sizes is None else weight * np.nan_to_num(sizes)
        inside = buildings.tract >= 0
        self._lottery = Lottery(np.maximum(buildings.tract, 0), weight * inside, len(tracts))
        self._share = np.round(self._lottery.total / np.fmax(stock, 1e-9), 9)
        notices.assume(
            f"'{table.name}' takes its share of each tract's fires, by "
            f"{'floor area' if by_floor_area else 'construction class'}. "
            "Where it is not the tract's whole stock, the rest fall anywhere in the tract and have no bldg_id."
        )

    def draw(self, tract: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Each fire's longitude and latitude, and its building's row or -1."""
        uniform = rng.random((len(tract), 5))
        housed = uniform[:, 0] < self._share[tract]
        lonlat, building = np.full((len(tract), 2), np.nan), np.full(len(tract), -1)
        if self._buildings and housed.any():
            building[housed] = self._lottery.draw(tract[housed], uniform[housed, 1])
            lonlat[housed] = _inside(self._buildings.table.shapes, building[housed], uniform[housed, 2:])
        if not housed.all():
            part = self._parts.draw(tract[~housed], uniform[~housed, 1])
            lonlat[~housed] = _inside(self._shapes, part, uniform[~housed, 2:])
        return lonlat, building

    def describe(self, building: np.ndarray) -> Columns:
        """Returns the id and class of the buildings at these rows, with NULL for -1."""
        if self._buildings is None:
            return {}
        ids = objects([*self._buildings.table.ids.tolist(), None])
        return {
            "bldg_id": ids[building],
            "bldg_class": objects([*CLASSES, None])[np.append(self._buildings.kind, -1)[building]],
        }


def _inside(shapes: Shapes | None, rows: np.ndarray, uniform: np.ndarray) -> np.ndarray:
    return np.full((len(rows), 2), np.nan) if shapes is None else points_in(shapes, rows, uniform)
