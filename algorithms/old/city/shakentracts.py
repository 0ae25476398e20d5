from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.base.parameters import POLYGONS
from quakefire.algorithms.base.shaking import read_shaking
from quakefire.core.features.city.region import shaken_tracts
from quakefire.core.features.city.settings import RegionSettings
from quakefire.core.spatial.shapes import POLYGON
from quakefire.layers import network
from quakefire.layers.city import plain_style
from quakefire.layers.sources import read_shapefile


class ShakenTracts(Algorithm):
    ID = "shakentracts"
    TITLE = "Fetch the tracts that a ShakeMap shook"
    SETTINGS = RegionSettings
    HELP = Help(
        summary="Downloads the census tracts of the US states that an earthquake shook, each with its people "
        "and its city, for a regional picture where no city has been set up.",
        needs="A ShakeMap, and a connection the first time for each state.",
        gives="The tracts of every county that was shaken, and of every city that reaches into one, with GEOID, "
        "population, city, county and state. Also the outlines of the cities.",
        limits="It does not apply outside the United States. It brings no buildings, so their floor area is "
        "later estimated from the people of 2020. A state whose files do not come is named in MISSING, and is in "
        "no total. It has been tested against a stand-in for the site only.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Shaken tracts", POLYGONS)
        add.layer("OUTPUT_PLACES", "Cities", POLYGONS)
        add.number("POPULATION", "People in the tracts")
        add.text("STATES", "Their states")
        add.text("MISSING", "Shaken states whose files did not come")

    def execute(self, settings: RegionSettings, run: Run) -> dict[str, Any]:
        region = shaken_tracts(
            settings, read_shaking(run), network.web(run.notices), read_shapefile, run.progress
        )
        for name, table in {"OUTPUT": region.tracts, "OUTPUT_PLACES": region.places}.items():
            columns = {field: table[field] for field in table.fields}
            run.write_new(name, columns, table.shapes, plain_style(table.name), dimension=POLYGON)
        return {
            "POPULATION": region.population,
            "STATES": ", ".join(region.states),
            "MISSING": ", ".join(region.missing),
        }
