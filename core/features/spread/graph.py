"""Buildings as a graph on which fire travels. It is built once, and `links` times it for each wind."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.models import gns
from quakefire.core.models.far_brands import FarBrands
from quakefire.core.models.gap_limit import GapLimit
from quakefire.core.spatial import geometry, neighbours, outlines
from quakefire.core.spatial.barriers import Barriers
from quakefire.core.spatial.shapes import Shapes, offsets

HAMADA, RADIATION, BOTH = range(3)
_TILE_M = 60.0


class BuildingAttributes(NamedTuple):
    """What the models know of each footprint."""

    share: np.ndarray  # how much of a building it is
    resistant: np.ndarray  # 1 for those that resist fire
    p_collapse: np.ndarray
    height_m: np.ndarray  # NaN where unknown
    whole: np.ndarray  # those that are never cut into pieces


class SpreadRules(NamedTuple):
    """The model, and the assumptions that it needs."""

    model: int
    limit: GapLimit
    longest_m: float  # a longer outline is cut into pieces
    heights_m: tuple[float, float]  # between which an unknown one is drawn
    opening_share: float  # of a noncombustible wall
    brands: float  # from 100 m² of roof at 9 m/s
    far_brands: FarBrands


class OutlinePieces(NamedTuple):
    """What catches fire at one moment. The first ones are numbered as their sites are."""

    shapes: Shapes
    site: np.ndarray
    xy: np.ndarray
    area_m2: np.ndarray


class SpreadGraph:
    """The buildings, and the pairs of them that face each other across a gap that fire might cross.

    Footprints with one center, such as the flats of a block, are one site and burn together. Fire moves between
    pieces. Most sites are one piece, and a terrace drawn as one outline is several. `footprints` are valid
    polygons in meters.
    """

    def __init__(
        self,
        footprints: Shapes,
        attributes: BuildingAttributes,
        rules: SpreadRules,
        strongest_wind_ms: float,
        barriers: Barriers | None = None,
        progress: Progress = silent,
    ) -> None:
        area, centre = footprints.area_and_centre()
        self.rules = rules
        self.barriers = barriers
        # The site of each footprint, and the largest footprint of each site.
        self.site, largest = _group_by_centre(area, centre)

        # These are by site.
        stacked = np.bincount(self.site)
        height_m = attributes.height_m[largest, None]
        self.xy = centre[largest]
        self.buildings = self.total(attributes.share)
        self.resistant = self.total(attributes.resistant) / stacked
        self.p_combustible = 1 - self.total(attributes.resistant * (1 - attributes.p_collapse)) / stacked
        self.heights_m = np.where(np.isnan(height_m), rules.heights_m, height_m)  # the lowest and the highest
        self.inside_barrier = np.zeros(len(largest), bool)

        uncut = footprints.take(largest)
        shapes, site = outlines.cut_long(
            uncut, rules.longest_m, attributes.whole[largest], portion(progress, 0, 0.1)
        )
        area, centre = (area[largest], self.xy) if shapes is uncut else shapes.area_and_centre()
        self.pieces = OutlinePieces(shapes, site, centre, area)
        self.pairs = neighbours.facing(shapes, self._widest(strongest_wind_ms), portion(progress, 0.1, 0.9))
        self.links_cut = 0
        if barriers is not None:
            self._within = _points_within(shapes, centre)
            self._enclosed = barriers.contain(self._within)
            self.inside_barrier[site[self._enclosed]] = True
            cut = self.cut(self.pairs.first, self.pairs.second, portion(progress, 0.9, 1))
            self.pairs = self.pairs.take(~cut)
            self.links_cut = int(cut.sum())

    def __len__(self) -> int:
        return len(self.xy)

    def total(self, by_footprint: np.ndarray) -> np.ndarray:
        """Returns the sum of the footprints' values for each site."""
        return np.bincount(self.site, by_footprint, len(self))

    def cut(self, a: np.ndarray, b: np.ndarray, progress: Progress = silent) -> np.ndarray:
        """Returns a mask of the links from pieces `a` to pieces `b` that a barrier cuts. None divides a building."""
        if self.barriers is None:
            return np.zeros(len(a), bool)
        crossed = self.barriers.cut(self._within[a], self._within[b], progress)
        other_building = self.pieces.site[a] != self.pieces.site[b]
        return other_building & (crossed | self._enclosed[a] | self._enclosed[b])

    def piece_at(self, sites: np.ndarray, share: np.ndarray) -> np.ndarray:
        """Returns a piece of each of the sites, chosen in proportion to area by numbers from 0 to 1."""
        site, area = self.pieces.site, self.pieces.area_m2
        order = np.argsort(site, kind="stable")
        running_area = area[order].cumsum()
        starts = offsets(np.bincount(site))
        first, last = starts[sites], starts[sites + 1] - 1
        wanted = running_area[last] - share * np.bincount(site, area)[sites]
        return order[np.searchsorted(running_area, wanted).clip(first, last)]

    def piece_near(self, sites: np.ndarray, xy: np.ndarray) -> np.ndarray:
        """Returns the piece of each of the sites whose center is nearest to the matching point."""
        piece = sites.copy()
        for at in np.flatnonzero(np.bincount(self.pieces.site)[sites] > 1):
            its = np.flatnonzero(self.pieces.site == sites[at])
            piece[at] = its[np.hypot(*(self.pieces.xy[its] - xy[at]).T).argmin()]
        return piece

    def _widest(self, wind_ms: float) -> np.ndarray:
        """By piece, the widest gap that its fire might cross from wall to wall."""
        rules, pieces = self.rules, self.pieces
        widest = np.full(len(pieces.site), 0.0 if rules.model == RADIATION else rules.limit.widest(wind_ms))
        if rules.model == HAMADA:
            return widest
        box = pieces.shapes.bounds()
        width = np.ceil(np.hypot(*(box[:, 2:] - box[:, :2]).T))
        height = np.ceil(2 * self.heights_m[pieces.site, 1]) / 2
        # Rounded up, the faces are of few sizes. A complex number lets numpy find the distinct pairs quickly.
        faces, face = np.unique(width + 1j * height, return_inverse=True)
        by_heat = gns.gap_at_flux(faces.real, faces.imag, gns.SPONTANEOUS)
        sparks = np.maximum(gns.spark_reach(wind_ms), gns.OPENING_GAPS_M[-1] * self.resistant.any())
        by_sparks = np.minimum(gns.gap_at_flux(faces.real, faces.imag, gns.PILOTED), sparks)
        return np.maximum(widest, np.maximum(by_heat, by_sparks).clip(gns.CONTACT_M)[face])


def _group_by_centre(area: np.ndarray, centre: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the site of each footprint, and the largest footprint of each site."""
    largest_first = np.argsort(-area, kind="stable")
    x, y = np.round(centre[largest_first], 3).T
    _, first, place = np.unique(y + 1j * x, return_index=True, return_inverse=True)
    # Numbered tile by tile, neighbors lie near each other in memory, which makes all that follows faster.
    tiled = np.lexsort((y[first], x[first] // _TILE_M, y[first] // _TILE_M))
    site = np.empty(len(area), np.int64)
    site[largest_first] = np.argsort(tiled)[place]
    return site, largest_first[first[tiled]]


def _points_within(shapes: Shapes, centre: np.ndarray) -> np.ndarray:
    """The centers, except where one lies in a courtyard, which may well be a barrier."""
    xy, rows = centre.copy(), np.flatnonzero(shapes.feature_sum(shapes.ring_sizes) > 5)
    for row, polygon in zip(rows, geometry.to_shapely(shapes.take(rows))):
        if not geometry.contains_xy(polygon, xy[row, :1], xy[row, 1:])[0]:
            xy[row] = polygon.representative_point().coords[0]
    return xy
