"""What a building layer's shapes say: whether they are buildings at all, or lots, and how much room each has."""

from __future__ import annotations

import re
from functools import cached_property

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import SERIOUS
from quakefire.core.base.units import AREA_M2, FT2_PER_M2
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings.storeys import HOUSE_M2
from quakefire.core.inputs.fields import BuildingLayer, evidence_field, sample, within
from quakefire.core.spatial import overlay
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POINT, POLYGON, Shapes

OUTLINES = {"detect": "Detect", "footprints": "Footprints", "lots": "Lots"}
FOOTPRINTS, LOTS = 1, 2  # their places in OUTLINES
M_PER_DEGREE = 111_200
LARGEST_BUILDING_M2 = 100_000  # a few factories are larger, but no town's typical building
SMALLEST_TRACT_M2 = 5_000  # a third of a city block
_PATCH_DEGREES, _PATCH_ROWS, _NEIGHBOURS = 0.002, 600, 8
_PROBE_M = 0.5  # an outline this near another abuts it


class Outlines:
    """A layer's shapes with their centers and rough areas, which are good to about 1% and quick to find."""

    def __init__(self, shapes: Shapes | None, length: int) -> None:
        self.shapes = Shapes.points(np.full((length, 2), np.nan)) if shapes is None else shapes
        measured = [block.area_and_centre() for block in self.shapes.blocks()]
        self.centres = np.concatenate([centre for _, centre in measured])
        self.placed = ~np.isnan(self.centres[:, 0])
        self.drawn = self.shapes.dimension == POLYGON
        self.outline_m2 = np.full(length, np.nan)
        if self.drawn.any():
            area = np.concatenate([area for area, _ in measured])
            scale = M_PER_DEGREE**2 * np.cos(np.radians(self.centres[:, 1]))
            self.outline_m2 = np.where(area > 0, area * scale, np.nan)

    def typical_m2(self) -> float:
        """Returns the median area of the polygons, or NaN if there are none."""
        rows = sample(self.outline_m2 > 0)
        return float(np.median(self.outline_m2[rows])) if len(rows) else np.nan

    def metres(self, lonlat: np.ndarray) -> np.ndarray:
        """Returns meters east and north of the first feature."""
        origin = self.centres[self.placed.argmax()]
        return (lonlat - origin) * M_PER_DEGREE * [np.cos(np.radians(origin[1])), 1]

    @cached_property
    def spot(self) -> np.ndarray:
        """A number that rows share when their centers are within a centimeter, and no others do."""
        x, y = np.round(np.nan_to_num(self.centres) * 1e7).astype(np.int64).T
        key = (x << 31) + y
        key[~self.placed] = np.iinfo(np.int64).min + np.flatnonzero(~self.placed)
        return key

    @cached_property
    def patch(self) -> np.ndarray:
        """The indices of a sample of rows that come with their neighbors, one for each spot."""
        rows = np.flatnonzero(self.placed)
        if len(rows) > _PATCH_ROWS:
            x, y = (self.centres[rows] / _PATCH_DEGREES).astype(np.int64).T
            cell = (x << 31) + y
            cells = cell[np.random.default_rng(0).integers(len(cell), size=8)]
            rows = np.concatenate([rows[cell == one][: _PATCH_ROWS // 4] for one in set(cells.tolist())])
        return rows[np.unique(self.spot[rows], return_index=True)[1]]

    @cached_property
    def room_m2(self) -> np.ndarray | None:
        """The ground per building around each row of `patch`. It is overstated at the patch's edge."""
        if len(self.patch) <= _NEIGHBOURS:
            return None
        x, y = self.metres(self.centres[self.patch]).T
        squared = (x[:, None] - x) ** 2 + (y[:, None] - y) ** 2
        return np.pi * np.partition(squared, _NEIGHBOURS)[:, _NEIGHBOURS] / _NEIGHBOURS

    def crowding(self, plan_m2: np.ndarray) -> float:
        """Returns the typical plan area over the ground that there is for it, or NaN. Above 1 is impossible."""
        ratio = np.zeros(0) if self.room_m2 is None else plan_m2[self.patch] / self.room_m2
        return float(np.median(ratio[ratio > 0])) if (ratio > 0).sum() > _NEIGHBOURS else np.nan

    def abutting(self) -> float:
        """Returns the share of the outlines' length that runs along another outline."""
        shapes = self.shapes.take(self.patch[self.drawn[self.patch]])
        if len(shapes) < 3:
            return 0.0
        local = shapes.with_xy(self.metres(shapes.xy))
        edge = local.xy[local.following()] - local.xy
        length = np.hypot(*edge.T)
        edges = np.flatnonzero(length > 2 * _PROBE_M)
        middle = local.xy[edges] + edge[edges] / 2
        step = edge[edges, ::-1] * [1, -1] * (_PROBE_M / length[edges, None])
        # `locate` takes degrees, and does not mind how large they are.
        small = local.with_xy(local.xy / M_PER_DEGREE)
        sides = overlay.locate(np.concatenate([middle + step, middle - step]) / M_PER_DEGREE, small)
        left, right = sides.reshape(2, -1)
        return float(length[edges][(left >= 0) & (right >= 0) & (left != right)].sum() / length.sum())


def read_outlines(layer: BuildingLayer, is_building: np.ndarray) -> Outlines:
    """Returns the valid shapes of the rows that are buildings. Raises InputError for tracts or districts."""
    table = layer.table
    if table.shapes is None:
        return Outlines(None, len(table))
    kept = table.with_shapes(table.shapes.without(~is_building))
    outlines = Outlines(shapes_of(kept, layer.notices, POINT, POLYGON), len(table))
    _refuse_areas(layer, outlines)
    return outlines


def _refuse_areas(layer: BuildingLayer, outlines: Outlines) -> None:
    """Stops at tracts, blocks or districts in the place of buildings."""
    table, typical = layer.table, outlines.typical_m2()
    census = table.find(None, (*names.POPULATION, *names.LAND_AREA)) and table.find(None, names.TRACT_ID)
    built = table.find(None, (*names.STOREYS, *names.CONSTRUCTION, *names.HEIGHT, *names.OCCUPANCY))
    limit = SMALLEST_TRACT_M2 if census and not built else LARGEST_BUILDING_M2
    if typical > limit and not layer.source.parcels:
        raise InputError(
            f"'{table.name}' holds no buildings: its typical outline covers {typical:,.0f} m², like a tract, a "
            "block or a district. Choose a layer of footprints or points as the buildings."
        )


def are_lots(layer: BuildingLayer, outlines: Outlines, plan_m2: np.ndarray, storeys: np.ndarray) -> bool:
    """Returns whether the polygons are lots and not footprints. `plan_m2` is what the area field gives each."""
    table, typical = layer.table, outlines.typical_m2()
    if np.isnan(typical):
        return False
    named = bool(re.search(r"parcel|tax_?lot|(^|[\W_])lots($|[\W_])", table.name.casefold()))
    hinted = named or layer.source.parcels
    rows = sample((plan_m2 > 0) & (outlines.outline_m2 > 0))
    ratio = plan_m2[rows] / outlines.outline_m2[rows]
    cover = np.median(ratio) if len(rows) else np.nan
    if cover < 0.75:
        # An area in m² under a name in ft² covers a steady eleventh of a footprint.
        in_m2 = within(ratio * FT2_PER_M2, 1.35).mean() > 0.5 and np.median(plan_m2[rows]) < 40
        shared = 0 if in_m2 else outlines.abutting()
        lots = (cover < 0.5 and shared > 0.3) or (hinted and shared > 0.75)
        lots = lots or (hinted and cover < 0.35 and not in_m2)
        evidence = f"the buildings' areas fill only {cover:.0%} of them"
    elif (within(ratio, 1.35) & (storeys[rows] >= 2)).sum() > len(rows) / 4:
        return False  # the floor area is the outline's times the stories
    else:
        shared = outlines.abutting() if named or typical > HOUSE_M2 else 0
        lots = hinted and shared > 0.5
        evidence = f"they cover {typical:,.0f} m² each and share {shared:.0%} of their edges"
        if not lots and shared > 0.7:
            layer.notices.warn(
                f"The outlines of '{table.name}' were taken for footprints, but may be lots: {evidence}. Lots "
                "overstate the floor area and leave no gaps to stop a fire. Set `OUTLINES`.",
                SERIOUS,
                instead={"outlines": LOTS},
            )
    lot_field = None if lots else _lot_area_field(layer, outlines)
    if lot_field:
        lots, evidence = True, f"their area is that in the field '{lot_field}'"
    if lots:
        layer.notices.correct(
            f"The outlines of '{table.name}' are lots, not footprints: {evidence}. The buildings take their "
            "size from their fields. `OUTLINES` changes that."
        )
    return bool(lots)


def _lot_area_field(layer: BuildingLayer, outlines: Outlines) -> str | None:
    found = evidence_field(layer.table, names.LOT_AREA)
    if found is None:
        return None
    name, size = found
    rows = sample((size > 0) & (outlines.outline_m2 > 0))
    for m2 in (1, 1 / FT2_PER_M2, AREA_M2["acres"]):
        if len(rows) and within(size[rows] * m2 / outlines.outline_m2[rows], 1.15).mean() > 0.7:
            return name
    return None
