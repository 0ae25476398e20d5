"""The fires that are already known, and the building that each one lights."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import SERIOUS, Notices, count
from quakefire.core.base.table import Table
from quakefire.core.features.spread.projection import FARTHEST_M
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.features.spread.sites import Sites
from quakefire.core.inputs.earthquake import stored_earthquake
from quakefire.core.inputs.fires import read_fires
from quakefire.core.spatial import geodesy, neighbours
from quakefire.core.spatial.shapes import Shapes


@dataclass(frozen=True)
class KnownFires:
    """The arrays are by distinct fire, unless they say otherwise."""

    lonlat: np.ndarray  # (fires, 2); NaN for a fire with no place
    start_min: np.ndarray  # NaN where only the number of fires was given
    piece: np.ndarray  # that it lights, or -1 if it has no place or lies far from every building
    fire_of_row: np.ndarray  # by row of the layer; -1 for a row that is no fire
    flags: np.ndarray  # by row of the layer

    def __len__(self) -> int:
        return len(self.piece)

    @property
    def placeless(self) -> np.ndarray:
        """Which fires each run has to place."""
        return np.isnan(self.lonlat[:, 0])

    @property
    def far(self) -> np.ndarray:
        """Which fires are counted but burn nothing, because no building is near."""
        return (self.piece < 0) & ~self.placeless


def read_known_fires(
    sites: Sites, can_place: bool, settings: SimulationSettings, notices: Notices
) -> KnownFires:
    """Returns the fires of `KNOWN_FIRES` and `REPORTED`. Several reports of one building are one fire.

    `can_place` says whether the buildings have chances of ignition, by which a fire without a place can be given one.
    """
    table = settings.known_fires
    if table is None:
        known = KnownFires(
            np.zeros((0, 2)), np.zeros(0), np.zeros(0, int), np.zeros(0, int), np.zeros(0, object)
        )
    else:
        known = _from_layer(sites, table, can_place, settings, notices)
    more = (settings.reported or 0) - len(known)
    if more > 0:
        if not can_place:
            raise InputError(
                f"`REPORTED` adds {count(more, 'fire')} without a place, but the buildings have no chance of ignition "
                "by which to place them. Give the buildings that 'Ignition risk' wrote, or every fire in `KNOWN_FIRES`."
            )
        notices.assume(f"Each run places {count(more, 'reported fire')} by the forecast (`REPORTED`).")
        return KnownFires(
            np.vstack([known.lonlat, np.full((more, 2), np.nan)]),
            np.append(known.start_min, np.full(more, np.nan)),
            np.append(known.piece, np.full(more, -1)),
            known.fire_of_row,
            known.flags,
        )
    if settings.reported is not None and more < 0:
        notices.warn(
            f"`REPORTED` is {settings.reported:,}, but `KNOWN_FIRES` holds {count(len(known), 'fire')}, and all of "
            "them were used. Correct the number or leave it empty."
        )
    return known


def _from_layer(
    sites: Sites, table: Table, can_place: bool, settings: SimulationSettings, notices: Notices
) -> KnownFires:
    lonlat, start_min, fire_of_row = _read(table, settings, notices)
    piece = _nearest_pieces(sites, lonlat, settings.snap_distance)
    placeless = np.isnan(lonlat[:, 0])
    far = (piece < 0) & ~placeless
    flags = Flags(table, "fire")

    def rows_of(fires: np.ndarray) -> np.ndarray:
        return np.isin(fire_of_row, np.flatnonzero(fires))

    distance = f"over {settings.snap_distance:g} m from any building of '{sites.table.name}'"
    move = "Move the points onto buildings, check both layers' CRS, or raise `SNAP_DISTANCE`."
    if len(piece) and (piece < 0).all() and not can_place:
        raise InputError(
            f"Every fire of '{table.name}' has no place or lies {distance}, so nothing burns. {move}"
        )
    placed = (
        "Each run places them by the forecast."
        if can_place
        else "They burn nothing, so the losses are too low."
    )
    for flag, fires, problem in (
        (
            "no_building",
            far,
            f"{distance}. They are counted, but they burn nothing and take no engines, so the losses and "
            f"the engines needed are too low. {move}",
        ),
        ("no_place", placeless, f"with no place. {placed} Add their coordinates to get their own figures."),
    ):
        if fires.any():
            rows = rows_of(fires)
            flags.add(flag, rows)
            text = f"'{table.name}', {table.where(rows)} (flag {flag}): {count(fires.sum(), 'known fire')} {problem}"
            notices.warn(text, SERIOUS, (table, rows))

    # The earliest report of a building stands for the others.
    identity = np.where(piece >= 0, sites.graph.pieces.site[piece], -1 - np.arange(len(piece)))
    order = np.argsort(start_min, kind="stable")
    first, same = np.unique(identity[order], return_index=True, return_inverse=True)[1:]
    kept = order[first]
    merged = np.append(same[np.argsort(order)], -1)[fire_of_row]
    repeated = merged >= 0
    repeated[np.unique(merged, return_index=True)[1]] = False
    flags.add("same_fire", repeated)
    flags.add("not_a_fire", merged < 0)
    notices.info(f"'{table.name}' lights {count((piece[kept] >= 0).sum(), 'building')} in every run.")
    return KnownFires(lonlat[kept], start_min[kept], piece[kept], merged, flags.column())


def _read(table: Table, settings: SimulationSettings, notices: Notices) -> tuple[np.ndarray, ...]:
    fires = read_fires(
        table,
        settings,
        notices,
        event_time=stored_earthquake(settings.buildings).time,
        until_min=settings.elapsed,
        time_field=settings.find("ignition_time"),
    )
    return fires.lonlat, np.nan_to_num(fires.minutes), fires.fire_of_row


def _nearest_pieces(sites: Sites, lonlat: np.ndarray, snap_m: float) -> np.ndarray:
    """Returns the piece that a fire at each place lights, or -1 where no building is within `snap_m`."""
    middle = geodesy.earth_centred(np.array([sites.plane.lon, sites.plane.lat]))
    rows = np.flatnonzero(np.linalg.norm(geodesy.earth_centred(lonlat) - middle, axis=1) <= FARTHEST_M)
    piece = np.full(len(lonlat), -1)
    if len(rows):
        xy = sites.plane.project(Shapes.points(lonlat[rows])).xy
        footprint = neighbours.nearest(sites.footprints, xy, snap_m)[0]
        near = footprint >= 0
        piece[rows[near]] = sites.graph.piece_near(sites.graph.site[footprint[near]], xy[near])
    return piece
