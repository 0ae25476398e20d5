"""The tools that download a city or a shaken region, and the one that checks a user's own layers."""

from __future__ import annotations

from quakefire.core.base.outputs import File, Layer, New, Number, Text, report
from quakefire.core.base.tool import Help, Tool, plain
from quakefire.core.features.city import legend
from quakefire.core.features.city.checkdata import CheckSettings, check_data
from quakefire.core.features.city.region import shaken_tracts
from quakefire.core.features.city.report import check_report
from quakefire.core.features.city.settings import CitySettings, RegionSettings
from quakefire.core.features.city.setup import set_up_city
from quakefire.core.spatial.shapes import POLYGON

SET_UP_CITY = Tool(
    id="setupcity",
    title="Set up a US city",
    help=Help(
        summary="Downloads a US city's or county's tracts, streets, buildings and fire stations, from its name. "
        "Do this before an earthquake, so that the other tools can then run without a network.",
        needs='A name such as "Berkeley, CA", and a connection. Downloads are kept, so a canceled run resumes. '
        "If a site refuses, the message says what to download in a browser and where to put it.",
        gives="One GeoPackage with the layers boundary, tracts, places, streets, buildings and stations, and a "
        "table of their sources and dates. Whatever could not be downloaded is named in MISSING, and the rest is "
        "written.",
        limits="It does not apply outside the United States. A tract belongs to the city that holds its center of "
        "population, and the population is that of 2020. Many of the buildings' values are modeled, and the "
        "stations have no engine counts. It has been tested only against a stand-in for the sites.",
    ),
    settings=CitySettings,
    run=set_up_city,
    outputs=[
        File("OUTPUT", "GeoPackage to keep the city in", filter="GeoPackage (*.gpkg)"),
        Text("NAME", "The place that was found"),
        Number("POPULATION", "People in its tracts"),
        Text("MISSING", "Parts that could not be downloaded", lambda city: ", ".join(city.missing)),
    ],
    fields=legend.FIELDS,
)

SHAKEN_TRACTS = Tool(
    id="shakentracts",
    title="Fetch the tracts that a ShakeMap shook",
    help=Help(
        summary="Downloads the US census tracts that an earthquake shook, each with its population and its city. "
        "Use it for a regional picture where no city has been set up.",
        needs="A ShakeMap, and a connection the first time for each state.",
        gives="The tracts of every county that was shaken, and of every city that reaches into one, with GEOID, "
        "population, city, county and state. It also gives the outlines of the cities.",
        limits="It does not apply outside the United States. It brings no buildings, so their floor area is "
        "later estimated from the population of 2020. A state whose files could not be downloaded is named in "
        "MISSING, and is left out of every total. It has been tested only against a stand-in for the site.",
    ),
    settings=RegionSettings,
    run=shaken_tracts,
    outputs=[
        Layer("OUTPUT", "Shaken tracts", lambda region: New.of(region.tracts), "tracts", POLYGON),
        Layer("OUTPUT_PLACES", "Cities", lambda region: New.of(region.places), geometry=POLYGON),
        Number("POPULATION", "People in the tracts"),
        Text("STATES", "Their states", lambda region: ", ".join(region.states)),
        Text(
            "MISSING", "Shaken states that could not be downloaded", lambda region: ", ".join(region.missing)
        ),
    ],
    fields=legend.FIELDS,
)

CHECK_DATA = Tool(
    id="checkdata",
    title="Check my data",
    help=Help(
        summary="Reads your layers as a run would, and lists the problems that it finds. Run it before an "
        "earthquake.",
        needs="Census tracts with their population. Buildings, fire stations, zones, a dispatch log, winds, water "
        "mains, hydrants and cisterns are optional. No ShakeMap is needed.",
        gives="One page that lists each problem and what to do about it, worst first. It also compares the totals "
        "with what is usual for such a population, shows which tracts the buildings cover and which types of call "
        "count as fires, and says how each field was read. A layer of points marks the features in doubt.",
        limits="It finds what the layers' own geometry and fields contradict. Data that are wrong but consistent "
        "pass. What would stop a run is listed as the worst problem, and does not stop the check.",
    ),
    settings=CheckSettings,
    run=plain(check_data),
    outputs=[
        report(check_report),
        Layer(
            "OUTPUT",
            "Features in doubt",
            lambda check: New(*check.points()),
            "points",
            legend=legend.SEVERITY,
        ),
        Number("PROBLEMS", "Doubts, and readings that were corrected", lambda check: len(check.problems)),
    ],
    fields=legend.FIELDS,
)
