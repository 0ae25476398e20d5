"""Expected fires by station district, battalion or any other zone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.settings import REQUIRED, field, layer, like
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.values import numbers
from quakefire.core.features.ignition.forecast import mean_by_tract, tract_model
from quakefire.core.features.response.districts import DistrictFields, Districts, read_districts
from quakefire.core.inputs import names
from quakefire.core.inputs.stations import read_engines
from quakefire.core.inputs.tracts import ids as tract_ids
from quakefire.core.inputs.tracts.reader import Tracts, read_tracts, result_layer
from quakefire.core.inputs.uncertainty import EventShape, mean_fires, read_uncertainty
from quakefire.core.inputs.zones import cover_flags
from quakefire.core.spatial import geodesy, overlay
from quakefire.core.spatial.coordinates import describe_extent, shapes_of
from quakefire.core.spatial.shapes import POINT, POLYGON

RUN_FIRST = "Give the buildings that 'Ignition risk' wrote."
_SLIVER = 0.01  # a smaller share of a tract comes from boundaries that were drawn apart


@dataclass(frozen=True)
class ZoneSettings(DistrictFields, EventShape):
    """The settings of 'Fires by zone'."""

    zones: Table = like(DistrictFields, "zones", default=REQUIRED)
    engines: str | None = field("zones", "Zones: engines", names.ENGINES, main=True)
    tracts: Table = result_layer()
    buildings: Table | None = layer(
        "Buildings with ignition results",
        optional=True,
        help="Without them, a tract's fires are shared among its zones by area.",
    )


@dataclass(frozen=True)
class Shares:
    """Pairs of a zone and a tract, with the share of the tract's fires that lies in the zone. Pairs repeat."""

    zone: np.ndarray
    tract: np.ndarray
    share: np.ndarray
    cover: np.ndarray  # by zone: its share that is on tracts with a result

    def by_zone(self, by_tract: np.ndarray) -> np.ndarray:
        """Returns each zone's share of an amount that is given by tract, or NaN where it has no result."""
        total = np.bincount(self.zone, self.share * np.nan_to_num(by_tract)[self.tract], len(self.cover))
        return np.where((self.cover < 1e-6) & (total == 0), np.nan, total)

    def highest(self, zone: int, fires: np.ndarray, limit: int) -> tuple[np.ndarray, np.ndarray]:
        """The tracts that give a zone most fires, and the share of each that is the zone's."""
        share = np.bincount(self.tract[self.zone == zone], self.share[self.zone == zone], len(fires))
        here = np.nan_to_num(fires) * share
        top = ranks.highest(np.where((share > _SLIVER) | (here > _SLIVER * here.sum()), here, 0), limit)
        return top, share[top]


@dataclass
class ZoneSummary:
    """The expected fires of each zone. `columns` and `engines` have a row for each."""

    zones: Districts
    tracts: Tracts
    columns: Columns
    engines: np.ndarray
    outside: float  # the expected fires that lie in no zone
    shares: Shares

    @property
    def expected(self) -> float:
        """The expected fires in all the zones."""
        return float(np.nansum(self.columns["exp_ign"]))

    @property
    def mean(self) -> np.ndarray:
        """Each zone's fires for a headline: for a scenario, the mean over all the shaking that it could bring."""
        return self.columns.get("exp_mean", self.columns["exp_ign"])

    def made_columns(self) -> Columns:
        """For districts made from stations: the stations' own fields, and then the results."""
        table = self.zones.table
        return {**{name: table[name] for name in table.fields_besides(self.columns)}, **self.columns}


def zone_summary(settings: ZoneSettings, notices: Notices, progress: Progress = silent) -> ZoneSummary:
    """Returns each zone's expected fires, with their range and the chance that they outnumber its engines."""
    tracts = read_tracts(settings.tracts, None, notices)
    zones = read_districts(settings.zones, settings, tracts, notices, settings.engines)
    shares = share_out(zones, tracts, settings.buildings, notices, progress)
    fires = tracts.total(tracts.values("exp_ign"))
    expected, mean = shares.by_zone(fires), shares.by_zone(mean_by_tract(tracts))
    flags = cover_flags(zones, np.isnan(expected), shares.cover, notices)
    engines = _engines(zones, settings.engines, notices)
    flags.add("no_engines", np.isnan(engines))
    outside = max(float(np.nansum(fires) - np.nansum(expected)), 0.0)
    notices.info(f"Expected fires: {np.nansum(expected):.4g} in the zones and {outside:.4g} outside them.")
    notices.assume("Each fire takes one of its zone's engines.")
    model = tract_model(tracts, read_uncertainty(settings.tracts, notices, settings), notices)
    counts = model.in_areas(shares.zone, shares.tract, shares.share, len(mean))
    counts = replace(counts, means=np.where(np.isnan(mean)[:, None], np.nan, counts.means))
    columns = {
        "zone_name": zones.names,
        "exp_ign": expected,
        **({"exp_mean": mean} if model.uncertainty.scenario or zones.table.named("exp_mean") else {}),
        "p_any": counts.more_than(0),
        "p_over": counts.more_than(engines),
        "fires_p05": counts.quantile(0.05),
        "fires_p95": counts.quantile(0.95),
        "zone_cover": np.round(np.minimum(shares.cover, 1), 6),
        "flags": flags.column(),
    }
    return ZoneSummary(zones, tracts, columns, engines, outside, shares)


def share_out(
    zones: Districts, tracts: Tracts, buildings: Table | None, notices: Notices, progress: Progress = silent
) -> Shares:
    """Returns the share of each tract's fires that lies in each zone.

    A building's chance goes to its own zone, and the rest of a tract's fires are shared out by area.
    """
    polygons = tracts.shapes or shapes_of(tracts.table, notices, POLYGON)
    feature, zone, overlap = overlay.overlaps(polygons, zones.shapes, portion(progress, 0, 0.7))
    if not len(feature):
        raise InputError(
            f"The zones '{zones.table.name}' ({describe_extent(zones.shapes.extent())}) overlap no tract of "
            f"'{tracts.table.name}' ({describe_extent(polygons.extent())}). Check both layers and their CRS."
        )
    fires, tract = tracts.total(tracts.values("exp_ign")), tracts.tract[feature]
    rest, placed = np.ones(len(tracts)), (zone[:0], tract[:0], overlap[:0])
    if buildings is not None:
        rest, placed = _place_buildings(buildings, tracts, zones, notices, portion(progress, 0.7, 1))
    if np.nansum(rest * fires) > 1e-9:
        notices.assume(
            f"{np.nansum(rest * fires):.3g} of the {np.nansum(fires):.3g} expected fires were spread evenly over "
            "their tracts' area. Those in the buildings given (`BUILDINGS`) are placed where the buildings stand."
        )
    by_area = (zone, tract, rest[tract] * tracts.share()[feature] * overlap)
    known = overlap * polygons.area()[feature] * ~np.isnan(fires[tract])
    with np.errstate(invalid="ignore", divide="ignore"):
        cover = np.nan_to_num(np.bincount(zone, known, len(zones.names)) / zones.shapes.area())
    zone, tract, share = (np.concatenate(parts) for parts in zip(by_area, placed))
    return Shares(zone, tract, share, cover)


def tract_of_buildings(buildings: Table, tracts: Tracts) -> np.ndarray:
    """Each result building's place in `tracts.ids`, or -1."""
    labels, codes = tract_ids.read_ids(
        buildings, buildings.require(None, ["tract_id"], "tract_id", RUN_FIRST)
    )
    return tract_ids.match(labels, tracts.ids)[codes]


def _place_buildings(
    buildings: Table, tracts: Tracts, zones: Districts, notices: Notices, progress: Progress
) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """The share of each tract's fires that no building accounts for, and each building's zone, tract and share."""
    buildings.require(None, ["p_ig_bldg"], "p_ig_bldg", RUN_FIRST)
    chance, tract = mean_fires(buildings, "p_ig_bldg"), tract_of_buildings(buildings, tracts)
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
    zone, tract = overlay.locate(centres[counted], zones.shapes, None, progress), tract[counted]
    # Where a tract's stock is not its buildings', they can add up to more than the tract.
    whole = np.fmax(mean_by_tract(tracts), np.bincount(tract, chance[counted], len(tracts)))
    share, inside = chance[counted] / whole[tract], zone >= 0
    rest = np.maximum(1 - np.bincount(tract, share, len(tracts)), 0)
    return rest, (zone[inside], tract[inside], share[inside])


def _engines(zones: Districts, chosen: str | None, notices: Notices) -> np.ndarray:
    engines = (
        read_engines(zones.table, chosen, notices)[0] if zones.stations is None else zones.stations.engines
    )
    if np.isnan(engines).all():
        notices.info(f"'{zones.table.name}' has no field of engines (`ENGINES`), so p_over is unknown.")
    return engines
