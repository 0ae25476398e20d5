"""A building layer as the graph on which fire travels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion
from quakefire.core.base.table import Table
from quakefire.core.base.values import amounts, probabilities
from quakefire.core.features.spread import projection
from quakefire.core.features.spread.footprints import draw_footprints
from quakefire.core.features.spread.graph import (
    BOTH,
    HAMADA,
    RADIATION,
    BuildingAttributes,
    SpreadGraph,
)
from quakefire.core.features.spread.legend import FLAGS
from quakefire.core.features.spread.settings import BuildingSpreadSettings
from quakefire.core.inputs.buildings.construction import NONCOMBUSTIBLE
from quakefire.core.inputs.buildings.reader import read_buildings
from quakefire.core.inputs.buildings.record import Buildings, Need
from quakefire.core.models.gap_limit import GapLimit
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.geodesy import LocalPlane
from quakefire.core.spatial.shapes import NONE, POINT, POLYGON, Shapes

_IGNITION_FLAGS = ("default_type", "default_storeys")  # which the ignition job sets too


@dataclass(frozen=True)
class Sites:
    """A building layer and its graph. A row is a feature of the layer, and a site is the rows that burn together."""

    table: Table
    buildings: Buildings
    plane: LocalPlane
    rows: np.ndarray  # the buildings that have a place, in the order of the graph's footprints
    footprints: Shapes  # of those, in meters
    graph: SpreadGraph
    flags: Flags

    def by_row(self, by_site: np.ndarray) -> np.ndarray:
        """Returns each row's value from that of its site, or NaN for a row that has no place."""
        values = np.full(len(self.table), np.nan)
        values[self.rows] = by_site[self.graph.site]
        return values

    def by_site(self, by_row: np.ndarray) -> np.ndarray:
        """Returns the sum of the rows' values for each site."""
        return self.graph.total(by_row[self.rows])


def read_sites(
    settings: BuildingSpreadSettings,
    strongest_wind_ms: float,
    notices: Notices,
    progress: Progress,
    also: Need = Need.PLACES,
) -> Sites:
    """Reads the buildings and barriers, and returns the graph for winds of up to `strongest_wind_ms`."""
    table = settings.buildings
    flags = Flags.carried(
        table, [*FLAGS, *(() if table.named("bldg_class") else _IGNITION_FLAGS)], "building"
    )
    needs = Need.CONSTRUCTION | Need.PLAN_AREA | also
    if settings.spread_model != HAMADA:
        needs |= Need.HEIGHT | Need.STOREYS
    buildings = read_buildings(table, settings, notices, needs, flags)
    shapes = buildings.shapes or shapes_of(table, notices, POINT, POLYGON)
    progress(0.1)
    plane = projection.plane_around(table, shapes)
    placed = projection.in_metres(table, shapes, plane, notices, buildings.is_building)
    rows = np.flatnonzero(placed.dimension != NONE)
    flags.add("not_placed", (placed.dimension == NONE) & buildings.is_building)
    resistant = buildings.kind == NONCOMBUSTIBLE
    progress(0.15)
    placed, kept_whole = draw_footprints(buildings, placed, settings, notices, portion(progress, 0.15, 0.2))
    footprints = placed.take(rows)
    p_collapse, height_m = _collapse_and_height(buildings, settings, notices)
    attributes = BuildingAttributes(
        buildings.share[rows], resistant[rows], p_collapse[rows], height_m[rows], kept_whole[rows]
    )
    graph = SpreadGraph(
        footprints,
        attributes,
        settings.rules(),
        strongest_wind_ms,
        projection.read_barriers(settings.barriers, plane, notices),
        portion(progress, 0.2, 1),
    )
    sites = Sites(table, buildings, plane, rows, footprints, graph, flags)
    _state_models(settings, notices)
    _describe(sites, settings.barriers, notices)
    return sites


def read_probabilities(table: Table, field: str, notices: Notices) -> np.ndarray:
    """Returns a field of probabilities, with NaN where it is NULL or negative. Some value must be known."""
    chance = _probabilities(table, field, notices)
    if np.isnan(chance).all():
        raise InputError(f"'{table.name}', field '{field}': no value is known. Fill it in or choose another.")
    return chance


def _probabilities(table: Table, field: str, notices: Notices) -> np.ndarray:
    return probabilities(table.with_columns({field: amounts(table, field, notices)}), field)


def _collapse_and_height(
    buildings: Buildings, settings: BuildingSpreadSettings, notices: Notices
) -> tuple[np.ndarray, np.ndarray]:
    """Returns each row's chance of collapse and its height in meters, which only radiation needs."""
    table, field = buildings.table, settings.find("collapse_field")
    collapse, height = np.zeros(len(table)), np.full(len(table), np.nan)
    if settings.spread_model == HAMADA:
        return collapse, height
    if field:
        collapse = np.nan_to_num(_probabilities(table, field, notices))
        notices.assume(
            f"Under radiation a building collapses with the chance in '{field}' (`COLLAPSE_FIELD`), and then burns "
            "like wood. One whose chance is unknown stands."
        )
    height = np.where(np.isnan(buildings.height_m), settings.height_of(buildings.storeys), buildings.height_m)
    unknown, (low, high) = np.isnan(height) & buildings.is_building, settings.heights()
    if unknown.any():
        notices.assume(
            f"{count(unknown.sum(), 'building')} with no height or stories take a height from {low:g} to {high:g} m "
            "in each run (`LOWEST_HEIGHT`, `HIGHEST_HEIGHT`). Taller walls light more, so give what you know."
        )
    return collapse, height


def _state_models(settings: BuildingSpreadSettings, notices: Notices) -> None:
    limit, model = settings.rules().limit, settings.spread_model
    if model == BOTH:
        notices.assume("Half of the runs follow Hamada's model and half radiation. The layers pool them.")
    if model != RADIATION:
        notices.assume(
            f"Under Hamada, in calm air fire crosses a gap of at most {limit.wood_m:g} m between wooden buildings or "
            f"mobile homes (`GAP_LIMIT`), {limit.resistant_m:g} m between noncombustible ones (`GAP_LIMIT_RESISTANT`) "
            f"and the mean of the two between one of each. Each m/s of wind from behind adds "
            f"{settings.gap_wind_percent:g}% (`GAP_WIND_PERCENT`). No brands fly."
        )
    if model != HAMADA:
        notices.assume(
            f"Under radiation, {settings.opening_share:.0%} of a noncombustible wall is open (`OPENING_SHARE`). At "
            f"9 m/s, each 100 m² of burning roof throws live brands: {settings.brands:g} nearby (`BRANDS`) and "
            f"{settings.far_brands:g} over a long range (`FAR_BRANDS`). A stronger wind throws more, and farther."
        )
    if model == RADIATION and limit != GapLimit():
        notices.warn(
            "A gap limit was changed, but only Hamada's model has one, so the change does nothing to the spread. "
            "Choose Hamada's model in `SPREAD_MODEL` to use it."
        )


def _describe(sites: Sites, barrier_table: Table | None, notices: Notices) -> None:
    graph, table = sites.graph, sites.table
    alone = np.bincount(graph.pieces.site[np.concatenate(graph.pairs[:2])], minlength=len(graph)) == 0
    notices.info(
        f"'{table.name}': {count(len(graph.pairs.first), 'pair')} of neighbors; "
        f"{count(alone[graph.site].sum(), 'building')} of {len(sites.rows):,} with none in reach."
    )
    cut = np.bincount(graph.pieces.site) > 1
    if cut.any():
        notices.assume(
            f"{count(cut.sum(), 'outline')} longer than {graph.rules.longest_m:g} m burn piece by piece "
            "(`LONGEST_OUTLINE`). Each is lost, as one building, when its first piece catches."
        )
    if len(graph) < len(sites.rows):
        stacked = sites.by_row(np.bincount(graph.site)) > 1
        notices.info(
            f"'{table.name}': {count(stacked.sum(), 'building')} share their center with another, and burn "
            f"together on the largest of their footprints ({table.where(stacked)})."
        )
    if barrier_table is None:
        return
    notices.info(f"'{barrier_table.name}' separates {count(graph.links_cut, 'pair')} of neighbors.")
    problem = (
        f"inside a polygon of '{barrier_table.name}' can neither catch a neighbor's fire nor pass one on"
    )
    sites.flags.warn("in_barrier", sites.by_row(graph.inside_barrier) > 0, notices, problem)
