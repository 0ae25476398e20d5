"""The tracts that a ShakeMap shook."""

from collections import Counter

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support import shakemaps
from support.data import real
from support.qgis import MEMORY, read
from support.sites import SHAPES, Sites


@pytest.fixture
def shaken(run, tmp_path):
    def call(*percent_g, **parameters):
        """One value for each column of the miniature census."""
        grid = shakemaps.grid_xml(tmp_path / "grid.xml", PGA=np.array([percent_g] * 2, float))
        return run("shakentracts", SHAKEMAP=grid, OUTPUT=MEMORY, OUTPUT_PLACES=MEMORY, **parameters)

    return call


def test_whole_counties_of_the_states_that_shook(sites, shaken):
    result = shaken(30, 5, 5, 5, 5, 5)
    tracts = read(result["OUTPUT"])
    assert tracts["city"] == ["Alder"] * 4 + ["Rest of Ash County", "Bayview"]
    assert tracts["population"] == [1000, 1100, 2000, 2100, 3000, 3100]
    assert (result["POPULATION"], result["STATES"]) == (12_300, "California")
    assert "Alder" in read(result["OUTPUT_PLACES"])["name"]
    assert not any("_32_" in path for path in sites.asked)
    assert len(read(shaken(30, 5, 5, 5, 5, 5, WHOLE_STATES=True)["OUTPUT"])["GEOID"]) == 10


def test_places_of_one_name_are_told_apart(sites, shaken):
    cities = set(read(shaken(30, 30, 30, 30, 30, 30)["OUTPUT"])["city"])
    assert {
        "Alder (Ash County, CA)",
        "Alder (Elm County, NV)",
        "Bayview (Birch County, CA)",
        "St. Helena",
    } <= cities


def test_a_state_that_does_not_come_is_named(sites, shaken):
    sites.answers[f"/{SHAPES}/cb_2020_32_tract_500k.zip"] = [(403, b"")]
    result = shaken(30, 30, 30, 30, 30, 30)
    assert (result["STATES"], result["MISSING"]) == ("California", "Nevada")
    assert "Nevada was shaken too, but is in no layer and no total" in result.log
    with pytest.raises(QgsProcessingException, match="HTTP status 403"):
        shaken(1, 1, 1, 1, 1, 30)


def test_weak_shaking_gives_the_counties_that_shook_most(sites, shaken):
    result = shaken(5, 1, 1, 1, 1, 1)
    assert result["POPULATION"] == 12_300
    assert "the highest is 0.05 g. These are the counties above 0.04 g" in result.log
    assert "Warning" not in shaken(5, 1, 1, 1, 1, 1, LOWEST_PGA=0.02).log


def test_an_earthquake_elsewhere(sites, run):
    with pytest.raises(QgsProcessingException, match="covers no US census tract"):
        run("shakentracts", SHAKEMAP=real("shakemap/northridge1994_v4_raster/pga_mean.flt"))


def test_an_event_alone_gives_fires_by_city(sites, shaken, run, tmp_path):
    region = shaken(30, 30, 30, 5, 5, 5)
    risk = run("ignitionrisk", SHAKEMAP=tmp_path / "grid.xml", TRACTS=region["OUTPUT"], OUTPUT_TRACTS=MEMORY)
    tracts = read(risk["OUTPUT_TRACTS"])
    burning = {city for city, fires in zip(tracts["city"], tracts["exp_ign"]) if fires > 0}
    assert burning == {"Alder", "Rest of Ash County", "Bayview"}


def test_loma_prieta(serving, run):
    serving(Sites.real())
    result = run("shakentracts", SHAKEMAP=real("shakemap/lomaprieta1989_v35_grid/grid.xml"), OUTPUT=MEMORY)
    tracts, people = read(result["OUTPUT"]), Counter()
    for city, number in zip(tracts["city"], tracts["population"]):
        people[city] += number
    # The 2020 census's counts.
    assert (people["Berkeley"], people["San Francisco"]) == (124_321, 873_965)
    # The mirror has the outlines of two counties only.
    assert "The census's outlines lack" in result.log
