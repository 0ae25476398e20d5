"""The life risk from jammed fire doors, building by building, and the order in which to inspect them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Columns, Table, objects
from quakefire.core.base.values import positive, texts
from quakefire.core.features.doors.curves import read_curves
from quakefire.core.features.doors.drifts import Drifts, read_drifts
from quakefire.core.features.doors.fields import read_answers, rounded_up
from quakefire.core.features.doors.ignition import Ignition, read_ignition, read_occupants
from quakefire.core.features.doors.inputs import DoorInputs, ShakingReader
from quakefire.core.features.doors.settings import MOST_STAIRS, DoorSettings
from quakefire.core.features.doors.visits import Visits, choose_visits
from quakefire.core.inputs.buildings.record import Need
from quakefire.core.inputs.names import BUILDING_ID
from quakefire.core.inputs.places import Gazetteer, place_column, read_places, stored_places
from quakefire.core.inputs.shaking.model import ShakeMap
from quakefire.core.models import nishino
from quakefire.core.models.nishino import Doors, Fragility
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import Shapes

FLAGS = (
    *("one_storey", "no_storeys", "no_drift", "large_drift", "no_ignition", "below_normal"),
    *("no_occupants", "unoccupied", "estimated_occupants", "default_stairs", "default_protection"),
    *("house", "low_risk", "unrated"),
)
_LISTED = ("drift_max", "worst_flr", "drift_src", "p_door_d2", "p_door_d3", "p_no_close", "rfr", "exp_cas")


@dataclass(frozen=True)
class DoorRisk:
    """The result of `door_risk`. Arrays have one value for each row of the buildings."""

    table: Table
    columns: Columns  # to add to the buildings
    visits: Visits
    drifts: Drifts
    occupants: np.ndarray
    ignition: Ignition
    curves: dict[str, Fragility]
    doors: Doors
    settings: DoorSettings
    shakemap: ShakeMap | None
    around: Gazetteer
    notices: Notices

    @property
    def listed(self) -> np.ndarray:
        """The rows on the inspection list, from the first to visit."""
        return self.visits.order[: min(self.visits.count, self.settings.list_length)]

    @property
    def expected_casualties(self) -> float | None:
        """The total over the buildings that have enough stories, or None where none is known."""
        each = self.columns["exp_cas"][self.visits.eligible]
        return None if np.isnan(each).all() else float(np.nansum(each))

    def addresses(self, rows: np.ndarray) -> np.ndarray:
        """The address or name of each of these rows, or '' where it has none."""
        return self._texts(self.settings.find("building_name"), rows)

    def names(self, rows: np.ndarray) -> np.ndarray:
        """The address, else the id, else the feature's number."""
        ids = self._texts(self.table.find(self.settings.building_id, BUILDING_ID), rows)
        known = zip(self.addresses(rows), ids, self.table.ids[rows])
        return objects(address or own or f"{self.table.row_word} {at}" for address, own, at in known)

    def places(self, rows: np.ndarray) -> np.ndarray:
        """The place in words of each of these rows, from this run or an earlier one, or ''."""
        found = self.columns["place"] if "place" in self.columns else stored_places(self.table)
        return objects(words or "" for words in found[rows])

    def lonlat(self, rows: np.ndarray) -> np.ndarray | None:
        """The centers of these rows as (n, 2), or None for a table without geometry."""
        return None if self.table.shapes is None else geodesy.centres(self.table.shapes.take(rows))

    def inspection_list(self) -> tuple[Columns, Shapes | None]:
        """The first of the buildings that are worth a visit, with a point on each."""
        rows = self.listed
        places, lonlat = self.places(rows), self.lonlat(rows)
        columns = {
            "door_rank": np.arange(1, len(rows) + 1),
            "building": self.names(rows),
            **(place_column(places) if self.around or places.any() else {}),
            "storeys": self.drifts.storeys[rows],
            "occupants": self.occupants[rows],
            **{name: self.columns[name][rows] for name in (*_LISTED, "flags")},
        }
        if lonlat is None:
            return columns, None
        # A list saved as CSV loses its points.
        columns.update(longitude=lonlat[:, 0].round(6), latitude=lonlat[:, 1].round(6))
        return columns, Shapes.points(lonlat)

    def by_floor(self) -> Columns:
        """The doors on each floor of the buildings that have a table by floor."""
        floors = self.drifts.floors
        return {
            "building": self.names(floors.building),
            "floor": floors.floor,
            "drift_rad": floors.drift,
            **_door_columns(floors.drift, self.curves, self.doors),
        }

    def _texts(self, field: str | None, rows: np.ndarray) -> np.ndarray:
        return texts(self.table, field)[rows] if field else np.full(len(rows), "", object)


def door_risk(
    settings: DoorSettings, read: ShakingReader, notices: Notices, progress: Progress = silent
) -> DoorRisk:
    """Rates each building's risk from stair doors that no longer close, and chooses those to visit."""
    settings.find("building_name")  # a wrong name stops the run now
    curves, around = read_curves(settings, notices), read_places(settings, notices)
    doors = Doors(curves["D2"], settings.activation, settings.closing)
    inputs = DoorInputs(settings, read, notices, FLAGS, Need.STOREYS | Need.HOUSES | Need.OCCUPANTS)
    drifts = read_drifts(inputs, settings, notices, portion(progress, 0, 0.6))
    table, flags, storeys = inputs.table, inputs.flags, drifts.storeys
    occupants = read_occupants(inputs, storeys, settings, notices)
    ignition = read_ignition(inputs, occupants, settings, notices, portion(progress, 0.6, 0.9))
    if inputs.has_map and inputs.shakemap is None:
        notices.warn("`SHAKEMAP` had no effect: the drift and the chance of a fire both come from elsewhere.")

    share, factor = _trapped(drifts, _stairs(table, storeys, settings, flags, notices), doors)
    multiplier, unprotected = _protection(table, settings, flags, notices)
    # Flats or parts of one building count once, on its first row.
    leads = inputs.buildings.groups.leads
    casualties = ignition.fires * occupants * share * unprotected
    columns = {
        **(ignition.columns or {}),
        **drifts.estimated,
        "drift_max": drifts.peak,
        "worst_flr": drifts.worst_floor,
        "drift_src": drifts.source,
        **_door_columns(drifts.peak, curves, doors),
        "door_fac": factor,
        "ign_ratio": ignition.ratio,
        "rfr": ignition.ratio * factor * multiplier,
        "exp_cas": np.where((occupants == 0) | (storeys == 1) | ~leads, 0, casualties),
    }
    if around and "place" not in columns:
        columns.update(around.point_columns(inputs.buildings.shapes))
    _flag_results(columns, drifts, curves, inputs, notices)
    visits = choose_visits(inputs, columns, storeys, settings, notices)
    columns.update(visits.columns(), flags=flags.column())
    progress(1)
    return DoorRisk(
        table,
        columns,
        visits,
        drifts,
        occupants,
        ignition,
        curves,
        doors,
        settings,
        inputs.shakemap,
        around,
        notices,
    )


def _door_columns(drift: np.ndarray, curves: dict[str, Fragility], doors: Doors) -> Columns:
    d2 = curves["D2"].probability(drift)
    # A door at D3 is also at D2, but curves that were fitted apart can cross.
    d3 = np.minimum(curves["D3"].probability(drift), d2)
    return {"p_door_d2": d2, "p_door_d3": d3, "p_no_close": doors.failure(drift)}


def _trapped(drifts: Drifts, stairs: np.ndarray, doors: Doors) -> tuple[np.ndarray, np.ndarray]:
    """The share of the occupants that a fire cuts off, and the door factor of Eq. 7."""
    floors, known = drifts.floors, ~np.isnan(drifts.storeys)
    # At uniform drift the factor is the same for any height above one story.
    storeys = drifts.storeys if drifts.has_storeys_field else np.where(known, drifts.storeys, 2)
    share = np.where(
        drifts.source == "floors",
        nishino.trapped_share(doors.failure(floors.drift), floors.building, floors.floor, storeys, stairs),
        nishino.uniform_trapped_share(doors.failure(drifts.peak), storeys, stairs),
    )
    return np.where(known, share, np.nan), nishino.door_factor(share, storeys, stairs, doors)


def _stairs(
    table: Table, storeys: np.ndarray, settings: DoorSettings, flags: Flags, notices: Notices
) -> np.ndarray:
    field = table.find(settings.stairs_field)
    if field is None:
        notices.assume(
            f"Every building has {count(settings.stairs, 'enclosed stair')} (`STAIRS`) behind doors that a smoke "
            "detector releases. Most houses and many low buildings have none."
        )
        return np.full(len(table), float(settings.stairs))
    stairs = rounded_up(positive(table, field, notices, MOST_STAIRS), f"Stairs of '{table.name}'", notices)
    problem = (
        f"with no number of stairs. Each is assumed to have {settings.stairs} (`STAIRS`). Fill in the "
        "field to correct that"
    )
    flags.warn("default_stairs", np.isnan(stairs) & (storeys != 1), notices, problem)
    return np.where(np.isnan(stairs), settings.stairs, stairs)


def _protection(
    table: Table, settings: DoorSettings, flags: Flags, notices: Notices
) -> tuple[np.ndarray, np.ndarray]:
    """The multiplier of the relative risk (section 5.2), and the chance that no further system stops the fire."""
    normal, after = settings.protection_normal, settings.protection_after
    if normal is None or after is None:
        return np.ones(len(table)), np.ones(len(table))
    field = table.find(settings.protected)
    fitted = read_answers(table, field) if field else np.ones(len(table))
    problem = "with no answer on sprinklers. Each is assumed to have none, which may overstate its casualties"
    flags.warn("default_protection", np.isnan(fitted), notices, problem)
    notices.assume(
        f"The further protection system of {count((fitted == 1).sum(), 'building')} fails {normal:g} of the time "
        f"normally and {after:g} after the earthquake, independently of the doors. That multiplies their "
        f"relative risk by {after / normal:.3g} and their casualties by {after:g}."
    )
    if after < normal:
        notices.warn(
            "`PROTECTION_AFTER` is below `PROTECTION_NORMAL`. Both are chances of failing, not of working."
        )
    return np.where(fitted == 1, after / normal, 1), np.where(fitted == 1, after, 1)


def _flag_results(
    columns: Columns, drifts: Drifts, curves: dict[str, Fragility], inputs: DoorInputs, notices: Notices
) -> None:
    flags, single, ratio = inputs.flags, drifts.storeys == 1, columns["ign_ratio"]
    flags.add("one_storey", single)
    if single.any():
        notices.info(
            "A building of one story has no stairs, so it gets no relative risk. That applies to "
            f"{count(single.sum(), 'building')} (flag one_storey)."
        )
    unknown_storeys = (
        "with no number of stories. Their risk is unknown until you fill it in"
        if drifts.has_storeys_field
        else "assumed to have more than one story. Their casualties are unknown until you name a field in `STOREYS`"
    )
    for name, rows, problem in (
        ("no_storeys", np.isnan(drifts.storeys), unknown_storeys),
        ("no_drift", np.isnan(drifts.peak), "with no drift. Their risk is unknown until you give one"),
        (
            "large_drift",
            drifts.peak > nishino.LARGEST_FITTED_DRIFT,
            f"beyond the paper's largest drift, {nishino.LARGEST_FITTED_DRIFT} rad, where collapse matters more "
            "than doors. Check that the drift is not in percent",
        ),
        (
            "no_ignition",
            np.isnan(ratio) & ~single,
            "with an unknown chance of a fire, or with no occupants. Their relative risk is unknown",
        ),
    ):
        flags.warn(name, rows & inputs.built, notices, problem)
    flags.add("below_normal", (ratio < 1) & ~single)
    if flags["below_normal"].any():
        notices.info(
            f"In {count(flags['below_normal'].sum(), 'building')} the earthquake adds fewer fires than a normal day "
            "has (flag below_normal). A relative risk under 1 does not mean safer than usual."
        )
    if (curves["D3"].probability(drifts.peak) > columns["p_door_d2"] + 1e-3).any():
        notices.warn(
            "The D3 curve lies above the D2 curve at some drifts. There p_door_d3 was held at p_door_d2."
        )
