"""From what a user types to one place of the census."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from qgis.core import QgsProcessingException

from quakefire.core.features.city.census import State
from quakefire.core.features.city.names import plain, split_state

from support.city import (
    ALDER,
    TRACTS,
)


@pytest.mark.parametrize(
    ("text", "name", "people"),
    [
        (" alder   ca ", "Alder, CA", ALDER),
        ("City of Alder, California, USA", "Alder, CA", ALDER),
        ("Alder, CA 94704", "Alder, CA", ALDER),
        ("Alder, Nevada", "Alder, NV", 12_100),
        ("Ash County, CA", "Ash County, CA", ALDER + 6100),
        ("birch, ca", "Birch County, CA", 18_200),
        ("Pinon Hills, CA", "Piñon Hills, CA", 5000),
        ("Saint Helena, CA", "St. Helena, CA", 4100),
        ("Ventura, CA", "San Buenaventura (Ventura), CA", 5100),
        ("Bayview CDP, CA", "Bayview, CA", 4000),
        ("Bayview, Ash County, CA", "Bayview, CA", 3100),
        ("0600003, CA", "Bayview, CA", 4000),
    ],
)
def test_ways_to_write_a_name(sites, city, text, name, people):
    result = city(text, PARTS=[TRACTS])
    assert (result["NAME"], result["POPULATION"]) == (name, people)


def test_each_candidate_of_an_ambiguous_name_can_be_typed_back(sites, city):
    with pytest.raises(QgsProcessingException, match="2 places named 'Bayview'") as caught:
        city("Bayview, CA")
    candidates = re.findall(r'"([^"]+)"', str(caught.value))
    assert [city(text, PARTS=[TRACTS])["POPULATION"] for text in candidates] == [3100, 4000]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Aldr, CA", 'Did you mean "Alder, CA"'),
        ("Ash Conty, CA", '"Ash County, CA"'),
        ("Alder, Birch County, CA", 'Did you mean "Alder, CA"'),
        ("Alder, Califronia", 'Did you mean "Alder, California"'),
        ("Alder", "names no city with its state"),
        ("Alder, ZZ", "'ZZ' is not a US state"),
        ("Zzyzx, CA", "no city or county 'Zzyzx' in California"),
    ],
)
def test_a_name_that_is_not_found(sites, city, tmp_path, text, message):
    with pytest.raises(QgsProcessingException, match=message):
        city(text)
    assert not (tmp_path / "city.gpkg").exists()


STATES = [State("51", "VA", "Virginia"), State("54", "WV", "West Virginia"), State("53", "WA", "Washington")]


@given(
    st.sampled_from(["Charleston", "Port Washington", "Virginia Beach", "St. Mary's"]),
    st.sampled_from(STATES),
    st.sampled_from([",", ", ", " , ", " "]),
    st.sampled_from([str.lower, str.upper, str.title]),
    st.booleans(),
)
def test_the_state_is_found_however_it_is_written(name, state, gap, case, short):
    found, found_state = split_state(case(f"{name}{gap}{state.postal if short else state.name}"), STATES)
    assert (plain(found), found_state) == (plain(name), state)
