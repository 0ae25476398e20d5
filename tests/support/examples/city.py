from support import shakemaps
from support.sites import Sites, miniature


def examples(demo, out):
    sites = Sites(miniature(out / "census"))
    sites.feed(("test1", 6.0, "Alder", 0, -122.28, 37.8, True))
    sites.event("test1", sites.product(grid_xml=shakemaps.grid_xml(out / "grid.xml").read_bytes()))
    usgs, fetched = {"BASE_URL": sites.url}, out / "fetched.zip"
    census = {"CENSUS_URL": sites.url, "CACHE": out / "cache"}
    town = {"TRACTS": demo / "tracts.gpkg", "BUILDINGS": demo / "buildings.gpkg"}
    return {
        "checkdata": {**town, "OUTPUT": out / "doubts.gpkg", "OUTPUT_REPORT": out / "check.html"},
        "setupcity": {"PLACE": "Alder, CA", **census, **sites.addresses, "OUTPUT": out / "alder.gpkg"},
        "recentevents": {**usgs, "OUTPUT": out / "events.gpkg"},
        "fetchshakemap": {**usgs, "EVENT_ID": "test1", "OUTPUT": fetched},
        "checkshakemap": {**usgs, "SHAKEMAP": fetched},
        "watchevents": {
            **usgs,
            "CITY": demo / "city.gpkg",
            "FOLDER": out / "watch",
            "DRILL": demo / "shape.zip",
            "RUNS": 20,
        },
        "shakentracts": {**census, "SHAKEMAP": fetched, "OUTPUT": out / "region.gpkg"},
    }
