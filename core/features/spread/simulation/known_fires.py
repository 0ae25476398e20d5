"""The fires that are already known, and the building that each one lights."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import SERIOUS, Notices, count
from quakefire.core.base.table import Table, objects
from quakefire.core.features.spread.projection import FARTHEST_M
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.features.spread.sites import Sites
from quakefire.core.inputs.earthquake import stored_earthquake
from quakefire.core.inputs.fires import ReportedFires, read_fires
from quakefire.core.spatial import geodesy, neighbours
from quakefire.core.spatial.shapes import Shapes


@dataclass(frozen=True)
class KnownFires:
    """The arrays are by distinct fire, unless they say otherwise."""

    lonlat: np.ndarray  # (fires, 2); NaN for a fire with no place
    minutes: np.ndarray  # since the earthquake; NaN where only the number of fires was given
    called: np.ndarray  # whether that is the time of the call, and not of the start
    out: np.ndarray  # whether it has been put out
    piece: np.ndarray  # that it lights, or -1 if it has no place or lies far from every building
    names: np.ndarray  # its number and address in the log, or ''
    fire_of_row: np.ndarray  # by row of the layer; -1 for a row that is no fire
    flags: Flags  # of the layer's rows

    def __len__(self) -> int:
        return len(self.piece)

    @property
    def placeless(self) -> np.ndarray:
        """Which fires each run has to place."""
        return np.isnan(self.lonlat[:, 0])

    def with_placeless(self, more: int) -> KnownFires:
        """Returns these fires and some more, of which nothing is known."""
        unknown = {
            "lonlat": [np.nan, np.nan],
            "minutes": np.nan,
            "called": False,
            "out": False,
            "piece": -1,
            "names": "",
        }
        columns: dict[str, Any] = {
            name: np.concatenate([getattr(self, name), [value] * more]) for name, value in unknown.items()
        }
        return replace(self, **columns)


def read_known_fires(
    sites: Sites, can_place: bool, settings: SimulationSettings, notices: Notices
) -> KnownFires:
    """Returns the fires of `KNOWN_FIRES` and `REPORTED`. Several reports of one building are one fire.

    `can_place` says whether the buildings have chances of ignition, by which a fire without a place can be given one.
    """
    known = _from_log(sites, can_place, settings, notices)
    more = (settings.reported or 0) - len(known)
    if more > 0:
        if not can_place:
            raise InputError(
                f"`REPORTED` adds {count(more, 'fire')} without a place, but the buildings have no chance of ignition "
                "by which to place them. Give the buildings that 'Ignition risk' wrote, or every fire in `KNOWN_FIRES`."
            )
        notices.assume(f"Each run places {count(more, 'reported fire')} by the forecast (`REPORTED`).")
        return known.with_placeless(more)
    if settings.reported is not None and more < 0:
        notices.warn(
            f"`REPORTED` is {settings.reported:,}, but `KNOWN_FIRES` holds {count(len(known), 'fire')}, and all of "
            "them were used. Correct the number or leave it empty."
        )
    return known


def _from_log(sites: Sites, can_place: bool, settings: SimulationSettings, notices: Notices) -> KnownFires:
    table = settings.known_fires
    if table is None:
        none, numbers = np.zeros(0, bool), np.zeros(0, int)
        return KnownFires(
            np.zeros((0, 2)), np.zeros(0), none, none, numbers, objects([]), numbers, Flags(Table.of("", {}))
        )
    start_field = settings.find("ignition_time")
    event_time = stored_earthquake(sites.table).time or None
    log = read_fires(
        table, settings, notices, event_time=event_time, until_min=settings.elapsed, time_field=start_field
    )
    piece, minutes = _nearest_pieces(sites, log.lonlat, settings.snap_distance), np.nan_to_num(log.minutes)
    flags = _flag_unused(log, table, piece, can_place, settings, notices)

    # The earliest report of a building stands for the others, and the fire is out only if all of them say so.
    identity = np.where(piece >= 0, sites.graph.pieces.site[piece], -1 - np.arange(len(piece)))
    order = np.argsort(minutes, kind="stable")
    _, first, fire = np.unique(identity[order], return_index=True, return_inverse=True)
    kept, fire = order[first], fire[np.argsort(order)]
    out = np.bincount(fire, ~log.out, len(kept)) == 0
    fire_of_row = np.append(fire, -1)[log.fire_of_row]
    repeated = fire_of_row >= 0
    repeated[np.unique(fire_of_row, return_index=True)[1]] = False
    flags.add("same_fire", repeated)
    flags.add("not_a_fire", fire_of_row < 0)
    flags.add("put_out", np.isin(fire_of_row, np.flatnonzero(out)))
    notices.info(f"'{table.name}' lights {count((piece[kept] >= 0).sum(), 'building')} in every run.")
    if out.any():
        notices.assume(
            f"The status in '{table.name}' shows {count(out.sum(), 'fire')} as put out. Each is assumed to have burned "
            "one building, and takes no engines (flag put_out)."
        )
    called = ~np.isnan(log.minutes) & (start_field is None)
    names = objects(", ".join(filter(None, parts)) for parts in zip(log.ids[kept], log.addresses[kept]))
    return KnownFires(
        log.lonlat[kept], minutes[kept], called[kept], out, piece[kept], names, fire_of_row, flags
    )


def _flag_unused(
    log: ReportedFires,
    table: Table,
    piece: np.ndarray,
    can_place: bool,
    settings: SimulationSettings,
    notices: Notices,
) -> Flags:
    """Returns flags on the rows of the fires that light no building, and names those fires in warnings."""
    far = f"over {settings.snap_distance:g} m from any building of '{settings.buildings.name}'"
    move = "Move the points onto buildings, check both layers' CRS, or raise `SNAP_DISTANCE`."
    if len(piece) and (piece < 0).all() and not can_place:
        raise InputError(f"Every fire of '{table.name}' has no place or lies {far}, so nothing burns. {move}")
    unburned = "Such a fire is counted but burns nothing, so the losses and the engines needed are too low."
    placed = (
        "Each run places such a fire by the forecast, so it has no figures of its own."
        if can_place
        else unburned
    )
    flags = Flags(table, "fire")
    for flag, fires, problem, effect in (
        ("no_building", (piece < 0) & log.placed, far, f"{unburned} {move}"),
        ("no_place", ~log.placed, "with no place", f"{placed} Add its coordinates."),
    ):
        if fires.any():
            rows = np.isin(log.fire_of_row, np.flatnonzero(fires))
            flags.add(flag, rows)
            named = "; ".join(filter(None, np.where(log.addresses == "", log.ids, log.addresses)[fires][:3]))
            which = f"{table.where(log.rows[fires])}: {named}" if named else table.where(log.rows[fires])
            text = (
                f"'{table.name}' has {count(fires.sum(), 'fire')} {problem} ({which}; flag {flag}). {effect}"
            )
            notices.warn(text, SERIOUS, (table, rows))
    return flags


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
