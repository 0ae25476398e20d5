"""Rows that are not one tract each, and tract fields whose names mislead."""

import pandas as pd
import pytest
from pytest import approx
from shapely.affinity import translate
from shapely.geometry import box

from quakefire.api import InputError

from support import toy
from support.toy import FOUR_TRACTS, IDS, TRACT_KM2, corrected, risk, tracts, warned

RIGHT = approx(FOUR_TRACTS, abs=5e-4)
MI2 = 1.609344**2


def joined(table, **settings):
    return risk(tracts(population=None), tract_table=pd.DataFrame(table), **settings)


def test_clean_tracts_are_quiet():
    result = risk(tracts())
    assert result.expected_ignitions == RIGHT
    assert not warned(result) + corrected(result)


def test_block_groups_that_lost_their_leading_zero():
    groups = toy.block_groups()
    groups["GEOID"] = groups["GEOID"].astype("int64")
    result = risk(groups)
    assert result.expected_ignitions == RIGHT
    assert "lost their leading zero" in corrected(result)
    assert joined(groups[["GEOID", "population"]]).expected_ignitions == RIGHT


@pytest.mark.parametrize(
    ("first", "east", "north", "tracts_found"),
    [(40131101001, 10.2, -4.3, 1), (40131101001, 26, -2, 3), (10730001001, 35.5, -4.3, 1)],
    ids=["Phoenix", "Oklahoma", "Birmingham"],
)
def test_the_place_tells_block_groups_from_another_states_tracts(first, east, north, tracts_found):
    groups = toy.block_groups().iloc[:3].assign(GEOID=[first, first + 1, first + 2])
    groups = groups.set_geometry([translate(shape, east, north) for shape in groups.geometry], crs=4326)
    assert risk(groups).tracts["tract_id"].nunique() == tracts_found


def test_a_table_with_several_levels():
    groups = toy.block_groups()
    ids = [*(f"1400000US{one}" for one in IDS), *("1500000US" + groups["GEOID"]), "0500000US06001"]
    result = joined({"GEO_ID": ids, "P1_001N": [*[4500] * 4, *groups["population"], 18_000]})
    assert result.expected_ignitions == RIGHT
    assert "12 rows" in corrected(result)


def test_a_layer_with_several_levels():
    county = toy.frame([toy.strip(0, 4)], GEOID="06001", population=18_000, pga_g=0.45)
    layer = pd.concat([county, toy.block_groups(), tracts()], ignore_index=True)
    result = risk(layer, toy.blocks(stories=3))
    assert result.expected_ignitions == approx(toy.THIRTY_BLOCKS + FOUR_TRACTS * 3 / 4, abs=2e-3)
    assert set(result.buildings["tract_id"]) == {IDS[0]}
    assert "13 features" in corrected(result)


@pytest.mark.parametrize(
    ("field", "labels"),
    [("year", [2020, 2022, 2021]), ("survey", ["2016-2020", "2018-2022", "2017-2021"])],
)
def test_a_row_for_each_year(field, labels):
    columns = {field: labels * 4, "population": [4400, 4500, 4450] * 4}
    for result in (
        joined({"GEOID": sorted(IDS * 3), **columns}),
        risk(toy.repeated(tracts(), 3).assign(**columns)),
    ):
        assert result.expected_ignitions == RIGHT
        assert f"each '{field}'" in warned(result)
        assert "2022" in warned(result)


def test_a_row_for_each_variable():
    table = {"GEOID": sorted(IDS * 2), "variable": ["B19013_001", "B01003_001"] * 4}
    result = joined({**table, "estimate": [90_000, 4500] * 4, "moe": range(8)})
    assert result.expected_ignitions == RIGHT


def test_a_row_for_each_year_and_group():
    table = {"GEOID": sorted(IDS * 4), "sex": ["Total", "Male"] * 8, "year": [2020, 2020, 2022, 2022] * 4}
    assert joined({**table, "population": [4400, 2200, 4500, 2250] * 4}).expected_ignitions == RIGHT


def test_a_series_with_no_total_stops_and_is_named():
    with pytest.raises(InputError, match="a row for each 'source'"):
        joined({"GEOID": sorted(IDS * 2), "source": ["acs", "dof"] * 4, "population": [4400, 4500] * 4})


def test_a_tract_split_between_cities_adds_up_with_a_warning():
    result = joined(
        {"GEOID": [*IDS, IDS[0]], "city": [*"AAAAB"], "population": [4000, 4500, 4500, 4500, 500]}
    )
    assert result.expected_ignitions == RIGHT
    assert "added up" in warned(result)


def two_counties(**columns):
    shapes = [toy.strip(0, 1), box(-121.67, 37, -121.64, 37.02)]
    return toy.frame(shapes, population=[4500, 3900], pga_g=[0.6, 0.1], **columns)


@pytest.mark.parametrize(
    "columns",
    [
        {"STATE": "06", "COUNTY": ["001", "087"], "TRACT": "000200"},
        {"STATEFP10": 6, "COUNTYFP10": [1, 87], "TRACTCE10": 200},
        {"STCOFIPS": ["06001", "06087"], "TRACT_FIPS": "000200"},
        {"tract": "000200", "FIPS": ["06001000200", "06087000200"]},
        {"tract": ["2.00", "2.00"], "county_fips": [6001, 6087]},
        {"GISJOIN": ["G0600010000200", "G0600870000200"]},
    ],
)
def test_a_tract_code_is_no_id_without_its_county(columns):
    result = risk(two_counties(**columns))
    assert result.expected_ignitions == approx(0.533, abs=5e-4)
    assert list(result.tracts["tract_id"]) == ["06001000200", "06087000200"]


def test_namesakes_far_apart_are_kept_apart_and_stay_so():
    result = risk(two_counties(TRACT="000200", COUNTY=["Alameda", "Santa Cruz"]), tract_id="TRACT")
    assert result.expected_ignitions == approx(0.533, abs=5e-4)
    assert "kept apart" in warned(result)
    assert risk(result.tracts).expected_ignitions == approx(result.expected_ignitions)


def test_a_tracts_far_island_is_still_part_of_it():
    assert risk(two_counties(GEOID=IDS[0])).tracts["tract_id"].nunique() == 1


@pytest.mark.parametrize(
    "table",
    [
        {"B01003_001E": 4500, "state": "06", "county": "001", "tract": [one[5:] for one in IDS]},
        {"B01003_001E": 4500, "state": 6, "county": 1, "tract": [int(one[5:]) for one in IDS]},
        {"U7H001": 4500, "STATE": "California", "GISJOIN": [f"G0600010{one[5:]}" for one in IDS]},
        {"population": 4500, "tract": [4001, 4002, 4003, 4004]},
        {"population": 4500, "GEOID": [f"06-001-{one[5:9]}.00" for one in IDS]},
    ],
)
def test_ids_in_pieces_and_other_spellings_are_joined(table):
    assert joined(table).expected_ignitions == RIGHT


def test_block_groups_from_the_census_api():
    table = {
        "state": 6,
        "county": 1,
        "tract": sorted([one[5:] for one in IDS] * 3),
        "block group": [1, 2, 3] * 4,
    }
    assert joined({**table, "B01003_001E": 1500}).expected_ignitions == RIGHT


def test_a_bare_code_is_not_joined_to_two_counties():
    table = pd.DataFrame({"GEOID": [IDS[0], "06087400100"], "population": [4500, 100]})
    with pytest.raises(InputError, match="400100 is used in 2 counties"):
        risk(tracts(1, GEOID=None, TRACTCE="400100", population=None), tract_table=table)


def test_copies_in_a_result_are_warned_of():
    copied = toy.repeated(risk(tracts()).tracts, 2)
    frame = toy.quietly(toy.api.hazus_ignition, copied)
    assert "count twice" in frame.attrs["notices"][0]


def test_one_outline_with_two_ids():
    layer = pd.concat([tracts(), tracts(1, GEOID="06001400101")], ignore_index=True)
    assert "two census years" in warned(risk(layer))


@pytest.mark.parametrize(
    ("field", "km2"),
    [("POP_SQMI", MI2), ("dens", MI2), ("pop_km2", MI2), ("dens", 0.00404686), ("dens", 0.01)],
)
def test_a_density_in_another_unit(field, km2):
    result = risk(tracts(**{field: 4500 / TRACT_KM2 * km2}), density=field)
    assert result.expected_ignitions == RIGHT
    assert "DENSITY_UNIT" in corrected(result)


def test_a_density_alone_goes_by_its_name_or_is_doubted():
    per_mile = 4500 / TRACT_KM2 * MI2
    assert risk(tracts(population=None, POP_SQMI=per_mile)).expected_ignitions == RIGHT
    assert "That gives 0.716 expected fires" in warned(risk(tracts(population=None, density=per_mile)))


def test_the_users_unit_of_density_wins():
    result = risk(tracts(POP_SQMI=23_847), density="POP_SQMI", density_unit="km2")
    assert result.tracts["pop_km2"][0] == 23_847
    assert not warned(result) + corrected(result)


def test_a_density_that_fits_no_unit_is_doubted():
    assert "5 times the population" in warned(risk(tracts(d=5 * 4500 / TRACT_KM2), density="d"))


def test_a_density_is_no_population():
    with pytest.raises(InputError, match="a density, not a number of people"):
        risk(tracts(POP_SQMI=23_847), population="POP_SQMI")


@pytest.mark.parametrize(
    ("field", "km2"), [("SQMI", MI2), ("land", 1), ("ALAND", 0.3048**2 / 1e6), ("acres", 0.00404686)]
)
def test_a_land_area_in_another_unit(field, km2):
    assert risk(tracts(**{field: TRACT_KM2 / km2}), land_area=field).expected_ignitions == RIGHT


@pytest.mark.parametrize("odd", ["suppressed", 9_999_999])
def test_one_odd_population_is_unknown(odd):
    result = risk(tracts(population=[4500, odd, 4500, 4500]))
    assert result.expected_ignitions == approx(FOUR_TRACTS * 3 / 4, abs=5e-4)
    assert result.tracts["flags"][1] == "no_population"
    assert f"'{odd}'" in warned(result)


@pytest.mark.parametrize(
    "footprints", [toy.houses(pga_g=0.45, Population=3), toy.blocks(pga_g=0.45, pop=150)]
)
def test_footprints_are_no_tracts(footprints):
    with pytest.raises(InputError, match="holds no tracts"):
        risk(footprints)


def test_a_mismatch_of_census_years_is_the_first_warning():
    table = pd.DataFrame({"GEOID": IDS[:3], "population": 4500})
    buildings = toy.blocks(stories=[999, *[3] * 29])
    with pytest.warns(toy.api.QuakeFireWarning) as heard:
        result = toy.api.ignition_risk(tracts(population=None), None, buildings, tract_table=table)
    assert len(heard) > 2
    assert "same census year" in str(heard[0].message)
    assert "same census year" in result.notices[0].text
