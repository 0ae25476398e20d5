"""The tools for shaking: its mean over features, scenarios, and ShakeMaps from USGS."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np

from quakefire.core.base.outputs import Added, File, Layer, New, Number, RasterFile, Text
from quakefire.core.base.settings import Raster
from quakefire.core.base.table import Columns
from quakefire.core.base.tool import Context, Help, Tool, plain
from quakefire.core.features.shaking import legend, usgs
from quakefire.core.features.shaking.mean import MeanSettings, mean_shaking
from quakefire.core.features.shaking.scenario import Scenario, ScenarioSettings, scenario_shaking
from quakefire.core.inputs.shaking.sources import read_shaking
from quakefire.core.inputs.shaking.writing import write_grid_xml
from quakefire.core.spatial.shapes import POINT

_UNTESTED = "It has been tested only against a stand-in for the USGS service."


def _areal_mean(settings: MeanSettings, context: Context) -> Columns:
    shaking = read_shaking(settings, context, settings.fields())
    return mean_shaking(settings, shaking, context.notices, context.progress)


AREAL_MEAN = Tool(
    id="arealmean",
    title="Mean shaking",
    help=Help(
        summary="Gives each feature the exact area-weighted mean of peak ground acceleration (PGA).",
        needs="A ShakeMap and a layer. A line gets the mean along its length, and a point gets the value under it.",
        gives="Each feature's PGA in g (pga_g), the factor that it was multiplied by (pga_scale), the share of the "
        "feature that the map covers (pga_cover), and any further measures that you ask for. A feature outside the "
        "map gets NULL and a flag.",
        limits="Each grid cell or band of the ShakeMap is taken as constant over its area, so the result is no finer "
        "than the map. The scale factor applies to PGA alone. The shapefile products have no sigma.",
    ),
    settings=MeanSettings,
    run=_areal_mean,
    outputs=[Layer("OUTPUT", "Peak ground acceleration", partial(Added, "features"), legend=legend.SHAKING)],
)


def _rupture(scenario: Scenario) -> New:
    return New({"magnitude": np.full(len(scenario.rupture), scenario.magnitude)}, scenario.rupture)


def _write_grid(scenario: Scenario, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        write_grid_xml(file, scenario.pga, scenario.pgv, scenario.sigma, scenario.facts)


SCENARIO_SHAKING = Tool(
    id="scenarioshaking",
    title="Scenario shaking",
    help=Help(
        summary="Maps the median shaking of an earthquake that has not happened.",
        needs="A magnitude, and an epicenter, a fault or both. With both, a stretch of the fault that suits the "
        "magnitude ruptures. With a fault alone, all of it ruptures. With an epicenter alone, a strike is needed from "
        "about magnitude 6. The soil's stiffness (Vs30) is one number or a raster.",
        gives="Rasters of PGA (g), PGV (cm/s) and the sigma of ln PGA. 'Ignition risk' takes the PGA raster as its "
        "ShakeMap. The optional grid.xml holds all three, for the tools that need PGV or sigma.",
        limits="The model (Boore, Stewart, Seyhan and Atkinson 2014) is for shallow earthquakes in active regions, "
        "within 300 km. It does not apply to subduction zones or to the central and eastern United States. A line is "
        "taken as a vertical fault; for a dipping one, give its outline seen from above. Real shaking scatters about "
        "the median, which brings more fires. The range that 'Ignition risk' gives allows for that.",
    ),
    settings=ScenarioSettings,
    run=plain(scenario_shaking),
    outputs=[
        RasterFile(
            "OUTPUT_PGA",
            "Scenario PGA",
            lambda made: Raster(made.pga, "g", made.facts),
            legend=legend.SHAKING,
        ),
        RasterFile(
            "OUTPUT_PGV",
            "Scenario PGV",
            lambda made: Raster(made.pgv, "cm/s", made.facts),
            legend=legend.PGV,
            by_default=False,
        ),
        RasterFile(
            "OUTPUT_SIGMA",
            "Scenario sigma of ln PGA",
            lambda made: Raster(made.sigma, "sigma", made.facts),
            legend=legend.SIGMA,
            by_default=False,
        ),
        Layer("OUTPUT_RUPTURE", "Rupture", _rupture, by_default=False),
        File(
            "OUTPUT_SHAKEMAP",
            "Scenario as grid.xml",
            attribute="save",
            filter="ShakeMap grid (*.xml)",
            write=_write_grid,
            by_default=False,
        ),
        Number("MAX_PGA", "Highest PGA (g)", lambda made: made.pga.values.max()),
    ],
)

FETCH_SHAKEMAP = Tool(
    id="fetchshakemap",
    title="Fetch a ShakeMap from USGS",
    help=Help(
        summary="Downloads the ShakeMap that USGS prefers for an earthquake.",
        needs="An internet connection, and the id of an event or a scenario, such as nc72282711, or the address of "
        "its page. QGIS's proxy settings apply.",
        gives="A ZIP file with grid.xml and uncertainty.xml, which every tool takes as its ShakeMap.",
        limits="USGS needs some minutes to map an earthquake, and then revises the map for hours and days. Fetch it "
        f"again before you decide anything. {_UNTESTED}",
    ),
    settings=usgs.FetchSettings,
    run=lambda settings, context: usgs.fetch(settings, context.host.web(), context.progress),
    outputs=[
        File("OUTPUT", "ShakeMap", filter="ZIP files (*.zip)", write=usgs.Download.save),
        Text("EVENT", "The earthquake"),
    ],
)


def _check_shakemap(settings: usgs.CheckSettings, context: Context) -> usgs.Revision:
    return usgs.check(
        settings, context.host.web(), lambda: read_shaking(settings, context).shakemap, context.progress
    )


CHECK_SHAKEMAP = Tool(
    id="checkshakemap",
    title="Check for a newer ShakeMap",
    help=Help(
        summary="Asks USGS whether it has replaced the ShakeMap that you hold, without downloading the new one.",
        needs="The ShakeMap file, and an internet connection. If the file does not name its earthquake, give the "
        "event's id too.",
        gives="NEWER is 1 if USGS has a newer map, and 0 if not. A sentence gives the version and time of the latest.",
        limits="It does not apply to a scenario made in QuakeFire, or to a file that states neither its version nor "
        f"when it was made. {_UNTESTED}",
    ),
    settings=usgs.CheckSettings,
    run=_check_shakemap,
    outputs=[
        Number("NEWER", "1 if USGS has a newer map", lambda revision: int(revision.newer)),
        Text("USGS_ID", "The event's id, by which to fetch it", attribute="event_id"),
        Text("MESSAGE", "The answer in words"),
    ],
)

RECENT_EVENTS = Tool(
    id="recentevents",
    title="List recent earthquakes",
    help=Help(
        summary="Lists the world's recent earthquakes from USGS, so that you can choose one to fetch.",
        needs="An internet connection. QGIS's proxy settings apply.",
        gives="The epicenters, newest first, with event_id, title, magnitude, time_utc, has_map and max_mmi. If you "
        "give a layer of your area, away_km is each one's distance from it.",
        limits="The list has no scenarios, and no earthquakes of more than a month ago. To fetch those, type their "
        f"ids. {_UNTESTED}",
    ),
    settings=usgs.RecentSettings,
    run=lambda settings, context: usgs.recent(settings, context.host.web(), context.progress),
    outputs=[
        Layer("OUTPUT", "Recent earthquakes", New.of, geometry=POINT),
        Number("COUNT", "Earthquakes", len),
    ],
)
