"""Where and when given fires start, and each building's chance of starting one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Table
from quakefire.core.base.values import categories, complete, mostly_numbers, readable
from quakefire.core.features.spread import projection
from quakefire.core.features.spread.settings import Timing
from quakefire.core.features.spread.sites import Sites, read_probabilities
from quakefire.core.inputs.fires import read_fires
from quakefire.core.inputs.uncertainty import MEAN_FIELDS
from quakefire.core.spatial import neighbours
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.geodesy import LocalPlane
from quakefire.core.spatial.shapes import POINT, Shapes


@dataclass(frozen=True)
class Ignitions:
    """The points where fires start, in meters. A multipoint gives several entries with the same `row`."""

    table: Table
    row: np.ndarray
    xy: np.ndarray
    start_min: np.ndarray

    def usable(self, lost: np.ndarray, problem: str, fix: str, notices: Notices) -> Ignitions:
        """Returns the points that are not `lost`, and warns of the others. At least one must remain."""
        rows = np.isin(np.arange(len(self.table)), self.row[lost])
        text = f"'{self.table.name}': {count(lost.sum(), 'ignition')} {problem} ({self.table.where(rows)})"
        if lost.all():
            raise InputError(f"{text}, so nothing burns. {fix}")
        if lost.any():
            notices.warn(f"{text} started no fire. {fix}")
        return Ignitions(self.table, self.row[~lost], self.xy[~lost], self.start_min[~lost])


def logged_ignitions(settings: Timing, notices: Notices) -> tuple[Table, str | None]:
    """Returns a row with a point for each structure fire of `IGNITIONS`, and the field of its minute if it has one."""
    table, field = settings.ignitions, settings.find("ignition_time")
    shapes_of(table, notices, POINT)
    if field and mostly_numbers(*readable(table, field)):
        complete(table, field, 0)  # a fire cannot start before minute 0, or at no time
    fires = read_fires(table, settings, notices, time_field=field)
    if not fires.placed.any():
        raise InputError(
            f"'{table.name}' holds no structure fire with a place, so nothing burns. Check its coordinates, "
            "`CALL_TYPES`, `EVENT_TIME` and `TIME_ZONE`."
        )
    field = None if np.isnan(fires.minutes).all() else fires.time_field
    minutes = {field: np.nan_to_num(fires.minutes)} if field else {}
    return fires.table.with_columns(minutes).take(np.flatnonzero(fires.placed)), field


def read_ignitions(
    table: Table, shapes: Shapes, plane: LocalPlane, field: str | None, last_min: float, notices: Notices
) -> Ignitions:
    """Returns the fires that start by `last_min`. `shapes` are the table's points, and `field` holds their times."""
    points, row = projection.in_metres(table, shapes, plane, notices).parts()
    run = table.named("run")
    if field:
        notices.info(f"Fires start at the minute in the field '{field}' of '{table.name}'.")
    else:
        notices.info(f"Every fire of '{table.name}' starts at minute 0 (`IGNITION_TIME`).")
    if run and len(categories(table, run)[0]) > 1:
        notices.warn(
            f"'{table.name}' has several values in the field '{run}', and all its fires were lit together. "
            "If these are simulated earthquakes, select the points of one run."
        )
    start = complete(table, field, 0) if field else np.zeros(len(table))
    found = Ignitions(table, row, points.xy, start[row])
    late = found.start_min > last_min
    return found.usable(late, f"after minute {last_min:g}", "Raise `DURATION`.", notices)


def snap_ignitions(
    sites: Sites, table: Table, field: str | None, last_min: float, snap_m: float, notices: Notices
) -> tuple[Ignitions, np.ndarray]:
    """Returns the points that are on or near a building, and the piece that each one lights."""
    fires = read_ignitions(table, shapes_of(table, notices, POINT), sites.plane, field, last_min, notices)
    footprint, distance = neighbours.nearest(sites.footprints, fires.xy, snap_m)
    fires = fires.usable(
        footprint < 0,
        f"over {snap_m:g} m from any building of '{sites.table.name}'",
        "Move the points onto buildings, check both layers' CRS, or raise `SNAP_DISTANCE`.",
        notices,
    )
    moved = (footprint >= 0) & (distance > 0)
    if moved.any():
        notices.info(
            f"{count(moved.sum(), 'ignition')} moved to the nearest building, by up to {distance[moved].max():.1f} m."
        )
    return fires, sites.graph.piece_near(sites.graph.site[footprint[footprint >= 0]], fires.xy)


def ignition_chances(sites: Sites, field: str, notices: Notices) -> np.ndarray:
    """Returns each row's chance of igniting. From a scenario's result it takes the mean over the possible shaking."""
    table = sites.table
    field = table.named(MEAN_FIELDS.get(field.casefold(), field)) or field
    chance = read_probabilities(table, field, notices)
    notices.info(f"The field '{field}' of '{table.name}' gives {np.nansum(chance):.3g} fires an earthquake.")
    sites.flags.warn(
        "no_ignition_p",
        np.isnan(chance) & sites.buildings.is_building,
        notices,
        f"with an unknown '{field}' start no fire, so losses there and nearby are too low. Their p_burn is NULL "
        "unless fire reached them",
    )
    sites.flags.warn(
        "partly_covered",
        sites.flags["partly_covered"],
        notices,
        "in tracts whose other buildings are missing. No fire starts in those, so the fires, the losses and the "
        "engines needed are too low",
    )
    return chance
