from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import QgsProcessingAlgorithm

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.response import shared
from quakefire.core.inputs.tracts import read_tracts
from quakefire.core.inputs.zones import ZoneFields
from quakefire.core.jobs.response.lists import Handout
from quakefire.core.jobs.response.zones import RUN_FIRST, ZoneSettings, zone_summary
from quakefire.core.legends.ignition import BUILDING_IGNITION, TRACT_IGNITION
from quakefire.core.progress import portion
from quakefire.core.report import sheets
from quakefire.core.report.ignition import TITLE
from quakefire.core.settings import choice, like, text
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POINT, POLYGON
from quakefire.core.table import Table
from quakefire.core.units import METRIC_AREAS
from quakefire.core.values import numbers
from quakefire.layers.layout import PAPERS_MM, PrintedMap, breathe
from quakefire.layers.styles import classed
from quakefire.layers.translation import tr
from quakefire.layers.writing import memory_layer


@dataclass(frozen=True)
class PrintSettings(ZoneSettings, Handout):
    tracts: Table = like(ZoneSettings, "tracts")
    buildings: Table | None = like(
        ZoneSettings, "buildings", help="Drawn over the tracts, and used to place the fires."
    )
    zones: Table = like(ZoneFields, "zones")
    paper: int = choice(list(PAPERS_MM), "Paper", main=True)
    area_unit: int = like(Handout, "area_unit", main=True, help="It also sets the scale bar's.")
    title: str = text(TITLE, "Title of the first page")


class PrintMap(Algorithm):
    ID = "printmap"
    TITLE = "Printed map (PDF)"
    SETTINGS = PrintSettings
    HELP = Help(
        summary="Prints the ignition map, with a page for each district.",
        needs="The tracts that 'Ignition risk' wrote. Its buildings and a layer of zones are optional.",
        gives="A PDF. The first page shows the whole area and each later one a zone, with the legend, scale, "
        "earthquake, fires to expect, highest tracts and caveats.",
        limits="It does not apply to spread, gas or door results, and has no street map under it: for those, use "
        "QGIS's own print layout. Every building is drawn, so leave them out for more than a city.",
    )

    def flags(self) -> Any:
        # Layouts belong to the main thread.
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def outputs(self, add: Outputs) -> None:
        add.file("OUTPUT", "Printed map", "PDF files (*.pdf)")
        add.number("PAGES", "Pages")

    def execute(self, settings: PrintSettings, run: Run) -> dict[str, Any]:
        buildings, unit = settings.buildings, settings.area_unit
        tracts = read_tracts(settings.tracts, None, run.notices)
        polygons = tracts.shapes or shapes_of(settings.tracts, run.notices, POLYGON)
        pages = [sheets.overview(tracts, tr(settings.title), unit)]
        if settings.zones:
            pages += sheets.zone_sheets(
                zone_summary(settings, run.notices, portion(run.progress, 0, 0.2)), unit
            )
        values = {name: tracts.values(name) for name in ("p_ig_tr", "exp_ign")}
        layers = [
            memory_layer(tr(TRACT_IGNITION.title), values, polygons, classed(TRACT_IGNITION, True), breathe)
        ]
        if buildings is not None:
            values = {
                "p_ig_bldg": numbers(
                    buildings, buildings.require(None, ["p_ig_bldg"], "p_ig_bldg", RUN_FIRST)
                )
            }
            shapes = shapes_of(buildings, run.notices, POINT, POLYGON)
            layers.insert(
                0,
                memory_layer(
                    tr(BUILDING_IGNITION.title), values, shapes, classed(BUILDING_IGNITION), breathe
                ),
            )
        event = shared.read_event(run) or tr("The earthquake is not named in these layers.")
        paper, metric = settings.label("paper"), settings.label("area_unit") in METRIC_AREAS
        if run.given("OUTPUT"):
            printed = PrintedMap(pages, layers, event, sheets.caveats(tracts, len(pages) > 1), paper, metric)
            printed.export(run.output_path("OUTPUT"), portion(run.progress, 0.3, 1))
        return {"PAGES": len(pages)}
