"""Rows that are not one building each."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from quakefire import api

from support import toy
from support.qgis import MEMORY, read
from support.toy import BLOCK_FT2, FT2_PER_M2, blocks, corrected, counted, floor_ft2, risk, warned

WHOLE_FT2 = 3 * BLOCK_FT2
RIGHT = approx(30 * WHOLE_FT2, rel=1e-3)
HOUSE = {"APN": [f"1-{n}" for n in range(40)], "bldg_sqft": 1076, "stories": 1, "construction": "wood"}


@pytest.mark.parametrize("layer", [blocks(stories=3), toy.as_points(blocks(stories=3, bldg_sqft=WHOLE_FT2))])
def test_clean_buildings_are_quiet(layer):
    result = risk(buildings=layer)
    assert result.tracts["p_ig_tr"][0] == approx(toy.chance(30 * WHOLE_FT2), rel=1e-4)
    assert result.expected_ignitions == approx(toy.THIRTY_BLOCKS, abs=1e-3)
    assert not warned(result) + corrected(result)


@pytest.mark.parametrize("form", [toy.as_points, lambda layer: layer])
def test_flats_that_repeat_their_buildings_area(form):
    flats = toy.repeated(form(blocks(stories=3, bldg_sqft=WHOLE_FT2)), 4).assign(unit=[0, 1, 2, 3] * 30)
    result = risk(buildings=flats)
    assert result.expected_ignitions == approx(toy.THIRTY_BLOCKS, abs=1e-3)
    assert (floor_ft2(result), counted(result)) == (RIGHT, approx(30))
    assert result.buildings["p_ig_bldg"].sum() == approx(result.expected_ignitions)
    assert "counted once" in corrected(result)
    assert not warned(result)


@pytest.mark.parametrize(
    ("mode", "times", "number"), [("flats", 4, 30), ("separate", 4, 120), ("repeated", 1, 30)]
)
def test_the_users_word_on_shared_places_wins(mode, times, number):
    flats = toy.repeated(toy.as_points(blocks(stories=3, bldg_sqft=WHOLE_FT2)), 4)
    result = risk(buildings=flats, shared_place=mode)
    assert (floor_ft2(result), counted(result)) == (approx(30 * WHOLE_FT2 * times), approx(number))


def test_flats_with_areas_of_their_own_add_up():
    flats = toy.repeated(toy.as_points(blocks(stories=3)), 3)
    areas = [*[WHOLE_FT2 / 3] * 3, *np.tile([0.2, 0.3, 0.5], 29) * WHOLE_FT2]
    result = risk(buildings=flats.assign(sqft=areas, unit=[1, 2, 3] * 30))
    assert (floor_ft2(result), counted(result)) == (RIGHT, approx(30))
    assert not warned(result)


def test_equal_flats_are_told_by_their_outline():
    result = risk(buildings=toy.repeated(blocks(stories=3, sqft=WHOLE_FT2 / 4, APN=range(30)), 4))
    assert floor_ft2(result) == RIGHT
    assert not warned(result)


def test_equal_flats_at_a_point_are_a_doubt_with_the_other_total():
    result = risk(buildings=toy.repeated(toy.as_points(blocks(stories=3, sqft=WHOLE_FT2 / 4)), 4))
    assert "SHARED_PLACE. That gives 0.184 expected fires" in warned(result)


def test_different_buildings_at_one_point_stay_apart():
    stacked = toy.repeated(toy.as_points(blocks(sqft=WHOLE_FT2)), 2).assign(construction=["W1", "C2"] * 30)
    result = risk(buildings=stacked)
    assert counted(result) == approx(60)
    assert "30 points repeating an earlier one" in warned(result)


def test_a_lots_area_on_each_of_its_buildings_is_warned_of():
    points = toy.as_points(toy.houses(stories=2, sqft=[*[120_000] * 6, *range(2000, 2034)]))
    assert "6 buildings" in warned(risk(buildings=points))


def test_tenants_in_the_national_structure_inventory():
    tenants = toy.repeated(toy.as_points(blocks(ftprntid=[f"06001_{n}" for n in range(30)])), 2)
    tenants = tenants.assign(
        fd_id=range(60), occtype="COM4", bldgtype=["W", "S"] * 30, num_story=3, sqft=WHOLE_FT2 / 2
    )
    for layer in (tenants, pd.concat([tenants, tenants.iloc[:9]], ignore_index=True)):
        result = risk(buildings=layer)
        assert (floor_ft2(result), counted(result)) == (RIGHT, approx(30))
        assert not warned(result)


def test_rows_without_geometry_are_told_by_their_id():
    table = pd.DataFrame({"bldg_id": sorted([*range(30)] * 2), "GEOID": toy.IDS[0], "sqft": WHOLE_FT2})
    result = risk(buildings=table)
    assert (floor_ft2(result), counted(result)) == (RIGHT, approx(30))


def test_an_id_that_only_numbers_the_buildings_of_a_lot_joins_none():
    assert counted(risk(buildings=toy.houses(bldg_id=[1, 1, 1, 2] * 10))) == approx(40)


def test_outlines_from_two_sources_on_each_other():
    shifted = blocks(stories=3).set_geometry(blocks().translate(2e-5, 1e-5))
    assert "lie on another" in warned(
        risk(buildings=pd.concat([blocks(stories=3), shifted], ignore_index=True))
    )


def test_overtures_parts_are_not_counted_beside_their_building():
    whole = blocks(id=[f"b{n}" for n in range(30)], sources="[]", num_floors=3)
    parts = toy.frame([toy.rectangle(20, 20, 30, 50)], id="p", sources="[]", num_floors=5, building_id="b0")
    assert floor_ft2(risk(buildings=pd.concat([whole, parts], ignore_index=True))) == RIGHT


def test_a_field_of_buildings_names_is_no_tag():
    assert counted(risk(buildings=toy.houses(2, building=["Town hall", None], landuse="R1"))) == approx(2)


def test_land_in_an_openstreetmap_file(run, tmp_path):
    land = [toy.rectangle(0, 0, 850, 300), toy.rectangle(0, 320, 400, 200), toy.rectangle(20, 20, 30, 50)]
    tags = [*[{"building": "apartments"}] * 30, {"landuse": "residential"}, {"leisure": "park"}]
    tags.append({"building:part": "yes", "amenity": "school"})
    tags[0] = {"building": "yes", "building:levels": "2", "height": "30"}
    nodes, ways = [], []
    for number, (shape, tagged) in enumerate(zip([*blocks().geometry, *land], tags)):
        corners = shape.exterior.coords[:4]
        nodes += [
            f'<node id="{4 * number + n + 1}" lon="{x}" lat="{y}"/>' for n, (x, y) in enumerate(corners)
        ]
        parts = [f'<nd ref="{4 * number + n + 1}"/>' for n in (0, 1, 2, 3, 0)]
        parts += [f'<tag k="{key}" v="{value}"/>' for key, value in tagged.items()]
        ways.append(f'<way id="{number + 1}">{"".join(parts)}</way>')
    (tmp_path / "town.osm").write_text(
        f'<?xml version="1.0"?><osm version="0.6">{"".join(nodes + ways)}</osm>'
    )
    toy.tracts(1).to_file(tmp_path / "tract.geojson", driver="GeoJSON")
    result = run(
        "ignitionrisk",
        TRACTS=tmp_path / "tract.geojson",
        BUILDINGS=f"{tmp_path}/town.osm|layername=multipolygons",
        DEFAULT_STOREYS=2,
        OUTPUT_BUILDINGS=MEMORY,
    )
    rows = read(result["OUTPUT_BUILDINGS"])
    assert result["EXPECTED_IGNITIONS"] == approx(0.160, abs=1e-3)
    assert rows["flags"][30:] == ["not_building"] * 3
    assert rows["p_ig_bldg"][30:] == rows["bldg_class"][30:] == [None] * 3
    assert ["default_storeys" in flags for flags in rows["flags"][:2]] == [False, True]


@pytest.mark.parametrize(
    "columns",
    [
        {"osm_id": range(40), "building": ["house", "garage", "house", "roof"] * 10},
        {"osm_id": range(40), "fclass": "building", "type": [None, "shed"] * 20},
        {"id": range(40), "sources": "[]", "class": ["house", "carport"] * 20},
        {"use": ["House with garage", "Detached garage"] * 20},
    ],
)
def test_outbuildings_burn_but_are_no_homes(columns):
    layer = toy.houses(**columns)
    result = risk(buildings=layer)
    assert (floor_ft2(result), counted(result)) == (approx(2000 * FT2_PER_M2, rel=1e-3), approx(20))
    assert list(result.buildings["p_ig_bldg"] > 0) == [True, False] * 20
    assert not warned(result)
    assert toy.quietly(api.fire_spread, layer, toy.as_points(layer.iloc[1:2])).buildings["t_burn_min"][3] > 0


def test_fire_crosses_the_gaps_between_houses_and_not_lots():
    start = toy.as_points(toy.houses().iloc[:1])
    on_lots, drawn = (toy.quietly(api.fire_spread, make(**HOUSE), start) for make in (toy.lots, toy.houses))
    assert list(on_lots.buildings["t_burn_min"].fillna(-1)) == approx(
        list(drawn.buildings["t_burn_min"].fillna(-1)), rel=0.01
    )
    assert on_lots.burned <= 20  # the row behind is 20 m away
    assert "are lots" in corrected(on_lots)
    assert not corrected(drawn)


@pytest.mark.parametrize(
    ("layer", "are_lots"),
    [
        (toy.lots(sqft=1076), True),
        (toy.lots(APN=range(40)), True),
        (toy.lots(APN=range(40), sqft=1076).iloc[::4], True),
        (toy.lots(lot_sqft=4844).iloc[::4], True),
        (toy.houses(APN=range(40), sqft=100), False),  # in m²
        (toy.houses(size=(15, 12), APN=range(40), stories=3, sqft=4000), False),  # a terrace
        (toy.lots(APN=range(40), stories=3, sqft=3 * 4844), False),  # a downtown
    ],
)
def test_lots_are_told_from_footprints(layer, are_lots):
    assert ("are lots" in corrected(risk(buildings=layer))) == are_lots


def test_bare_polygons_that_fill_the_land_are_a_doubt():
    assert "may be lots" in warned(risk(buildings=toy.lots()))
    assert not warned(risk(buildings=toy.lots(), outlines="footprints"))


def test_a_lot_is_no_floor_area():
    result = risk(buildings=toy.lots(APN=range(40), sqft=4844))
    assert "the area of the lot" in warned(result)
    assert result.tracts["stock_src"][0] == "estimated"


def test_vacant_lots_are_no_buildings():
    result = risk(buildings=toy.lots(APN=range(40), bldg_sqft=[0, 1076, 1076, 1076] * 10))
    assert (floor_ft2(result), counted(result)) == (approx(30 * 1076), approx(30))
    assert not warned(result)


@pytest.mark.parametrize(
    "areas",
    [
        toy.tracts(),
        toy.tracts()[["geometry"]],
        toy.frame([toy.rectangle(0, 0, 90, 90)], GEOID20="1", POP20=9),
    ],
)
def test_tracts_or_blocks_are_no_buildings(areas):
    with pytest.raises(api.InputError, match="holds no buildings"):
        risk(buildings=areas)
