"""The result of the water supply, by building and summed over the places where the hydrants will be dry."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Columns, Table
from quakefire.core.features.water import neighborhood
from quakefire.core.features.water.network import Junctions
from quakefire.core.features.water.settings import WaterSettings
from quakefire.core.features.water.sources import Cisterns
from quakefire.core.inputs.places import Gazetteer, place_column
from quakefire.core.inputs.shaking.reader import Shaking
from quakefire.core.spatial import geodesy, geometry
from quakefire.core.spatial.network import components
from quakefire.core.spatial.shapes import POLYGON, Shapes

CELL_M = 200.0
DRY_BELOW = 0.5  # a place is called dry where its hydrants are more likely to fail than to work
_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])


def _few(fires: float | None) -> str:
    return "fewer than 0.1" if 0 < (fires or 0) < 0.05 else f"{fires:.1f}"


@dataclass(frozen=True)
class _Cells:
    """The squares that hold a building whose chance of water is known."""

    plane: geodesy.LocalPlane
    keys: np.ndarray  # sorted
    corner: np.ndarray  # (cells, 2): the southwest one, in meters on the plane
    rows: np.ndarray  # the buildings
    cell: np.ndarray  # of each of those

    def total(self, by_building: np.ndarray) -> np.ndarray:
        return np.bincount(self.cell, by_building[self.rows], len(self.keys))

    def squares(self) -> Shapes:
        return Shapes.simple(self.corner[:, None] + CELL_M * _SQUARE, POLYGON)


@dataclass(frozen=True)
class WaterSupply:
    """The arrays have a row for each building, with NaN where the value is unknown."""

    settings: WaterSettings
    shaking: Shaking
    lonlat: np.ndarray
    breaks_km: np.ndarray
    p_water: np.ndarray
    stored_l: np.ndarray
    flags: np.ndarray
    fires: np.ndarray | None  # each building's chance of a fire, if the buildings carry it
    cisterns: Cisterns | None
    junctions: Junctions | None
    around: Gazetteer
    notices: Notices

    def columns(self) -> Columns:
        """The fields that are added to the buildings."""
        return {name: getattr(self, name) for name in ("breaks_km", "p_water", "stored_l", "flags")}

    def summary(self) -> dict[str, float | None]:
        """The totals over the buildings whose chance of water is known. The fires are None without `fires`."""
        known = ~np.isnan(self.p_water)
        p_water = self.p_water[known]
        figures: dict[str, float | None] = {
            "MEAN_P_WATER": float(p_water.mean()) if known.any() else None,
            "DRY_BUILDINGS": int((p_water < DRY_BELOW).sum()),
            **dict.fromkeys(("EXPECTED_FIRES", "FIRES_WITHOUT_HYDRANT", "FIRES_WITHOUT_WATER")),
        }
        if self.fires is not None:
            fires = np.nan_to_num(self.fires[known])
            without_hydrant = fires * (1 - p_water)
            figures["EXPECTED_FIRES"] = float(fires.sum())
            figures["FIRES_WITHOUT_HYDRANT"] = float(without_hydrant.sum())
            figures["FIRES_WITHOUT_WATER"] = float(without_hydrant[self.stored_l[known] == 0].sum())
        return figures

    def headline(self) -> str:
        """The answer in one or two sentences."""
        figures = self.summary()
        if figures["MEAN_P_WATER"] is None:
            return "The chance of hydrant water is unknown."
        dry_share = 1 - figures["MEAN_P_WATER"]
        share = "fewer than 1%" if dry_share < 0.005 else f"about {dry_share:.0%}"
        text = f"Expect {share} of the buildings to have no hydrant water."
        if (figures["EXPECTED_FIRES"] or 0) < 0.05:
            return text
        text += (
            f" Of {figures['EXPECTED_FIRES']:.1f} expected fires, "
            f"{_few(figures['FIRES_WITHOUT_HYDRANT'])} would find"
        )
        if self.cisterns is None:
            return f"{text} the hydrants dry."
        return (
            f"{text} the hydrants dry, and "
            f"{_few(figures['FIRES_WITHOUT_WATER'])} of those have no cistern in reach."
        )

    @cached_property
    def cells(self) -> Table:
        """Squares of CELL_M for a map, with their `buildings` and those buildings' mean `p_water`."""
        cells = self._cells
        buildings = np.bincount(cells.cell, minlength=len(cells.keys))
        columns = {"p_water": cells.total(self.p_water) / buildings, "buildings": buildings}
        return Table.of("water", columns, cells.plane.unproject(cells.squares()))

    @cached_property
    def dry_areas(self) -> Table:
        """Touching squares whose mean chance of water is under DRY_BELOW, divided among the named places.

        The area with most expected fires comes first, or else the one with most buildings.
        """
        cells = self._cells
        dry = np.flatnonzero(self.cells["p_water"] < DRY_BELOW)
        centers = cells.plane.degrees(cells.corner[dry] + CELL_M / 2)
        area = self._joined(cells.keys[dry], centers)
        count = int(area.max(initial=-1)) + 1

        def total(by_building: np.ndarray) -> np.ndarray:
            return np.bincount(area, cells.total(by_building)[dry], count).astype(float)

        buildings, no_cistern = total(np.ones(len(self.p_water))), self.stored_l == 0
        fires = np.zeros(len(no_cistern)) if self.fires is None else np.nan_to_num(self.fires)
        columns = {
            "buildings": buildings.astype(int),
            "p_water": total(self.p_water) / buildings,
            "no_cistern": total(no_cistern).astype(int),
            "fires": total(fires),
            "fires_nc": total(fires * no_cistern),
        }
        order = np.lexsort((-buildings, -columns["fires"]))
        if self.fires is None:
            columns.update(fires=np.full(count, np.nan), fires_nc=np.full(count, np.nan))
        squares = geometry.to_shapely(cells.squares().take(dry))
        members = [np.flatnonzero(area == one) for one in order]
        outlines = geometry.from_shapely(
            [geometry.ops.unary_union([squares[i] for i in own]) for own in members]
        )
        middles = np.array([_most_central(centers[own]) for own in members]).reshape(-1, 2)
        place = place_column(
            self.around.locate(Shapes.points(middles)).words if count else np.empty(0, object)
        )
        ranked = {name: values[order] for name, values in columns.items()}
        return Table.of("dry areas", {**place, **ranked}, cells.plane.unproject(outlines))

    @cached_property
    def _cells(self) -> _Cells:
        rows = np.flatnonzero(~np.isnan(self.p_water))
        plane = geodesy.LocalPlane.around(self.lonlat)
        xy = plane.metres(self.lonlat[rows])
        keys, first, cell = np.unique(
            neighborhood.cell_keys(xy, CELL_M), return_index=True, return_inverse=True
        )
        return _Cells(plane, keys, np.floor(xy[first] / CELL_M) * CELL_M, rows, cell)

    def _joined(self, keys: np.ndarray, centers: np.ndarray) -> np.ndarray:
        """The number of the area that each of these squares belongs to."""
        if not len(keys):
            return np.zeros(0, int)
        steps = [neighborhood.key_step(*step) for step in ((0, 1), (1, -1), (1, 0), (1, 1))]
        one, other = np.concatenate([neighborhood.find_keys(keys, keys + step) for step in steps], axis=1)
        names = Gazetteer(self.around.areas).locate(Shapes.points(centers)).area
        same_place = names[one] == names[other]
        return components(one[same_place], other[same_place], len(keys))


def _most_central(lonlat: np.ndarray) -> np.ndarray:
    """The point that is nearest to the mean of them all."""
    return lonlat[np.argmin(((lonlat - lonlat.mean(axis=0)) ** 2).sum(axis=1))]
