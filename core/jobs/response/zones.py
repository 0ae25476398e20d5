"""Expected fires by station district, battalion or any other zone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.errors import InputError
from quakefire.core.inputs import names, tract_ids
from quakefire.core.inputs.stations import read_engines
from quakefire.core.inputs.tracts import Tracts, read_tracts, result_layer
from quakefire.core.inputs.zones import ZoneFields, Zones, cover_flags, read_zones
from quakefire.core.models import poisson
from quakefire.core.notices import Notices, count
from quakefire.core.progress import Progress, portion, silent
from quakefire.core.settings import REQUIRED, field, layer, like
from quakefire.core.spatial import geodesy, overlay
from quakefire.core.spatial.coordinates import describe_extent, shapes_of
from quakefire.core.spatial.shapes import POINT, POLYGON
from quakefire.core.table import Columns, Table
from quakefire.core.values import numbers

RUN_FIRST = "Give the buildings that 'Ignition risk' wrote."


@dataclass(frozen=True)
class ZoneSettings(ZoneFields):
    zones: Table = like(ZoneFields, "zones", default=REQUIRED)
    engines: str | None = field("zones", "Zones: engines", names.ENGINES, main=True)
    tracts: Table = result_layer()
    buildings: Table | None = layer(
        "Buildings with ignition results",
        optional=True,
        help="Without them, a tract's fires are shared among its zones by area.",
    )


@dataclass
class ZoneSummary:
    zones: Zones
    tracts: Tracts
    columns: Columns
    engines: np.ndarray
    outside: float  # the expected fires that lie in no zone
    # Pairs of a zone and a tract, with the fires to expect where they meet.
    pairs: tuple[np.ndarray, np.ndarray, np.ndarray]

    @property
    def expected(self) -> float:
        return float(np.nansum(self.columns["exp_ign"]))


def zone_summary(settings: ZoneSettings, notices: Notices, progress: Progress = silent) -> ZoneSummary:
    """A building's chance goes to its zone, and the rest of a tract's fires are shared out by area."""
    zone_table, result, buildings = settings.zones, settings.tracts, settings.buildings
    zones, tracts = read_zones(zone_table, settings.zone_name, notices), read_tracts(result, None, notices)
    fires = tracts.total(tracts.values("exp_ign"))
    polygons = tracts.shapes or shapes_of(result, notices, POLYGON)
    feature, zone, share = overlay.overlaps(polygons, zones.shapes, portion(progress, 0, 0.7))
    if not len(feature):
        raise InputError(
            f"The zones '{zone_table.name}' ({describe_extent(zones.shapes.extent())}) overlap no tract of "
            f"'{result.name}' ({describe_extent(polygons.extent())}). Check both layers and their CRS."
        )
    tract, n = tracts.tract[feature], len(zone_table)
    rest, placed = np.nan_to_num(fires), (zone[:0], tract[:0], share[:0])
    if buildings is not None:
        rest, placed = _place_buildings(buildings, tracts, rest, zones, notices, portion(progress, 0.7, 1))
    if rest.sum() > 1e-9:
        notices.assume(
            f"{rest.sum():.3g} of the {np.nansum(fires):.3g} expected fires were spread evenly over their tracts' "
            "area. Those in the buildings given (`BUILDINGS`) are placed where the buildings stand."
        )
    by_area = (zone, tract, rest[tract] * tracts.share()[feature] * share)
    pairs = tuple(np.concatenate(parts) for parts in zip(by_area, placed))
    expected = np.bincount(pairs[0], pairs[2], n)

    known = ~np.isnan(fires[tract])
    size = zones.shapes.area()
    with np.errstate(invalid="ignore", divide="ignore"):
        cover = np.nan_to_num(np.bincount(zone, share * polygons.area()[feature] * known, n) / size)
    expected[(cover < 1e-6) & (expected == 0)] = np.nan
    flags = cover_flags(zones, np.isnan(expected), cover, notices)
    engines = _engines(settings, notices)
    flags.add("no_engines", np.isnan(engines))
    outside = max(float(np.nansum(fires) - np.nansum(expected)), 0.0)
    notices.info(f"Expected fires: {np.nansum(expected):.4g} in the zones and {outside:.4g} outside them.")
    notices.assume("A zone's fires are a Poisson count, and each fire takes one of its engines.")
    columns = {
        "zone_name": zones.names,
        "exp_ign": expected,
        "p_any": poisson.more_than(0, expected),
        "p_over": poisson.more_than(engines, expected),
        "zone_cover": np.round(np.minimum(cover, 1), 6),
        "flags": flags.column(),
    }
    return ZoneSummary(zones, tracts, columns, engines, outside, (pairs[0], pairs[1], pairs[2]))


def tract_of_buildings(buildings: Table, tracts: Tracts) -> np.ndarray:
    """Each result building's place in `tracts.ids`, or -1."""
    labels, codes = tract_ids.read_ids(
        buildings, buildings.require(None, ["tract_id"], "tract_id", RUN_FIRST)
    )
    return tract_ids.match(labels, tracts.ids)[codes]


def _place_buildings(
    buildings: Table, tracts: Tracts, fires: np.ndarray, zones: Zones, notices: Notices, progress: Progress
) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """The tracts' fires that no building accounts for, and the zone, tract and chance of each building."""
    chance = numbers(buildings, buildings.require(None, ["p_ig_bldg"], "p_ig_bldg", RUN_FIRST))
    tract = tract_of_buildings(buildings, tracts)
    counted = (tract >= 0) & (chance > 0)
    stray = (tract < 0) & (chance > 0)
    if stray.any():
        notices.warn(
            f"'{buildings.name}': {count(stray.sum(), 'building')} in tracts that '{tracts.table.name}' lacks, "
            f"and so in no total ({buildings.where(stray)})."
        )
    their_pga = buildings.named("pga_g")
    if their_pga:
        pga = np.append(tracts.mean(tracts.values("pga_g")), np.nan)[tract]
        other = counted & ~(np.abs(numbers(buildings, their_pga) - pga) < 1e-6)
        if other.any():
            raise buildings.error(
                their_pga, other, "it differs from the tract's. Give two layers of one run."
            )
    centres = geodesy.centres(shapes_of(buildings, notices, POINT, POLYGON))
    counted &= ~np.isnan(centres[:, 0])
    zone, tract, chance = (
        overlay.locate(centres[counted], zones.shapes, None, progress),
        tract[counted],
        chance[counted],
    )
    # Where a tract's stock is not its buildings', they can add up to more than the tract.
    summed = np.bincount(tract, chance, len(tracts))
    chance = chance * np.minimum(fires[tract] / summed[tract], 1)
    inside = zone >= 0
    return np.maximum(fires - summed, 0), (zone[inside], tract[inside], chance[inside])


def _engines(settings: ZoneSettings, notices: Notices) -> np.ndarray:
    engines, field = read_engines(settings.zones, settings.engines, notices)
    if field is None:
        notices.info(f"'{settings.zones.name}' has no field of engines (`ENGINES`), so p_over is unknown.")
    return engines
