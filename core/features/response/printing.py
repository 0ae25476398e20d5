"""Which pages the printed map has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress
from quakefire.core.base.settings import choice, layer, like, special, text
from quakefire.core.base.table import Table
from quakefire.core.base.values import numbers
from quakefire.core.features.ignition.forecast import tract_model
from quakefire.core.features.ignition.legend import BUILDING_IGNITION
from quakefire.core.features.ignition.places import result_places
from quakefire.core.features.ignition.report import TITLE
from quakefire.core.features.response import sheets
from quakefire.core.features.response.districts import DistrictFields
from quakefire.core.features.response.lists import HandoutFields
from quakefire.core.features.response.sheets import Sheet, with_close_ups
from quakefire.core.features.response.spread_sheets import potential_sheet, spread_sheets
from quakefire.core.features.response.zones import RUN_FIRST, ZoneSettings, zone_summary
from quakefire.core.inputs.places import Gazetteer, read_places
from quakefire.core.inputs.tracts.reader import read_tracts, result_layer
from quakefire.core.inputs.uncertainty import read_uncertainty
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POINT, POLYGON

PAPERS_MM = {"Letter": (279.4, 215.9), "A4": (297.0, 210.0)}
_BY_BUILDING = 1
_MOST_OUTLINED = 15  # districts on the first page; more would crowd out the streets
_OF_SPREAD = ("fire_size", "t_burn_min", "p_burn")


@dataclass(frozen=True)
class PrintSettings(DistrictFields, HandoutFields):
    """The settings of 'Printed map'."""

    tracts: Table | None = result_layer(optional=True)
    buildings: Table | None = like(
        ZoneSettings, "buildings", help="They place the fires among the districts."
    )
    spread: Table | None = layer(
        "Buildings with spread results", optional=True, help="With t_burn_min or p_burn."
    )
    potential: Table | None = layer("Buildings with fire potential", optional=True, help="With fire_size.")
    blocks: Table | None = layer(
        "Blocks with fire potential", POLYGON, optional=True, help="The worst are listed."
    )
    background: Sequence[Any] | None = special(
        "layers", "Your own layers or base map", main=True, help="Drawn under the result, the first on top."
    )
    engines: str | None = like(ZoneSettings, "engines")
    paper: int = choice(list(PAPERS_MM), "Paper", main=True)
    area_unit: int = like(HandoutFields, "area_unit", main=True, help="It also sets the scale bar's.")
    colour_by: int = choice(
        {"tract": "Tract", "building": "Building"},
        "Color the chance of a fire by",
        help="The two share one ramp, so a page shows one or the other.",
    )
    title: str = text(TITLE, "Title of the first page")

    def check(self) -> None:
        """Raises InputError if a page that was asked for lacks its layer."""
        super().check()
        if self.tracts is None and self.zones is not None:
            raise InputError("The districts' pages need `TRACTS`. Give them, or leave `ZONES` empty.")
        if self.colour_by == _BY_BUILDING and self.buildings is None:
            raise InputError("`COLOUR_BY` is by building, so give `BUILDINGS`.")


def printed_sheets(
    settings: PrintSettings, subtitles: Mapping[str, str], notices: Notices, progress: Progress
) -> list[Sheet]:
    """Returns the pages of the whole area, and then those of the districts.

    `subtitles` are keyed by the name of each layer's parameter.
    """
    around, pages, districts = read_places(settings, notices), [], []
    if settings.tracts is not None:
        first, *districts = _ignition_sheets(
            settings.tracts, settings, around, subtitles["TRACTS"], notices, progress
        )
        pages += with_close_ups(first)
    name, table = _having(settings, "potential", "fire_size")
    if table is not None:
        pages += with_close_ups(potential_sheet(table, settings.blocks, around, subtitles[name], notices))
    elif settings.blocks is not None:
        pages += with_close_ups(
            potential_sheet(settings.blocks, settings.blocks, around, subtitles["BLOCKS"], notices)
        )
    name, table = _having(settings, "spread", "t_burn_min", "p_burn")
    if table is not None:
        first, *others = spread_sheets(table, around, subtitles[name], notices)
        pages += [*with_close_ups(first), *others]
    if not pages:
        raise InputError("There is nothing to print. Give `TRACTS`, `SPREAD` or `POTENTIAL`.")
    if settings.title != TITLE:
        pages[0] = replace(pages[0], title=settings.title)
    return pages + districts


def _having(settings: PrintSettings, key: str, *fields: str) -> tuple[str, Table | None]:
    """The layer of that setting, or else the buildings if they have such a field, with its parameter's name."""
    own, buildings = getattr(settings, key), settings.buildings
    if own is None and buildings is not None and buildings.find(None, fields):
        return "BUILDINGS", buildings
    return key.upper(), own


def _ignition_sheets(
    table: Table, settings: PrintSettings, around: Gazetteer, event: str, notices: Notices, progress: Progress
) -> list[Sheet]:
    tracts, buildings = read_tracts(table, None, notices), settings.buildings
    if tracts.shapes is None or not len(tracts.shapes.xy):
        raise InputError(f"'{table.name}' has no geometry. Give a layer of polygons.")
    places = result_places(tracts, around)
    model = tract_model(tracts, read_uncertainty(table, notices, settings), notices)
    first = sheets.overview(tracts, places, model, TITLE, event, settings.area_unit)
    pages = [first]
    if settings.zones is not None:
        of_spread = (
            buildings is not None and not buildings.named("p_ig_bldg") and buildings.find(None, _OF_SPREAD)
        )
        summary = zone_summary(
            settings.to(ZoneSettings, buildings=None if of_spread else buildings), notices, progress
        )
        zones, pages = summary.zones, [first, *sheets.zone_sheets(summary, places, first, settings.area_unit)]
        picture = replace(first.picture, markers=[*first.picture.markers, *sheets.station_markers(zones)])
        if len(zones.names) <= _MOST_OUTLINED:
            picture = replace(picture, outlines=zones.shapes, titles=zones.titles)
        pages[0] = replace(first, picture=picture)
    if buildings is None or settings.colour_by != _BY_BUILDING:
        return pages
    chances = numbers(buildings, buildings.require(None, ["p_ig_bldg"], "p_ig_bldg", RUN_FIRST))
    shown = {
        "shapes": shapes_of(buildings, notices, POINT, POLYGON),
        "values": chances,
        "legend": BUILDING_IGNITION,
    }
    return [replace(page, picture=replace(page.picture, **shown)) for page in pages]  # type: ignore[arg-type]
