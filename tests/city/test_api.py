"""The downloads from Python, which reach the network without QGIS."""

import geopandas
import numpy as np
import pytest

from quakefire import api

from support import shakemaps
from support.city import ALDER, REJECTED, TRACT_FILE
from support.sites import Sites
from support.writing import room_for


@pytest.fixture
def sites(census, monkeypatch):
    monkeypatch.setattr("quakefire.core.files.download.PAUSE_S", 0.0)
    made = Sites(census)
    yield made
    made.close()


@pytest.fixture
def setup(sites, tmp_path):
    addresses = {name.lower(): url for name, url in sites.addresses.items()}
    return lambda **more: api.setup_city("Alder, CA", cache=tmp_path / "cache", **addresses, **more)


def test_a_city_is_frames_that_run_and_can_be_saved(setup, tmp_path):
    city = setup()
    assert (city.name, city.population, city.missing) == ("Alder, CA", ALDER, {})
    assert (len(city.buildings), len(city.stations), city.tracts.crs.to_epsg()) == (ALDER / 50, 3, 4326)
    risk = api.ignition_risk(tracts=city.tracts, shakemap=shakemaps.grid_xml(tmp_path / "grid.xml"))
    assert risk.tracts["pga_g"].tolist() == pytest.approx([0.3, 0.1, 0.5, 0.4], abs=1e-3)
    city.save(tmp_path / "alder.gpkg")
    assert geopandas.read_file(tmp_path / "alder.gpkg", layer="tracts")["population"].sum() == ALDER
    assert "stations" in set(geopandas.read_file(tmp_path / "alder.gpkg", layer="sources")["layer"])


@pytest.mark.parametrize("share", [0.3, 0.7, 0.9, 0.99])
def test_a_city_that_does_not_fit_on_the_disk_leaves_the_earlier_file(setup, tmp_path, share):
    city, path = setup(), tmp_path / "alder.gpkg"
    city.save(path)
    before = path.read_bytes()
    # Each version of geopandas's writer has errors of its own.
    with pytest.raises(Exception, match=r"(?i)disk|fail|error"), room_for(int(share * len(before))):
        city.save(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("answer", "why"),
    [
        ((403, b""), "HTTP status 403"),
        ((429, b"", {"Retry-After": 3600}), "a pause of 60 minutes"),
        ((200, REJECTED), "a web page"),
        ((200, b"PK", 5000), "broke off"),
    ],
)
def test_a_part_that_does_not_come(sites, setup, answer, why):
    sites.answers[TRACT_FILE] = [answer]
    with pytest.warns(api.QuakeFireWarning, match="without its tracts"):
        city = setup(parts=["tracts", "streets"])
    assert why in city.missing["tracts"]
    assert city.tracts is None and city.buildings is None and "Oak Ave" in set(city.streets["name"])


def test_from_the_list_of_events_to_the_tracts(sites, tmp_path):
    grid = shakemaps.grid_xml(tmp_path / "grid.xml", PGA=np.full((2, 3), 30.0)).read_bytes()
    sites.feed(("nc1", 6.0, "Alder", 0, -122.28, 37.8, True))
    sites.event("nc1", sites.product(grid_xml=grid))
    (event,) = api.recent_events(base_url=sites.url)["event_id"]
    path = api.fetch_shakemap(event, tmp_path / "map.zip", base_url=sites.url)
    assert not api.check_shakemap(path, base_url=sites.url).newer
    region = api.shaken_tracts(path, census_url=sites.url, cache=tmp_path)
    assert region.tracts.groupby("city")["population"].sum()["Alder"] == ALDER
