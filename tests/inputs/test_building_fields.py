"""Fields of a building layer whose names mislead, or that hold an odd value."""

import numpy as np
import pytest
from pytest import approx

from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table
from quakefire.core.inputs.buildings.reader import read_buildings
from quakefire.core.inputs.buildings.record import Need
from quakefire.core.inputs.buildings.settings import BuildingFields
from quakefire.core.inputs.buildings.sources import BUILDINGS, TRACTS, source_of

from support import toy
from support.toy import BLOCK_FT2, FT2_PER_M2, blocks, corrected, floor_ft2, risk, warned

RIGHT = approx(90 * BLOCK_FT2, rel=1e-3)
STOREYS = np.array([1, 2, 3, 2] * 10)
SIZES = np.linspace(1200, 2400, 40)


def read(table):
    return read_buildings(table, BuildingFields(), Notices(), Need.CONSTRUCTION | Need.STOREYS)


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"OCC_CLS": "Residential", "HEIGHT": 9.5, "SQMETERS": 3000, "SQFEET": 32292}, {}),
        ({"SQFEET": 32292}, {"default_storeys": 3}),
        ({"bldg_sqft": 32292, "stories": 3}, {"building_area": "bldg_sqft"}),
        ({"sqft": 3000, "stories": 3}, {}),
        ({"sqft": 9000, "stories": 3}, {}),
        ({"floor_m2": 3 * 32292, "stories": 3}, {}),
        ({"PlanArea": 3 * 32292, "stories": 3}, {}),
    ],
)
def test_the_outline_settles_what_an_area_is(columns, settings):
    result = risk(buildings=blocks(**columns), **settings)
    assert floor_ft2(result) == RIGHT
    assert result.expected_ignitions == approx(toy.THIRTY_BLOCKS, abs=1e-3)
    assert "BUILDING_AREA_UNIT" in corrected(result)
    assert not warned(result)


def test_an_area_in_web_mercator_gives_way_to_the_outline():
    layer = blocks(stories=3)
    result = risk(buildings=layer.assign(Shape__Area=layer.to_crs(3857).area), building_area="Shape__Area")
    assert floor_ft2(result) == RIGHT


def test_the_users_unit_wins():
    result = risk(buildings=blocks(SQFEET=32292, stories=3), building_area_unit="ft2")
    assert floor_ft2(result) == approx(30 * 32292)
    assert not warned(result) + corrected(result)


def test_living_areas_somewhat_under_the_outline_are_left_alone():
    living = 100 * FT2_PER_M2 * STOREYS * np.random.default_rng(1).uniform(0.5, 1, 40)
    result = risk(buildings=toy.houses(sqft=living, stories=STOREYS))
    assert floor_ft2(result) == approx(living.sum())
    assert not warned(result) + corrected(result)


def test_usa_structures_as_points_are_known_by_their_fields():
    points = toy.as_points(blocks(BUILD_ID=range(30), OCC_CLS="Residential", HEIGHT=9.5, SQFEET=32292))
    assert floor_ft2(risk(buildings=points)) == RIGHT


def test_houses_the_size_of_sheds_are_in_square_metres():
    result = risk(buildings=toy.as_points(toy.houses(floor_area=SIZES / FT2_PER_M2)))
    assert floor_ft2(result) == approx(SIZES.sum())
    assert not warned(result)


def test_buildings_that_do_not_fit_between_their_neighbours():
    result = risk(buildings=toy.as_points(toy.houses(floor_m2=SIZES)))
    assert "between their neighbors. If it is ft², whole building" in warned(result)


@pytest.mark.parametrize(
    ("field", "cost_rises", "doubted"),
    [("PlanArea", 0, 1), ("PlanArea", 1, 0), ("sqft", 1, 1), ("sqft", 0, 0)],
)
def test_the_price_tells_one_floor_from_the_whole(field, cost_rises, doubted):
    columns = {field: SIZES, "stories": STOREYS, "ReplacementCost": 200 * SIZES * STOREYS**cost_rises}
    result = risk(buildings=toy.as_points(toy.houses(**columns)))
    assert ("'ReplacementCost'" in warned(result)) == doubted
    assert floor_ft2(result) == approx(SIZES @ STOREYS if field == "PlanArea" else SIZES.sum())


def test_too_much_floor_for_the_people_casts_doubt_on_a_plan_area():
    points = toy.as_points(blocks(PlanArea=30_000, stories=3))
    assert not warned(risk(buildings=points))
    crowded = risk(toy.tracts(1, population=1500), points)
    assert "1,800 ft² per resident" in crowded.notices[0].text
    assert "BUILDING_AREA_UNIT" in crowded.notices[0].text


@pytest.mark.parametrize("text", ["2;3", "<4", "2,3", "2-3", "3+", "3 stories", "Three", "1; 3; 2"])
def test_storeys_as_people_write_them(text):
    result = risk(buildings=blocks(**{"building:levels": [text, *["3"] * 29]}))
    assert floor_ft2(result) == RIGHT
    assert not warned(result)


@pytest.mark.parametrize("text", ["1.5", "1,5", "1 1/2", "1½"])
def test_half_storeys(text):
    assert read(Table.of("b", {"stories": [text, "2"]})).storeys[0] == 1.5


@pytest.mark.parametrize("odd", [999, 99, 0, -1, "many", "-999"])
def test_odd_storeys_are_unknown_and_flagged(odd):
    result = risk(buildings=blocks(stories=[odd, *[3] * 29]), default_storeys=3)
    assert floor_ft2(result) == RIGHT
    assert ["odd_storeys" in flags for flags in result.buildings["flags"][:2]] == [True, False]
    assert f"'{odd}'" in warned(result)


@pytest.mark.parametrize("odd", ["see notes", 9_999_999, 1e12])
def test_an_odd_area_is_unknown_and_flagged(odd):
    result = risk(buildings=toy.as_points(blocks(sqft=[odd, *[3 * BLOCK_FT2] * 29])))
    assert floor_ft2(result) == RIGHT
    assert "odd_area" in result.buildings["flags"][0]


@pytest.mark.parametrize(
    "columns",
    [
        {"height": 6.4},
        {"height": 21},
        {"height_ft": 21},
        {"height": ["6.4 m", "21 ft", "21'", "6,4"] * 10},
        {"height": [6.4, -1] * 20, "confidence": -1, "num_floors": [None, 2] * 20},
        {"height_m": 21, "stories": [2, None] * 20},
    ],
)
def test_heights_give_the_missing_storeys(columns):
    result = risk(buildings=toy.houses(**columns))
    assert floor_ft2(result) == approx(8000 * FT2_PER_M2, rel=1e-3)
    assert not warned(result)


def test_heights_can_be_left_unused_and_elevations_are():
    one_storey = approx(4000 * FT2_PER_M2, rel=1e-3)
    assert floor_ft2(risk(buildings=toy.houses(height=6.4), metres_per_storey=0)) == one_storey
    result = risk(buildings=toy.houses(height=np.linspace(90, 140, 40)))
    assert floor_ft2(result) == one_storey
    assert "above the sea" in warned(result)


def test_tall_buildings_with_no_unit_are_a_doubt():
    assert "HEIGHT_UNIT. That gives 0.184" in warned(risk(buildings=blocks(height=31)))


WORDS = {
    "W": ["Brick veneer", "Frame with brick veneer", "Metal siding on frame", "Stone veneer", "Stucco"],
    "MH": ["Mobile home, metal siding"],
    "NC": [
        "Steel frame with brick veneer",
        "Concrete block, wood siding",
        "Stucco on masonry",
        "Solid brick",
    ],
}


def test_a_skin_is_not_the_structure():
    more = {"W": ["Brick on frame", "Frame/Brick", "Masonry veneer"], "MH": [], "NC": ["Metal frame"]}
    words = [(word, kind) for kind in WORDS for word in WORDS[kind] + more[kind]]
    result = risk(buildings=toy.houses(len(words), construction=[word for word, _ in words]))
    assert list(result.buildings["bldg_class"]) == [kind for _, kind in words]
    assert not warned(result)


def test_a_coded_domain_goes_before_the_usual_letters():
    table = Table.of("b", {"construction": ["M", "S", "C", "C2"]})
    table.domains = {
        "construction": {"M": "Mobile home", "S": "Stucco on wood frame", "C": "Cabin", "C2": "B"}
    }
    buildings = read(table)
    assert list(buildings.kind) == [1, 0, 0, 2]
    assert list(buildings.flags["default_type"]) == [False, False, True, False]


def test_letters_of_another_scheme_are_doubted():
    assert "F are not its letters" in warned(risk(buildings=toy.houses(construction=[*"FFFFFFFM"] * 5)))


@pytest.mark.parametrize(
    ("masonry", "mapping", "doubted"), [(18, None, True), (4, None, False), (18, "M=NC", False)]
)
def test_many_masonry_houses(masonry, mapping, doubted):
    layer = toy.houses(occtype="RES1-1SNB", bldgtype=[*"M" * masonry, *"W" * (40 - masonry)])
    assert ("45% of the houses" in warned(risk(buildings=layer, type_mapping=mapping))) == doubted


def test_masonry_shops_are_no_doubt():
    assert not warned(risk(buildings=toy.houses(occtype=["RES1", "COM1"] * 20, bldgtype=["W", "M"] * 20)))


def test_the_occupancy_tells_a_mobile_home():
    layer = toy.houses(2, PRIM_OCC=["Manufactured Home", "Single Family Dwelling"], SQMETERS=100)
    assert list(risk(buildings=layer).buildings["bldg_class"]) == ["MH", "W"]


def test_an_assumed_class_is_still_assumed_in_a_second_run():
    again = risk(buildings=risk(buildings=toy.houses()).buildings)
    assert all("default_type" in flags for flags in again.buildings["flags"])


@pytest.mark.parametrize(
    ("fields", "known", "name"),
    [
        ("fd_id occtype sqft ftprntsqft bldheight", BUILDINGS, "2026"),
        ("fd_id occtype sqft ftprntid", BUILDINGS, "2022"),
        ("BUILD_ID OCC_CLS PRIM_OCC HEIGHT SQMETERS SQFEET", BUILDINGS, "USA Structures"),
        ("id names sources height class", BUILDINGS, "Overture"),
        ("osm_id building building_levels", BUILDINGS, "OpenStreetMap"),
        ("release capture_dates_range", BUILDINGS, "Microsoft"),
        ("height confidence", BUILDINGS, "Microsoft"),
        ("APN SitusAddress", BUILDINGS, "parcels"),
        ("FIPS POPULATION POP_SQMI SQMI", TRACTS, "Esri"),
        ("GISJOIN STATEA", TRACTS, "NHGIS"),
        ("NAME B01003_001E state county tract", TRACTS, "Census API"),
    ],
)
def test_sources_are_known_by_their_fields(fields, known, name):
    assert name in source_of(Table.of("layer", {field: [] for field in fields.split()}), known).name


def test_a_tool_reads_and_warns_of_only_the_parts_that_it_needs():
    table = Table.of("b", {"stories": [2, 2], "construction": ["yurt", "W1"], "repl_cost": [-5, 100]})
    notices = Notices()
    buildings = read_buildings(table, BuildingFields(), notices, Need.STOREYS)
    assert list(buildings.storeys) == [2, 2] and not notices.texts("warning")
    with pytest.raises(TypeError, match="was not read"):
        np.sum(buildings.kind == 0)
    read_buildings(table, BuildingFields(), notices, Need.CONSTRUCTION | Need.VALUES)
    assert len(notices.texts("warning")) == 2
