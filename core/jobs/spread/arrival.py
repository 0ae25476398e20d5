"""From given ignitions, the time at which fire reaches each building."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.jobs.spread.ignitions import read_ignitions
from quakefire.core.jobs.spread.settings import SpreadSettings
from quakefire.core.jobs.spread.sites import Sites, read_sites
from quakefire.core.jobs.spread.winds import fixed_wind
from quakefire.core.notices import Notices, count
from quakefire.core.progress import Progress, portion, silent
from quakefire.core.spatial import geometry, neighbours
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POINT, Shapes
from quakefire.core.table import Columns, objects

_BATCH = 500  # footprints between two chances to cancel
_MITRED = {"join_style": 2, "mitre_limit": 2.0}


@dataclass
class Spread:
    sites: Sites
    minutes: np.ndarray  # by site; infinite where fire does not arrive
    columns: Columns
    settings: SpreadSettings

    @property
    def burned(self) -> int:
        return int(np.isfinite(self.columns["t_burn_min"]).sum())

    def perimeters(self, progress: Progress = silent) -> tuple[Columns, Shapes]:
        """At each step from the first fire on: the burned footprints, with the gaps between them closed."""
        graph, steps = self.sites.graph, self.settings.steps()
        order = np.argsort(self.minutes, kind="stable")
        ends = np.searchsorted(self.minutes[order], steps, "right")
        steps, ends = steps[ends > 0], ends[ends > 0]
        reach = max(self.settings.gap_limit, self.settings.gap_limit_resistant, 1.0) / 2 + 0.05
        swollen: list[geometry.Geometry] = []
        outlines: list[geometry.Geometry] = []
        for first, last in zip([0, *ends], ends):
            if first == last:
                outlines.append(outlines[-1])
                continue
            fresh, batches = order[first:last], []
            fresh = fresh[np.argsort(graph.xy[fresh, 0])]
            for at in range(0, len(fresh), _BATCH):
                progress((first + at) / ends[-1])
                burned = geometry.to_shapely(graph.footprints.take(fresh[at : at + _BATCH]))
                batches.append(geometry.ops.unary_union([one.buffer(reach, **_MITRED) for one in burned]))
            swollen = [geometry.ops.unary_union(swollen + batches)]
            outlines.append(swollen[0].buffer(-reach, **_MITRED))
        shapes = geometry.from_shapely(outlines)
        columns = {
            "t_min": steps,
            "clock": self.settings.clock(steps),
            "area_m2": shapes.area(),
            "burn_bldgs": np.cumsum(np.bincount(graph.site)[order])[ends - 1],
        }
        return columns, self.sites.plane.unproject(shapes)


def fire_spread(settings: SpreadSettings, notices: Notices, progress: Progress = silent) -> Spread:
    buildings, ignitions = settings.buildings, settings.ignitions
    wind, points = fixed_wind(settings, notices), shapes_of(ignitions, notices, POINT)
    sites = read_sites(settings, wind.speed_ms, notices, portion(progress, 0, 0.9))
    fires = read_ignitions(points, sites.plane, settings, notices)
    footprint, distance = neighbours.nearest(sites.footprints, fires.xy, settings.snap_distance)
    fires = fires.usable(
        footprint < 0,
        f"over {settings.snap_distance:g} m from any building of '{buildings.name}'",
        "Move the points onto buildings, check both layers' CRS, or raise `SNAP_DISTANCE`.",
        notices,
    )
    moved = (footprint >= 0) & (distance > 0)
    if moved.any():
        notices.info(
            f"{count(moved.sum(), 'ignition')} moved to the nearest building, by up to {distance[moved].max():.1f} m."
        )
    routes = sites.graph.routes(wind)
    progress(0.95)
    sources = sites.graph.site[footprint[footprint >= 0]]
    eventual, origin = routes.earliest(sources, fires.start_min)
    late = eventual > settings.duration
    minutes, origin = np.where(late, np.inf, eventual), np.where(late, -1, origin)
    fire = np.nan_to_num(sites.by_row(origin), nan=-1).astype(int)
    columns = {
        "t_burn_min": sites.by_row(np.where(np.isfinite(minutes), minutes, np.nan)),
        "fire_id": objects([*ignitions.ids[fires.row].tolist(), None])[fire],
        "flags": sites.flags.column(),
    }
    spread = Spread(sites, minutes, columns, settings)
    notices.assume("Nobody fights these fires.")
    more = np.count_nonzero((late & np.isfinite(eventual))[sites.graph.site])
    then = f"and would go on to {more:,} more" if more else "and can go no further"
    notices.info(f"Fire reaches {count(spread.burned, 'building')} in {settings.duration:g} minutes, {then}.")
    return spread
